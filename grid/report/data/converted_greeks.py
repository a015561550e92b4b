"""A trade's Greeks as the Greeks of its value in another currency.

That value is the price times an exchange rate, and the rate is a product of spots and their inverses. So by
Leibniz's rule, a Greek in one of those spots takes a part from each lower Greek, and from the price.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from itertools import permutations

from grid.core.measures import GREEKS, MEASURES, Measure
from grid.core.names import both_currencies
from grid.core.results import Row, TradeResult
from grid.market.exchange import Route, rate_along
from grid.market.pairs import inverse
from grid.report.data.job import JobResults
from grid.report.data.sums import TotalKey, scaled


class ConvertedGreeks:
    """`routes` lead from each payment currency into `currency`."""

    def __init__(self, job: JobResults, currency: str, routes: Mapping[str, Route]) -> None:
        self._job, self._currency, self._routes = job, currency, routes

    def parts(self, row: Row) -> Iterator[Row]:
        """What a price or a Greek adds to each total."""
        for turned in self._as_quoted(row):
            for placed in self._along_ladder(turned):
                for part in self._converted(placed):
                    if part.measure in self._wanted:
                        yield part
                    yield from self._exposures(part)

    def quoted(self, name: str) -> str:
        """A pair the way round that the market quotes it. Any other name stays."""
        market = self._job.market
        return inverse(name) if name not in market.underlyings and market.is_fx(name) else name

    def lacks_lower_greeks(self, trade: TradeResult) -> bool:
        """Whether a Greek of this trade needs a lower one to be converted, which its job did not store."""
        stored = {row.measure for row in (*trade.rows, *trade.supporting)}
        return any(
            {*GREEKS[row.measure].lower_in_spot} - stored
            for row in trade.rows
            if row.measure in GREEKS and row.currency in self._routes
            if self._routes[row.currency] or self.quoted(row.factor) != row.factor
        )

    def _as_quoted(self, row: Row) -> Iterator[Row]:
        """A derivative in u = 1 / S is a part of each derivative in S of its own order or higher."""
        measure, quoted = MEASURES[row.measure], self.quoted(row.factor)
        if quoted == row.factor:
            yield row
            return
        # A call on a pair is a put on its inverse, so their risk reversals are opposite.
        sign = (-1) ** sum(order for kind, order in measure.derivatives if kind == "skew")
        own = sum(measure.spot_orders)
        if not own:
            yield scaled(row, sign, row.currency, TotalKey.like(row)._replace(factor=quoted))
            return
        u = self._job.spot_at(row.factor, row.spot)
        for higher in _with_same_quotes(measure):
            if len(higher.spot_orders) == 1 and (order := higher.spot_orders[0]) >= own:
                lah_number = math.comb(order - 1, own - 1) * math.factorial(order) / math.factorial(own)
                weight = sign * (-1) ** order * lah_number * u ** (order + own)
                key = TotalKey.like(row)._replace(measure=higher.name, factor=quoted)
                yield scaled(row, weight, row.currency, key)

    def _along_ladder(self, row: Row) -> list[Row]:
        """A ladder may move a trade's exchange rate and not the trade. It then counts at each spot."""
        ladder = self._job.settings.ladder
        if ladder and row.spot is None and self.quoted(ladder.name) in self._routes[row.currency]:
            return [replace(row, spot=spot) for spot in ladder.spots]
        return [row]

    def _converted(self, row: Row) -> Iterator[Row]:
        """What one derivative of the price adds to each derivative of the price times the rate."""
        route, measure = self._routes[row.currency], MEASURES[row.measure]
        if not route:
            yield row
            return
        spot = partial(self._job.spot_at, ladder_spot=row.spot)
        own = dict(zip((row.factor, row.factor2), measure.spot_orders, strict=False))
        for higher in _with_same_quotes(measure):
            for first, second in _factors(row, higher, route):
                orders = dict(zip((first, second), higher.spot_orders, strict=False))
                if weight := _leibniz_weight(own, orders, route, spot):
                    key = TotalKey(row.book, higher.name, first, second, row.bucket, row.spot)
                    yield scaled(row, weight, self._currency, key)

    def _exposures(self, part: Row) -> Iterator[Row]:
        """A cash delta in a pair is a holding of its first currency, and a debt in its second."""
        if part.measure == "delta" and self._has_every_fx_delta and self._job.market.is_fx(part.factor):
            spot = self._job.spot_at(part.factor, part.spot)
            for currency, sign in zip(both_currencies(part.factor), (1, -1), strict=True):
                key = TotalKey(part.book, "exposure", currency, spot=part.spot)
                yield scaled(part, sign * spot, part.currency, key)

    @cached_property
    def _wanted(self) -> set[str]:
        """A cross-gamma between a stock and a pair can exist though no trade has one of its own."""
        return {*self._job.by_measure, *({"cross_gamma"} & {*self._job.settings.greeks})}

    @cached_property
    def _has_every_fx_delta(self) -> bool:
        return all(
            any(row.measure == "delta" for row in (*trade.rows, *trade.supporting))
            for trade in self._job.trades
            if not trade.failed and any(map(self._job.market.is_fx, trade.detail.get("spots", ())))
        )


def _with_same_quotes(measure: Measure) -> list[Measure]:
    """The measures that differ from this one only in their derivatives in spot."""
    return [other for other in (MEASURES["price"], *GREEKS.values()) if other.quotes == measure.quotes]


def _factors(row: Row, higher: Measure, route: Route) -> list[tuple[str, str]]:
    """The values of `factor` and `factor2` in those totals of a measure that the row could be a part of."""
    if higher.name == row.measure or len(higher.spot_orders) < len(higher.derivatives):
        # A derivative in vol, say, stays with its own underlying.
        return [(row.factor, row.factor2)]
    names = sorted({*route, *filter(None, (row.factor, row.factor2))})
    if len(higher.spot_orders) == 2:
        return [(first, second) for first, second in permutations(names, 2) if first < second]
    return [(name, "") for name in names] if higher.spot_orders else []


def _leibniz_weight(
    own: dict[str, int], orders: dict[str, int], route: Route, spot: Callable[[str], float]
) -> float:
    """The weight of the price's derivative of orders `own` in the value's derivative of these `orders`."""
    weight = rate_along(route, spot)
    for name in sorted({*own, *orders}):
        of_rate = orders.get(name, 0) - own.get(name, 0)
        if of_rate < 0:
            return 0.0
        falling = math.prod(route.get(name, 0) - count for count in range(of_rate))
        weight *= math.comb(orders[name], of_rate) * falling / spot(name) ** of_rate
    return weight
