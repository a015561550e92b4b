"""A scenario's P&L is the price on the market edited by hand, less the base price."""

import numpy as np
import pytest

from grid import risk
from grid.files.options import read_settings
from tests.pricing.cases import (
    NOTE_PRICE,
    agree,
    autocallable,
    basket,
    black,
    day,
    difference,
    eurusd,
    market,
    option,
    stock,
    tarf,
)
from tests.risk.cases import QUANTO, SKEWED, by_hand, rows_of, scenarios

PATHS = 2048


def test_a_vanilla_loses_what_black_says():
    shifts = [("spot", "S0", -0.2), ("vol", "*", 0.1), ("rate", "USD", 0.01), ("dividend", "S0", 0.02)]
    rows = rows_of(option(days=200), basket(), scenarios=scenarios(crash=shifts, later=[("days", "*", 30)]))
    base = black(100, 100, 200 / 365, 0.2, 0.03, 0.01)
    agree(rows["pnl crash"], black(80, 100, 200 / 365, 0.3, 0.04, 0.03) - base, 1e-6)
    agree(rows["pnl later"], black(100, 100, 170 / 365, 0.2, 0.03, 0.01) - base, 1e-6)


@pytest.mark.parametrize(
    ("trade", "quotes", "shifts"),
    [
        (
            autocallable(),
            basket() + SKEWED,
            [("spot", "*", -0.15), ("vol", "S0", 0.05), ("correlation", "*", 0.2)],
        ),
        (
            autocallable(currency="EUR", model="black"),
            QUANTO,
            [("vol", "EURUSD", 0.1), ("rate", "EUR", 0.01)],
        ),
        (tarf(model="local_vol"), eurusd(smile=True), [("spot", "EURUSD", -0.03)]),
        (tarf(model="slv"), eurusd(smile=True), [("spot", "EURUSD", -0.02), ("vol", "EURUSD", 0.01)]),
    ],
    ids=["note", "quanto", "tarf", "slv"],
)
def test_it_is_the_difference_of_two_runs(trade, quotes, shifts):
    rows = rows_of(trade, quotes, paths=2**16, scenarios=scenarios(shock=shifts))
    moved = rows_of(trade, by_hand(quotes, shifts), paths=2**16)["price"]
    assert abs(rows["pnl shock"].value) > 3 * rows["pnl shock"].error
    agree(
        rows["pnl shock"],
        difference("pnl", moved, rows["price"], 1.0),
        within=NOTE_PRICE * trade.total_notional(),
    )


def test_common_random_numbers_cancel_most_of_the_noise():
    rows = rows_of(autocallable(), basket(), paths=PATHS, scenarios=scenarios(nudge=[("rate", "USD", 1e-4)]))
    assert rows["pnl nudge"].error < rows["price"].error / 10


def test_an_own_pricer_is_shown_the_edited_market(own_pricer):
    trade = own_pricer(id="C", underlying="S0", strike=100, expiry=day(365), notional=2)
    rows = rows_of(trade, basket(), scenarios=scenarios(up=[("spot", "S0", 0.1)]))
    expected = 2 * (black(110, 100, 1, 0.2, 0.03, 0.01) - black(100, 100, 1, 0.2, 0.03, 0.01))
    assert rows["pnl up"].value == pytest.approx(expected)


def test_names_are_taken_as_a_desk_writes_them_and_shifts_of_one_thing_combine():
    shocks = scenarios(
        plain=[("correlation", "S0|EURUSD", 0.2), ("spot", "S0", -0.28)],
        turned=[("correlation", "usd/eur | s0", -0.2), ("spot", "S0 Equity", -0.2), ("spot", "s0", -0.1)],
        basket=[("correlation", "S1/S0", 0.1), ("correlation", "S0 EURUSD", 0.1)],
        alone=[("correlation", "S0", 0.1)],
    )
    rows = rows_of(autocallable(currency="EUR", model="black"), QUANTO, paths=256, scenarios=shocks)
    assert rows["pnl turned"].value == pytest.approx(rows["pnl plain"].value)
    assert rows["pnl alone"].value == rows["pnl basket"].value != 0
    shocks = scenarios(one=[("spot", "EURUSD", -0.2)], other=[("spot", "USDEUR", 0.25)])
    rows = rows_of(option(underlying="EURUSD", strike=1.0), eurusd(), scenarios=shocks)
    assert rows["pnl one"].value == pytest.approx(rows["pnl other"].value)


