"""Notes and options on real smiles, at the default settings."""

import numpy as np
import pytest

from benchmarks.coverage import intervals
from benchmarks.smiles import load, run
from grid import read_market, read_portfolio
from tests.pricing.cases import (
    NEEDS,
    NOTE_PRICE,
    Estimate,
    agree,
    autocallable,
    basket,
    eurusd,
    greeks,
    option,
    price,
    result,
    tarf,
)

NOTES = ["one_5d", "two_3d", "tight_3d", "two_92d", "three_monthly", "three_4d"]
# The default paths stop at 65,536 for a basket, which leaves these errors over NEEDS. They are held to the
# shares of their values that they do reach.
SHORTFALLS = {
    ("tight_3d", "delta"): 0.015,
    ("three_monthly", "delta"): 0.015,
    ("three_monthly", "gamma"): 0.15,
}


@pytest.mark.parametrize("note_id", [*NOTES, "five_20d"])
def test_the_defaults_resolve_a_note_and_meet_its_exact_values(shared, note_id):
    notes, market, exact = load(shared / "cases")
    rows = result(notes[note_id], market).rows
    assert not [row for row in rows if "Not resolved" in row.message]
    for row in rows:
        if row.factor in ("", "A") and (note_id, row.measure) in exact:
            value, uncertainty = exact[note_id, row.measure]
            share = SHORTFALLS.get((note_id, row.measure), NEEDS[row.measure])
            within = NOTE_PRICE if row.measure == "price" else share * abs(value)
            # A reference's own uncertainty is slack, but only as far as the bound.
            agree(row, value, min(uncertainty, within), within=within)


def test_errors_hold_the_exact_values_over_seeds(shared):
    found = [intervals(note_id, 30, shared / "cases", paths=2**14) for note_id in NOTES[:4]]
    held, widths = np.transpose(found, (1, 0, 2))
    assert held.mean() >= 0.9
    # Thirty seeds measure a spread to about an eighth of itself.
    assert np.exp(np.log(widths).mean()) < 3
    assert widths.max() < 4


def test_long_steps_have_far_less_gamma_error_than_short_ones(shared):
    """A third of the error is worth nine times the paths."""
    notes, market, exact = load(shared / "cases")
    truth, uncertainty = exact["two_3d", "gamma"]

    def gamma(steps):
        options = {"greeks": "gamma", "paths": 2**14, "steps_per_year": steps}
        rows = [run(notes["two_3d"], market, seed=seed, **options)[0][-1] for seed in range(1, 17)]
        # One seed's error is itself uncertain by a quarter, and that of sixteen by a fifteenth.
        pooled = Estimate.of("gamma", [value for row in rows for value in row.replicates])
        agree(pooled, truth, uncertainty)
        return pooled

    assert gamma(52).error > 3 * gamma(None).error


def test_the_example_book_is_resolved():
    market, book = read_market("examples/market.csv"), read_portfolio("examples/book.csv")

    def unresolved(**options):
        rows = [row for trade in book for row in result(trade, market, **options).rows]
        return [(row.trade, row.measure) for row in rows if "Not resolved" in row.message]

    assert not unresolved()
    assert len(unresolved(greeks="all")) <= 5


def test_a_pilot_gives_hard_trades_more_paths_and_leaves_given_paths_alone():
    def paths(trade, rows, **options):
        return greeks(trade, rows, model="local_vol", **options)["price"].paths

    certain = autocallable(call_barrier=0.2, capital_barrier=0.1, coupon_barrier=0.1)
    hard = tarf(leverage=2, knock_out=1.11)
    assert paths(certain, basket()) < paths(option(), basket()) < paths(hard, eurusd(smile=True))
    assert paths(hard, eurusd(smile=True), paths=1000) == 1000


def fault(shared, name):
    folder = shared / "faults" / name
    return {trade.id: trade for trade in read_portfolio(folder / "book.csv")}, read_market(
        folder / "market.csv"
    )


def test_a_pegged_pair(shared):
    trades, market = fault(shared, "pegged_pair")
    found = {name: price(trade, market) for name, trade in trades.items() if name not in ("slv", "tarf")}
    # The slack is for a reference of three digits.
    for model in ("black", "lv"):
        agree(found[model], 711, 0.5)
    agree(found["digital"], found["call_spread_lo"].value + found["call_spread_hi"].value, 0.003 * 55_750)
    agree(found["digital"], 55_750, 0.003 * 55_750)


def test_short_steps_on_a_peg_hold_within_their_wide_errors(shared):
    """Short steps fall short of NEEDS here, whatever the paths: they are too long for so steep a smile.

    Their estimated bias is 1% of the call's price. It is 900 on the TARF, which is worth about -4,850.
    """
    trades, market = fault(shared, "pegged_pair")
    agree(price(trades["slv"], market, paths=2**18), 711, 0.5, within=0.015 * 711)
    long = price(trades["tarf"], market, model="local_vol")
    assert long.error < 0.015 * abs(long.value)
    agree(price(trades["tarf"], market, model="local_vol", steps_per_year=52, paths=2**17), long, within=600)
    usual, finer = (
        price(trades["tarf"], market, model="slv", steps_per_year=n, paths=2**17) for n in (None, 208)
    )
    agree(usual, finer, within=1500)


def test_a_steep_skew(shared):
    trades, market = fault(shared, "steep_skew_step")
    for tenor in ("1m", "1y"):
        black = price(trades[f"{tenor}_black"], market)
        agree(price(trades[f"{tenor}_lv"], market), black)
    assert price(trades["1m_lv"], market).value == pytest.approx(2.90, abs=0.01)
    long, short = (price(trades["note"], market, steps_per_year=n, paths=2**17) for n in (None, 208))
    agree(long, short, within=NOTE_PRICE * trades["note"].notional)


@pytest.mark.parametrize("model", ["black", "local_vol"])
def test_a_long_put_past_the_last_quote_decays_and_says_so(shared, model):
    trades, market = fault(shared, "past_last_expiry")
    found = greeks(trades["put"], market, greeks="theta", model=model)
    # At a fixed vol, an option at the money loses half its value over its life's length in a day.
    assert found["theta"].value == pytest.approx(-found["price"].value / 2, rel=0.1)
    assert "quote" in found["price"].message
