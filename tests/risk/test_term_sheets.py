"""The identities of the risk measures hold for every product, on the reference term sheets."""

from datetime import date

import numpy as np
import pytest

import grid
from tests.pricing.cases import NEEDS, Estimate, agree
from tests.risk.cases import rows_of, scenarios

OPTIONS = {"paths": 1024, "model": "black"}
# At those few paths, the noise in these trades' buckets does not cancel.
NOISY = ("bands", "lizard", "one_touch_at_hit", "one_touch_at_expiry", "double_no_touch")
STEPS = ("time", "spot", "vol", "rate", "dividend", "correlation", "trades")


@pytest.fixture
def inputs(shared):
    folder = shared / "cases" / "terms"
    return grid.read_portfolio(folder / "book.json"), grid.read_market(folder / "market.csv")


def summed(rows, measure, factor=None, weight=lambda row: 1.0):
    return sum(
        weight(row) * row.value for row in rows if row.measure == measure and factor in (None, row.factor)
    )


def assert_buckets_add_up(trade, rows):
    """The buckets take the same paths as the whole, so most of their noise cancels in the gap."""
    for whole in (row for row in rows if row.measure in ("vega", "rho")):
        expected = pytest.approx(whole.value, rel=NEEDS[whole.measure], abs=1e-7 * trade.total_notional())
        assert summed(rows, f"bucket_{whole.measure}", whole.factor) == expected, (trade.id, whole.measure)


@pytest.mark.parametrize("name", NOISY)
def test_noisy_buckets_add_up_with_more_paths(inputs, name):
    book, market = inputs
    (trade,) = (trade for trade in book if trade.id == name)
    if name == "lizard":
        # Its jumps of state are not smoothed, and three stocks would take minutes.
        first = {"underlyings": trade.underlyings[:1], "initial_levels": trade.initial_levels[:1]}
        trade = type(trade)(**trade.to_json() | first)
    rows = rows_of(trade, market, greeks="vega,rho,bucket_vega,bucket_rho", model="black", paths=2**15)
    assert_buckets_add_up(trade, rows.values())


def test_buckets_and_cash_flows_add_up_for_every_term_sheet(client, inputs):
    book, market = inputs
    greeks = "vega,rho,bucket_vega,bucket_rho,correlation,dividend"
    results = client.submit(book, market, greeks=greeks, cashflows=True, **OPTIONS).result()
    assert results.failed == {}

    def discount(row):
        return market.discount(row.currency, (date.fromisoformat(row.bucket) - market.as_of).days / 365)

    for trade, found in zip(book, results.trades, strict=True):
        rows, rounding = found.rows, 1e-7 * trade.total_notional()
        if trade.id not in NOISY:
            assert_buckets_add_up(trade, rows)
        assert summed(rows, "termination") == pytest.approx(1), trade.id
        price = pytest.approx(rows[0].value, abs=rounding)
        assert summed(rows, "cashflow", weight=discount) == price, trade.id


def test_a_pnl_is_the_change_between_two_jobs_for_every_term_sheet(client, inputs):
    """A P&L follows the first job's paths and the second job draws its own, so they agree within errors."""
    book, market = inputs
    fallen = market.shifted({name: 0.97 * market.spot(name) for name in market.underlyings})
    options = {"greeks": "price", "model": "black", "paths": 2**15}
    first = client.submit(book, market, scenarios=scenarios(fall=[("spot", "*", -0.03)]), **options)
    moved, later = (client.submit(book, on, **options) for on in (fallen, fallen.shifted(days=100)))
    results = [job.result() for job in (first, moved, later)]
    results.append(client.explain(first, later).result())
    assert [found.failed for found in results] == [{}] * 4
    for trade, *found in zip(book, *(each.trades for each in results), strict=True):
        rows, after_fall, after_days, steps = ({row.measure: row for row in each.rows} for each in found)
        worth = trade.total_notional() * (1.0 if trade.cash_payments else market.spot(trade.assets()[0]))
        for pnl, after, paid in (
            (rows["pnl"], after_fall["price"], 0.0),
            (steps["total"], after_days["price"], steps["paid"].value),
        ):
            change = after.value - rows["price"].value + paid
            error = np.hypot(after.error, rows["price"].error)
            agree(pnl, Estimate("pnl", change, error), within=NEEDS["pnl"] * worth)
        total = pytest.approx(steps["total"].value, abs=1e-7 * trade.total_notional())
        assert sum(steps[step].value for step in STEPS) == total, trade.id