def test_a_scenario_that_cannot_be_says_why_and_costs_no_other():
    shocks = scenarios(
        unknown=[("spot", "S0", 0.1), ("vol", "NOSUCH", 0.1)],
        negative=[("vol", "S1", -0.5)],
        over=[("correlation", "S0|S1", 0.6)],
        impossible=[("correlation", "S0", 0.45), ("correlation", "S1|S2", -1.2)],
        percent=[("spot", "*", "-100%")],
        pair=[("dividend", "EURUSD", 0.01)],
        fine=[("spot", "S0", -0.1)],
        elsewhere=[("vol", "EURUSD", -0.5)],
    )
    rows = rows_of(
        autocallable(count=3, model="black"), [*basket(3), *eurusd(usd=0.03)], paths=256, scenarios=shocks
    )
    causes = {
        "unknown": "NOSUCH has no vol in the market",
        "negative": "from 0.22 to -0.28",
        "over": "from 0.5 to 1.1",
        "impossible": "indefinite",
        "percent": "cannot fall by 100%",
        "pair": "EURUSD is not a stock",
    }
    for name, cause in causes.items():
        assert rows[f"pnl {name}"].value is None
        assert cause in rows[f"pnl {name}"].message
    assert rows["pnl fine"].value < 0
    assert (rows["pnl elsewhere"].value, rows["pnl elsewhere"].error) == (0, 0)


def test_days_that_pass_a_call_count_what_was_paid():
    shocks = scenarios(called=[("spot", "*", 0.1), ("days", "*", 40)])
    rows = rows_of(autocallable(model="black"), basket(), paths=256, scenarios=shocks)
    assert rows["pnl called"].value == pytest.approx(1.02 - rows["price"].value)
    assert "pays 1.02 USD" in rows["pnl called"].message


def test_what_a_trade_cannot_feel_is_not_priced_and_an_untouched_surface_is_not_fitted_again():
    on = market(*basket(), *stock("OTHER", 50, 0.3))
    shocks = scenarios(
        a=[("vol", "S0", 0.01)], b=[("vol", "S0", 0.01), ("vol", "OTHER", 0.1)], c=[("vol", "OTHER", 0.1)]
    )
    settings = read_settings({"greeks": "price", "paths": 256, "scenarios": shocks}, on)
    problem, fitted = risk.Problem(autocallable(model="black").to_json(), on, settings), {}

    def load(spec):
        return fitted.setdefault(repr(spec), risk.calibrate(on, spec))

    first = risk.start(problem)
    second = risk.advance(
        problem, first.state, [risk.price(problem, task.work, load) for task in first.tasks]
    )
    for_the_price = len(fitted)
    priced = [number for task in second.tasks for number in risk.price(problem, task.work, load)]
    assert priced == ["-1", "0"]
    assert len(fitted) == for_the_price + 1


@pytest.mark.parametrize(
    ("trade", "quotes"),
    [
        (autocallable(model="black"), basket()),
        (tarf(model="black", target=None, target_count=5, last_payment="full"), eurusd()),
    ],
    ids=["memory", "count"],
)
def test_the_error_of_a_tiny_move_covers_the_jumps_that_few_paths_cross(trade, quotes):
    shocks = scenarios(bp=[("rate", "USD", 1e-4)])
    truth = rows_of(trade, quotes, paths=2**19, seed=99, scenarios=shocks)["pnl bp"].value
    rows = [rows_of(trade, quotes, paths=4096, seed=seed, scenarios=shocks)["pnl bp"] for seed in range(40)]
    # Honest 95% intervals hold fewer than 36 times in 40 about one time in twenty.
    assert sum(abs(row.value - truth) <= row.error for row in rows) >= 36
    # Nor may they hold by being wide: they are at most three times what the spread over the seeds calls for.
    assert np.median([row.error for row in rows]) < 3 * 2 * np.std([row.value for row in rows])
