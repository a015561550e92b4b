"""The identities of the risk measures hold for every product, on the reference term sheets."""

from datetime import date

import pytest

import grid
from tests.pricing.cases import NEEDS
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


def test_every_identity_holds_for_every_term_sheet(client, inputs):
    book, market = inputs
    fallen = market.shifted({name: 0.97 * market.spot(name) for name in market.underlyings})
    greeks = "vega,rho,bucket_vega,bucket_rho,correlation,dividend"
    shocks = scenarios(fall=[("spot", "*", -0.03)])
    first = client.submit(book, market, greeks=greeks, cashflows=True, scenarios=shocks, **OPTIONS)
    base, moved, later = (
        client.submit(book, on, greeks="price", **OPTIONS)
        for on in (market, fallen, fallen.shifted(days=100))
    )
    results = [job.result() for job in (first, base, moved, later)]
    results.append(client.explain(first, later).result())
    assert [found.failed for found in results] == [{}] * 5

    def discount(row):
        return market.discount(row.currency, (date.fromisoformat(row.bucket) - market.as_of).days / 365)

    for trade, *found in zip(book, *(each.trades for each in results), strict=True):
        rows, plain, after_fall, after_days, explanation = (each.rows for each in found)
        price, rounding = rows[0].value, 1e-7 * trade.total_notional()
        if trade.id not in NOISY:
            assert_buckets_add_up(trade, rows)
        assert summed(rows, "termination") == pytest.approx(1), trade.id
        assert summed(rows, "cashflow", weight=discount) == pytest.approx(price, abs=rounding), trade.id
        # Buckets can change a barrier's time steps, so a P&L matches the jobs that ask for a price alone.
        price = plain[0].value
        assert summed(rows, "pnl") == pytest.approx(after_fall[0].value - price, abs=rounding), trade.id
        total = pytest.approx(summed(explanation, "total"), abs=rounding)
        assert sum(summed(explanation, step) for step in STEPS) == total, trade.id
        assert after_days[0].value - price + summed(explanation, "paid") == total, trade.id
