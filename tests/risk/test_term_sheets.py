"""The identities of the risk measures hold for every product, on the reference term sheets."""

from datetime import date

import pytest

import grid
from tests.risk.cases import scenarios

OPTIONS = {"paths": 1024, "model": "black"}
STEPS = ("time", "spot", "vol", "rate", "dividend", "correlation", "trades")


@pytest.fixture
def inputs(shared):
    folder = shared / "cases" / "terms"
    return grid.read_portfolio(folder / "book.json"), grid.read_market(folder / "market.csv")


def summed(rows, measure, factor=None, weight=lambda row: 1.0):
    """The sum of a measure's values, and of their errors."""
    found = [row for row in rows if row.measure == measure and factor in (None, row.factor)]
    return sum(weight(row) * row.value for row in found), sum(weight(row) * row.error for row in found)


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
        for whole in (row for row in rows if row.measure in ("vega", "rho")):
            value, error = summed(rows, f"bucket_{whole.measure}", whole.factor)
            assert value == pytest.approx(whole.value, abs=error + whole.error), (trade.id, whole.measure)
        assert summed(rows, "termination")[0] == pytest.approx(1), trade.id
        assert summed(rows, "cashflow", weight=discount)[0] == pytest.approx(price, abs=rounding), trade.id
        # Buckets can change a barrier's time steps, so a P&L matches the jobs that ask for a price alone.
        price = plain[0].value
        assert summed(rows, "pnl")[0] == pytest.approx(after_fall[0].value - price, abs=rounding), trade.id
        total = pytest.approx(summed(explanation, "total")[0], abs=rounding)
        assert sum(summed(explanation, step)[0] for step in STEPS) == total, trade.id
        assert after_days[0].value - price + summed(explanation, "paid")[0] == total, trade.id
