"""Notes and options on real smiles, at the default settings."""

import numpy as np
import pytest

from benchmarks.coverage import intervals
from benchmarks.smiles import load, run
from grid import read_market, read_portfolio
from tests.pricing.cases import agree, autocallable, basket, eurusd, greeks, option, price, result, tarf

NOTES = ["one_5d", "two_3d", "tight_3d", "two_92d", "three_monthly", "three_4d"]


@pytest.mark.parametrize("note_id", [*NOTES, "five_20d"])
def test_the_defaults_resolve_a_note_and_meet_its_exact_values(shared, note_id):
    notes, market, exact = load(shared / "cases")
    rows = result(notes[note_id], market).rows
    assert not [row for row in rows if "Not resolved" in row.message]
    for row in rows:
        if row.factor in ("", "A") and (note_id, row.measure) in exact:
            agree(row, *exact[note_id, row.measure])


def test_errors_hold_the_exact_values_over_seeds(shared):
    found = [intervals(note_id, 30, shared / "cases", paths=2**14) for note_id in NOTES[:4]]
    held, widths = np.transpose(found, (1, 0, 2))
    assert held.mean() >= 0.9
    # Thirty seeds measure a spread to about an eighth of itself.
    assert np.exp(np.log(widths).mean()) < 3
    assert widths.max() < 4


def test_long_steps_have_far_less_gamma_error_than_short_ones(shared):
    notes, market, _ = load(shared / "cases")
    ratios = []
    for seed in (1, 2, 3):
        long, short = (
            run(notes["two_3d"], market, paths=2**14, steps_per_year=n, seed=seed)[0][2] for n in (None, 52)
        )
        agree(long, short)
        ratios.append(short.error / long.error)
    assert np.mean(ratios) > 2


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
    found = {name: price(trade, market) for name, trade in trades.items()}
    for model in ("black", "lv", "slv"):
        agree(found[model], 711, 0.003 * 711)
    agree(found["digital"], found["call_spread_lo"].value + found["call_spread_hi"].value, 0.003 * 55_750)
    agree(found["digital"], 55_750, 0.003 * 55_750)
    agree(found["tarf"], price(trades["tarf"], market, steps_per_year=208, paths=2**15))
    long, short = (price(trades["tarf"], market, model="local_vol", steps_per_year=n) for n in (None, 52))
    agree(long, short)


def test_a_steep_skew(shared):
    trades, market = fault(shared, "steep_skew_step")
    for tenor in ("1m", "1y"):
        black = price(trades[f"{tenor}_black"], market)
        agree(price(trades[f"{tenor}_lv"], market), black, 0.003 * black.value)
    assert price(trades["1m_lv"], market).value == pytest.approx(2.90, abs=0.01)
    agree(price(trades["note"], market), price(trades["note"], market, steps_per_year=208))


@pytest.mark.parametrize("model", ["black", "local_vol"])
def test_a_long_put_past_the_last_quote_decays_and_says_so(shared, model):
    trades, market = fault(shared, "past_last_expiry")
    found = greeks(trades["put"], market, greeks="theta", model=model)
    # At a fixed vol, an option at the money loses half its value over its life's length in a day.
    assert found["theta"].value == pytest.approx(-found["price"].value / 2, rel=0.1)
    assert "quote" in found["price"].message
