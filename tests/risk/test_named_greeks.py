"""Buckets, correlation, dividend, skew and curvature: Black's closed forms, and sums under every model."""

import numpy as np
import pytest
from scipy.stats import norm

from grid import fit_surface
from grid.files.options import read_settings
from grid.risk import Problem, solve
from tests.pricing.cases import (
    NEEDS,
    agree,
    autocallable,
    basket,
    black,
    day,
    eurusd,
    fixings,
    market,
    option,
    slope,
    tarf,
)
from tests.risk.cases import QUANTO, SKEWED, by_hand, rows_of

FLAT = {"spot": 100, "strike": 100, "vol": 0.2, "r": 0.03, "q": 0.01}
# From the valuation date to its 6M and 1Y.
HALF_YEAR, YEAR = 184, 365
# It pays 1 if both stocks end over 90.
WORST_OF_DIGITAL = autocallable(
    (YEAR,), coupon=1, call_barrier=None, capital_barrier=None, principal=False, model="black"
)


def greek(name, inputs):
    return slope(lambda x: black(**{**inputs, name: x}), inputs[name], 1e-4)


def buckets(rows, prefix):
    return {
        name.removeprefix(prefix + " "): row for name, row in rows.items() if name.startswith(prefix + " ")
    }


@pytest.mark.parametrize(
    ("days", "shares"),
    [
        (7, {"2W": 1}),
        (YEAR, {"1Y": 1}),
        (275, {"6M": 90 / (YEAR - HALF_YEAR), "1Y": 91 / (YEAR - HALF_YEAR)}),
        (4000, {"10Y": 1}),
    ],
)
def test_a_vanillas_buckets_share_out_blacks_vega_and_rho_by_time(days, shares):
    rows = rows_of(option(days=days), basket(), greeks="bucket_vega,bucket_rho,dividend")
    inputs = {**FLAT, "t": days / 365}
    assert buckets(rows, "bucket_vega S0").keys() == shares.keys()
    assert buckets(rows, "bucket_rho USD").keys() >= shares.keys()
    for prefix, name in (("bucket_vega S0", "vol"), ("bucket_rho USD", "r")):
        for tenor, row in buckets(rows, prefix).items():
            # A vanilla has little noise, so the shares can be checked closely.
            agree(row, shares.get(tenor, 0) * greek(name, inputs), within=2e-3 * greek(name, inputs))
    agree(rows["dividend S0"], greek("q", inputs))


def test_an_own_pricer_has_every_bucket(own_pricer):
    trade = own_pricer(id="C", underlying="S0", strike=100, expiry=day(YEAR), notional=1)
    rows, inputs = (
        rows_of(trade, basket(), greeks="bucket_vega,bucket_rho,dividend,correlation"),
        {**FLAT, "t": 1},
    )
    assert len(buckets(rows, "bucket_vega S0")) == len(buckets(rows, "bucket_rho USD")) == 9
    for name, input in (("bucket_vega S0 1Y", "vol"), ("bucket_rho USD 1Y", "r"), ("dividend S0", "q")):
        agree(rows[name], greek(input, inputs))
    assert rows["bucket_vega S0 2Y"].value == 0


@pytest.mark.parametrize(
    ("trade", "quotes"),
    [
        (autocallable(), basket() + SKEWED),
        (autocallable(currency="EUR", model="black", payment_lag=60), QUANTO),
        (option(days=200, strike=90), basket() + SKEWED + [("vol", "S0", "1M", "ATM", 0.25)]),
        (tarf(model="slv"), eurusd(smile=True)),
        (tarf(model="local_vol", currency="EUR"), eurusd(smile=True)),
        (tarf((-7, -1), payment_lag=30), [*eurusd(), *fixings("EURUSD", {-7: 1.1, -1: 1.12})]),
    ],
    ids=["note", "quanto", "vanilla", "slv", "tarf", "ended"],
)
def test_the_buckets_sum_to_vega_and_to_rho(trade, quotes):
    rows = rows_of(trade, quotes, greeks="vega,rho,bucket_vega,bucket_rho", paths=4096)
    for name, whole in rows.items():
        if whole.measure in ("vega", "rho"):
            parts = buckets(rows, f"bucket_{name}").values()
            # The buckets take the same paths as the whole, so their noise all but cancels in the gap.
            total = sum(part.value for part in parts)
            assert total == pytest.approx(whole.value, rel=NEEDS[whole.measure], abs=1e-10), name


