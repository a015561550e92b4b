"""The rates and yields that discount factors and forwards stand for."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.market.curves import Curve
from grid.market.merge import turned
from grid.market.quote import Quote

if TYPE_CHECKING:
    from grid.market.market import Market

_YIELD_ITERATIONS, _YIELD_TOLERANCE = 100, 1e-15


def derived(market: Market, kind: str, name: str, expiry: str, value: float) -> Quote:
    return Quote(market.as_of, kind, name, expiry, "", float(value), origin="derived")


def zero_rates(market: Market, discounts: Sequence[Quote]) -> list[Quote]:
    return [
        derived(market, "rate", row.name, row.expiry, -math.log(row.number) / years)
        for row in discounts
        if (years := market.years_to(row.expiry)) > 0
    ]


def with_forwards(market: Market, forwards: Sequence[Quote]) -> Market:
    """The market with the rows that give one underlying these outright forwards.

    A PricingError if it lacks the spot, the currency or a curve that this takes.
    """
    name = forwards[0].name
    start = market.spot_time(name)
    # Overnight and tomorrow-next swaps end by the spot date, so they move no forward from it.
    rows = [row for row in forwards if market.years_to(row.expiry) > start]
    rows.sort(key=lambda row: market.years_to(row.expiry))
    if not rows:
        return market
    if not market.is_fx(name):
        others = (row for row in market.quotes if (row.kind, row.name) != ("dividend", name))
        return market.with_rows([*others, *_dividend_yields(market, rows)])
    if market.rows("rate", name[:3]) and not market.rows("rate", name[3:]):
        return with_forwards(market, [turned(row) for row in rows])
    return market.with_rows([*market.quotes, *_first_currency_rows(market, rows, start)])


def _dividend_yields(market: Market, forwards: list[Quote]) -> list[Quote]:
    """The yields that give these forwards, on top of any cash dividends."""
    name = forwards[0].name
    rates, spot = market.curve("rate", market.currency(name)), market.spot(name)
    times = np.array([market.years_to(row.expiry) for row in forwards])
    present = np.array([row.number for row in forwards]) * rates.discount(times)
    ex_times, amounts = market.cash_dividends(name)
    yields = np.log(spot / present) / times
    for _ in range(_YIELD_ITERATIONS if len(amounts) else 0):
        # What the dividends take from spot depends a little on the yields themselves.
        worth = amounts * rates.discount(ex_times) / Curve(times, yields).discount(ex_times)
        left = spot - (times[:, None] >= ex_times) @ worth
        if left.min() <= 0:
            raise PricingError(
                f"The cash dividends of {name} are worth more than its spot: check their unit."
            )
        before, yields = yields, np.log(left / present) / times
        if np.abs(yields - before).max() < _YIELD_TOLERANCE:
            break
    return [derived(market, "dividend", name, row.expiry, q) for row, q in zip(forwards, yields, strict=True)]


def _first_currency_rows(market: Market, forwards: list[Quote], start: float) -> list[Quote]:
    """The first currency's curve if it has none, and otherwise the pair's basis over the two curves."""
    pair = forwards[0].name
    second = market.curve("rate", pair[3:])
    times = np.array([market.years_to(row.expiry) for row in forwards])
    growth = np.log(np.array([row.number for row in forwards]) / market.spot(pair))
    if not market.rows("rate", pair[:3]):
        accrued = second.level(times) * times - second.level(start) * start - growth
        rates = _from_today(accrued, times, start)
        return [derived(market, "rate", pair[:3], q.expiry, r) for q, r in zip(forwards, rates, strict=True)]
    # With a pillar wherever either curve has one, the curves cancel out of the forward at every date.
    rows = (*market.rows("rate", pair[:3]), *market.rows("rate", pair[3:]), *forwards)
    expiries = {market.years_to(row.expiry): row.expiry for row in rows}
    pillars = np.array(sorted(expiries))
    carry = Curve(times, _from_today(growth, times, start)).level(pillars)
    basis = second.level(pillars) - market.curve("rate", pair[:3]).level(pillars) - carry
    return [derived(market, "basis", pair, expiries[t], b) for t, b in zip(pillars, basis, strict=True)]


def _from_today(accrued: Floats, times: Floats, start: float) -> Floats:
    """Zero rates from today, given rate * time from the spot date. The first rate also holds before it."""
    return np.asarray((accrued + accrued[0] * start / (times[0] - start)) / times)
