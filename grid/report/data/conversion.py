"""A trade's rows as the risk of its value in another currency.

Converting is more than a change of unit, because the exchange rate moves too: with a Greek's spot, in a
scenario, and between the two days of an explain.
"""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

from grid.core.measures import Source
from grid.core.released_messages import is_new_trade
from grid.core.results import Row, TradeResult
from grid.market import Market
from grid.market.exchange import rate_along, routes_into
from grid.market.scenarios import spot_after
from grid.report.data.converted_greeks import ConvertedGreeks
from grid.report.data.job import JobResults
from grid.report.data.sums import TotalKey, scaled


class Conversion:
    def __init__(self, job: JobResults, currency: str) -> None:
        self._job, self._currency = job, currency
        # By payment currency. A trade whose currency is absent cannot be converted.
        self.routes = routes_into(job.market, currency)
        self.greeks = ConvertedGreeks(job, currency, self.routes)
        self._rates = {name: rate_along(route, job.market.spot) for name, route in self.routes.items()}
        self._scenario_rates: dict[str, dict[str, float]] = {}

    def rate(self, currency: str) -> float:
        return self._rates[currency]

    def parts(self, trade: TradeResult) -> Iterator[Row]:
        """Rows in the one currency, whose sums by measure and factor are the trade's risk in it.

        A row that has no value is passed on, so that its total can say what it lacks.
        """
        job, price = self._job, trade.price_today or self._nearest_price(trade)
        lower_greeks = (row for row in trade.supporting if row.measure != "price")
        for row in (row for row in (*trade.rows, *lower_greeks) if row.currency in self.routes):
            measure = job.measures[row.measure]
            if row.value is None:
                yield replace(row, factor=self.greeks.quoted(row.factor), currency=self._currency)
            elif measure.source is Source.NODES:
                yield from self.greeks.parts(row)
            elif measure.source is Source.SCENARIOS:
                yield from self._in_scenario(row, price)
            elif measure.is_money:
                yield self._times(row, self.rate(row.currency))
        if job.is_explain and not self.lacks_fx(trade):
            yield from self._fx_step(trade)

    def lacks_fx(self, trade: TradeResult) -> bool:
        """Whether an explain cannot tell what the change of this trade's exchange rate did."""
        first = trade.price_today
        if trade.failed or not self.routes.get((first or trade.rows[0]).currency):
            return False
        if first is None:  # a release stored no first price, but a new trade's is nothing
            return not is_new_trade(trade.rows)
        return bool(first.value) and first.currency not in self._first_rates

    def lacks_price_today(self, trade: TradeResult) -> bool:
        """Whether a scenario moves this trade's exchange rate, and its ladder misses today's spot."""
        price = None if trade.price_today else self._nearest_price(trade)
        if not (price and price.currency in self.routes and (ladder := self._job.settings.ladder)):
            return False
        rates = self._rates_by_scenario(price.currency).values()
        moves = any(rate != self.rate(price.currency) for rate in rates)
        return moves and price.spot != self._job.market.spot(ladder.name)

    def _times(self, row: Row, factor: float) -> Row:
        if factor == 1 and row.currency == self._currency:
            return row
        return scaled(row, factor, self._currency)

    def _in_scenario(self, row: Row, price: Row | None) -> Iterator[Row]:
        """The new value at the scenario's rate, less the old at today's."""
        before = self.rate(row.currency)
        after = self._rates_by_scenario(row.currency).get(row.bucket, before)
        yield self._times(row, after)
        if after != before and price:
            yield scaled(price, after - before, self._currency, TotalKey.like(row))

    def _nearest_price(self, trade: TradeResult) -> Row | None:
        """A ladder that a release stored has no price at today's spot beside it."""
        prices = (row for row in trade.rows if row.measure == "price" and row.value is not None)
        return next(filter(self._job.is_today, prices), None)

    def _rates_by_scenario(self, currency: str) -> dict[str, float]:
        if currency not in self._scenario_rates:
            market, route = self._job.market, self.routes[currency]
            self._scenario_rates[currency] = {
                scenario.name: rate_along(route, partial(spot_after, scenario, market))
                for scenario in (self._job.settings.scenarios if route else ())
            }
        return self._scenario_rates[currency]

    def _fx_step(self, trade: TradeResult) -> Iterator[Row]:
        """The other steps are at the second job's rate. This takes the first price to it from the first's."""
        first = trade.price_today
        if first and first.currency in self.routes:
            rate = self.rate(first.currency)
            change = self._times(first, rate - self._first_rates.get(first.currency, rate))
            forecast = {"predicted"} & {row.measure for row in trade.rows if row.value is not None}
            yield from (replace(change, measure=measure) for measure in ("fx", "total", *forecast))

    @cached_property
    def _first_rates(self) -> dict[str, float]:
        if not (since := self._job.settings.since):
            return {}
        first = Market.from_json(json.loads(since.market))
        routes = routes_into(first, self._currency)
        return {name: rate_along(route, first.spot) for name, route in routes.items()}