def test_a_quantos_correlation_is_that_of_its_drift_the_way_round_that_it_is_quoted():
    def closed_form(correlation):
        # Paid in euros, a dollar stock drifts up with its correlation to the price of a euro.
        drift = 0.03 - 0.01 + correlation * 0.2 * 0.08
        return black(100, 100, 1, 0.2, 0.02, 0.02 - drift)

    rows = rows_of(option(days=YEAR, currency="EUR"), QUANTO, greeks="correlation")
    assert list(rows) == ["price", "correlation S0 EURUSD"]
    agree(rows["correlation S0 EURUSD"], slope(closed_form, 0.3, 1e-3))


@pytest.mark.parametrize("correlation", [-0.4, 0.5, 0.97])
def test_a_worst_of_digitals_correlation_is_the_bivariate_normal_density(correlation):
    # By Plackett's identity, the slope of a bivariate normal chance is its density.
    a, b = ((np.log(spot / 90) + 0.02 - vol**2 / 2) / vol for spot, vol in ((100, 0.2), (99, 0.22)))
    rest = np.sqrt(1 - correlation**2)
    density = norm.pdf(a) * norm.pdf((b - correlation * a) / rest) / rest
    row = rows_of(WORST_OF_DIGITAL, basket(2, correlation), greeks="correlation")["correlation S0 S1"]
    agree(row, np.exp(-0.03) * density)


def test_a_correlation_of_one_is_shifted_to_one_side():
    # Plackett's density is unbounded near 1, so only the sign is known.
    row = rows_of(WORST_OF_DIGITAL, basket(2, 1.0), greeks="correlation")["correlation S0 S1"]
    assert row.value > 0


@pytest.mark.parametrize("smile", [False, True])
@pytest.mark.parametrize("side", [1, -1])
def test_a_25_delta_options_skew_is_half_its_vega_and_its_curvature_is_all_of_it(side, smile):
    quotes = [*eurusd(smile=smile), ("convention", "EURUSD", "", "butterfly", "smile")]
    vol = 0.08 + smile * (0.003 - side * 0.005)
    d1 = side * norm.ppf(0.25 * np.exp(0.02))
    forward = 1.1 * np.exp(0.02)
    strike = forward * np.exp(vol**2 / 2 - d1 * vol)
    trade = option(underlying="EURUSD", days=YEAR, strike=strike, option_type="call" if side > 0 else "put")
    rows = rows_of(trade, quotes, greeks="skew,curvature")
    vega = greek(
        "vol", {"spot": 1.1, "strike": strike, "t": 1, "vol": vol, "r": 0.04, "q": 0.02, "side": side}
    )
    # A higher vol also moves the 25-delta strike, and the trade's own then lies elsewhere on the smile.
    surface = fit_surface(market(*quotes), "EURUSD")
    along = slope(lambda k: float(surface.vol(1, k)), np.log(strike / forward), 1e-3) * (vol - d1)
    assert rows["skew EURUSD"].value == pytest.approx(side * vega * (1 - along) / 2, rel=0.01)
    assert rows["curvature EURUSD"].value == pytest.approx(vega * (1 - along), rel=0.01)


@pytest.mark.parametrize(("model", "paths"), [("local_vol", 2**14), ("slv", 2**18)])
def test_a_tarfs_skew_is_the_slope_of_prices_on_markets_edited_by_hand(model, paths):
    trade, quotes, step = tarf(model=model, leverage=2), eurusd(smile=True), 0.002

    def price(shift):
        moves = {"25RR": shift, "10RR": 1.9 * shift}
        edited = [(*row[:4], row[4] + moves.get(row[3], 0)) for row in quotes]
        return np.array(rows_of(trade, edited, paths=paths)["price"].replicates)

    row = rows_of(trade, quotes, greeks="skew", paths=paths)["skew EURUSD"]
    agree(row, np.mean(price(step) - price(-step)) / (2 * step))


def test_a_notes_dividend_is_the_slope_of_prices_on_markets_edited_by_hand():
    quotes, step = basket() + SKEWED, 0.001
    up, down = (
        rows_of(autocallable(), by_hand(quotes, [("dividend", "S0", x)]), paths=2**14) for x in (step, -step)
    )
    row = rows_of(autocallable(), quotes, greeks="dividend", paths=2**14)["dividend S0"]
    agree(row, (up["price"].value - down["price"].value) / (2 * step))


def test_a_ladder_has_them_at_each_spot():
    on = market(*basket())
    settings = read_settings({"greeks": "bucket_vega", "ladder": "S0=-10%:10%:3"}, on)
    rows = [row for row in solve(Problem(option(days=YEAR).to_json(), on, settings)).rows if row.bucket]
    assert [row.spot for row in rows] == [90, 100, 110]
    for row in rows:
        agree(row, greek("vol", {**FLAT, "t": 1, "spot": row.spot}))
