"""Plugins that survive on more than one interval of x."""

from typing import Literal

import pytest

import grid
from tests.pricing.cases import agree, day, eurusd, greeks, price
from tests.products.trades import pivot


class Corridor(grid.ScheduledTrade):
    """A pivot TARF. Near its target, the best fixings end it and those on either side do not."""

    product: Literal["corridor"] = "corridor"
    underlying: str
    lists_its_jumps: bool = True

    def terms(self, index):
        return 1.11, 0.05, 0.15, self.lists_its_jumps

    @staticmethod
    def rule(x, state, terms):
        middle, reach, target, listed = terms
        gain, unused = reach - abs(x - middle), target - state[0]
        spare = max(reach - unused, 0.0)
        jumps = (listed * (middle - spare), listed * (middle + spare))
        return min(gain, unused) + min(gain, 0.0), gain < unused, (state[0] + max(gain, 0.0),), jumps


@pytest.mark.parametrize("lists_its_jumps", [True, False])
def test_a_rule_that_lives_on_both_sides_of_a_gap_is_priced_rightly(install, lists_its_jumps):
    install(corridor="Corridor")
    offsets, options = range(30, 361, 30), {"model": "black", "paths": 2**17}
    terms = {"id": "P", "underlying": "EURUSD", "notional": 1, "fixing_dates": list(map(day, offsets))}
    # A rule that hides its jumps is priced on raw paths, which are far noisier.
    own = options if lists_its_jumps else options | {"paths": 2**22}
    found = greeks(Corridor(lists_its_jumps=lists_its_jumps, **terms), eurusd(), greeks="delta", **own)
    built_in = greeks(pivot(offsets=offsets, strike=1.06, pivot=1.11, upper_strike=1.16), eurusd(), **options)
    agree(found["price"], built_in["price"])
    # At the pivot delta is near zero. Away from it, it is about one for each fixing.
    agree(found["delta EURUSD"], built_in["delta EURUSD"], size=len(offsets))
    assert ("jumps" in found["price"].message) != lists_its_jumps


def test_the_fault_with_two_intervals(install, shared, monkeypatch, request):
    monkeypatch.syspath_prepend(shared / "faults/two_intervals")
    monkeypatch.setattr("sys.dont_write_bytecode", True)
    from pivot_plugin import Pivot

    monkeypatch.setattr(request.module, "Pivot", Pivot, raising=False)
    install(pivot_plugin="Pivot")
    folder = shared / "cases/terms"
    dates = next(trade for trade in grid.read_portfolio(folder / "book.json") if trade.id == "pivot").dates
    trade = Pivot(id="P", underlying="EURUSD", notional=1e6, fixing_dates=dates, model="black")
    found = price(trade, grid.read_market(folder / "market.csv"))
    agree(found, -203_854)
    assert not found.message
