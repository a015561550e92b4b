"""The rates and yields that discount factors and forwards stand for."""

import math
from collections.abc import Sequence

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.names import both_currencies
from grid.market.base import BaseMarket
from grid.market.curves import Curve
from grid.market.pairs import turned
from grid.market.quote import Quote

_YIELD_ITERATIONS, _YIELD_TOLERANCE = 100, 1e-15


def derived(market: BaseMarket, kind: str, name: str, expiry: str, value: float) -> Quote:
    return Quote(market.as_of, kind, name, expiry, "", float(value), origin="derived")


def zero_rates(market: BaseMarket, discounts: Sequence[Quote]) -> list[Quote]:
    return [
        derived(market, "rate", row.name, row.expiry, -math.log(row.number) / years)
        for row in discounts
        if (years := market.years_to(row.expiry)) > 0
    ]


def with_forwards(market: BaseMarket, forwards: Sequence[Quote]) -> BaseMarket:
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
    first, second = both_currencies(name)
    if market.rows("rate", first) and not market.rows("rate", second):
        return with_forwards(market, [turned(row) for row in rows])
    return market.with_rows([*market.quotes, *_first_currency_rows(market, rows, start)])


def _dividend_yields(market: BaseMarket, forwards: list[Quote]) -> list[Quote]:
    """The yields that give these forwards, on top of any cash dividends."""
    name = forwards[0].name
    times = np.array([market.years_to(row.expiry) for row in forwards])
    present = np.array([row.number for row in forwards]) * market.funding(name, times)
    spot = market.spot(name)
    ex_times, amounts = market.cash_dividends(name)
    yields = np.log(spot / present) / times
    for _ in range(_YIELD_ITERATIONS if len(amounts) else 0):
        # What the dividends take from spot depends a little on the yields themselves.
        worth = amounts * market.funding(name, ex_times) / Curve(times, yields).discount(ex_times)
        left = spot - (times[:, None] >= ex_times) @ worth
        if left.min() <= 0:
            raise PricingError(
                f"The cash dividends of {name} are worth more than its spot: check their unit."
            )
        before, yields = yields, np.log(left / present) / times
        if np.abs(yields - before).max() < _YIELD_TOLERANCE:
            break
    return [derived(market, "dividend", name, row.expiry, q) for row, q in zip(forwards, yields, strict=True)]


def _first_currency_rows(market: BaseMarket, forwards: list[Quote], start: float) -> list[Quote]:
    """The first currency's curve if it has none, and otherwise the pair's basis over the two curves."""
    pair = forwards[0].name
    first, second = both_currencies(pair)
    known = market.curve("rate", second)
    times = np.array([market.years_to(row.expiry) for row in forwards])
    growth = np.log(np.array([row.number for row in forwards]) / market.spot(pair))
    if not market.rows("rate", first):
        accrued = known.level(times) * times - known.level(start) * start - growth
        rates = _from_today(accrued, times, start)
        return [derived(market, "rate", first, q.expiry, r) for q, r in zip(forwards, rates, strict=True)]
    # With a pillar wherever either curve has one, the curves cancel out of the forward at every date.
    rows = (*market.rows("rate", first), *market.rows("rate", second), *forwards)
    expiries = {market.years_to(row.expiry): row.expiry for row in rows}
    pillars = np.array(sorted(expiries))
    carry = Curve(times, _from_today(growth, times, start)).level(pillars)
    basis = known.level(pillars) - market.curve("rate", first).level(pillars) - carry
    return [derived(market, "basis", pair, expiries[t], b) for t, b in zip(pillars, basis, strict=True)]


def _from_today(accrued: Floats, times: Floats, start: float) -> Floats:
    """Zero rates from today, given rate * time from the spot date. The first rate also holds before it."""
    return np.asarray((accrued + accrued[0] * start / (times[0] - start)) / times)
