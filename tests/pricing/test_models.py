import pytest

from grid import fit_surface, read_market, read_portfolio
from tests.pricing.cases import (
    NOTE_PRICE,
    agree,
    autocallable,
    basket,
    difference,
    eurusd,
    greeks,
    market,
    option,
    price,
    tarf,
)


def test_slv_with_no_mixing_is_local_vol():
    rows, trade = eurusd(smile=True), tarf(leverage=2, knock_in=1.06)
    unmixed = [*rows, ("slv", "EURUSD", "", "mixing", 0.0)]
    local, slv = greeks(trade, rows, model="local_vol"), greeks(trade, unmixed, model="slv")
    for name in ("delta EURUSD", "gamma EURUSD"):
        agree(slv[name], local[name])
    # The price is a small net of gains and losses, so it takes more paths.
    agree(price(trade, unmixed, model="slv", paths=2**19), price(trade, rows, paths=2**18, model="local_vol"))


def test_vol_of_vol_moves_an_exotic_but_no_vanilla():
    rows = [*eurusd(), ("slv", "EURUSD", "", "vol_of_vol", 2.5), ("slv", "EURUSD", "", "correlation", -0.8)]
    call = option(underlying="EURUSD", strike=1.14)
    agree(price(call, rows, model="slv", paths=2**18), price(call, rows, model="black"))
    exotic = tarf(leverage=2, knock_out=1.12, target=9)
    slv, black = (price(exotic, rows, model=model, paths=2**17) for model in ("slv", "black"))
    assert abs(slv.value - black.value) > 2 * (slv.error + black.error)


def test_a_basket_under_slv_keeps_its_correlation():
    rows = basket(3, 0.8) + [
        ("slv", f"S{i}", "", *row)
        for i in range(3)
        for row in [("vol_of_vol", 0.01), ("correlation", -0.9), ("mixing", 1.0)]
    ]
    slv, black = (price(autocallable(count=3), rows, model=model, paths=2**17) for model in ("slv", "black"))
    agree(slv, black, within=NOTE_PRICE)


@pytest.mark.parametrize("model", ["black", "local_vol", "slv"])
def test_the_default_delta_is_that_of_editing_the_spot(model):
    trade = option(underlying="EURUSD", strike=1.08) if model == "black" else tarf(leverage=2)
    delta = greeks(trade, eurusd(smile=True), model=model)["delta EURUSD"]
    up, down = (price(trade, eurusd(spot, smile=True), model=model, paths=2**17) for spot in (1.101, 1.099))
    assert delta.sticky == "delta"
    # The slack is for the bias of a central difference.
    agree(delta, difference("delta", up, down, 0.002), 1e-3 * abs(delta.value))


@pytest.mark.parametrize(
    ("snapshot", "model"),
    [("dax_2023-06-05", "local_vol"), ("usdjpy_2025-02-10", "local_vol"), ("usdjpy_2025-02-10", "slv")],
)
def test_under_sticky_strike_a_vanillas_greeks_are_blacks(shared, snapshot, model):
    quotes = read_market(shared / f"data/market/{snapshot}.csv")
    (name,) = quotes.underlyings
    expiry = quotes.as_of.replace(month=quotes.as_of.month + 3)
    trade = option(underlying=name, strike=0.97 * quotes.spot(name), option_type="put", expiry=expiry)
    black = greeks(trade, quotes, model="black", sticky="strike")
    for key, row in greeks(trade, quotes, model=model, sticky="strike").items():
        agree(row, black[key])


def test_the_three_sticky_rules_order_a_skewed_delta():
    trade, rows = option(underlying="EURUSD", strike=1.1), eurusd(smile=True)
    for model in ("black", "local_vol"):
        deltas = [
            greeks(trade, rows, model=model, sticky=rule)["delta EURUSD"]
            for rule in ("local_vol", "strike", "delta")
        ]
        assert deltas[0].value + 0.02 < deltas[1].value < deltas[2].value - 0.02


def test_black_gives_an_exotic_the_at_the_money_forward_vols():
    smile = market(*eurusd(smile=True))
    flat = eurusd(vol=float(fit_surface(smile, "EURUSD").vol(31 / 365, 0.0)))
    trade = tarf([31], leverage=3)
    assert price(trade, smile, model="black").value == pytest.approx(
        price(trade, flat, model="black").value, rel=1e-9
    )


def test_halving_the_step_moves_no_desk_price(shared):
    files = [*(shared / "data/market").glob("*_2023-06-05.csv"), shared / "cases/desk_extras.csv"]
    quotes = read_market(*files)
    for trade in read_portfolio(shared / "cases/desk_book.csv"):
        paths = {"FX-001": 2**18, "FX-003": 2**19}.get(trade.id, 2**16)
        usual, halved = (price(trade, quotes, steps_per_year=steps, paths=paths) for steps in (None, 104))
        within = NOTE_PRICE * abs(trade.notional) if trade.product == "autocallable" else None
        agree(usual, halved, within=within)
