"""A trade resolved against a market and the settings, once: what is left of it, and how it is modelled."""

import json
import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import cast

import numpy as np

from grid.calibration import extrapolation_warnings
from grid.core import limits
from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.notices import Notice
from grid.core.settings import Settings, Sticky
from grid.lifecycle.history import History, replay
from grid.lifecycle.probes import listed_jumps, state_jumps
from grid.lifecycle.problem import Problem
from grid.market import Market
from grid.market.dates import year_fraction
from grid.products import (
    PricedTrade,
    RuleTrade,
    Structure,
    TermError,
    Trade,
    structure_of,
    trade_from_json,
)
from grid.products.trade import for_market
from grid.review import questions


@dataclass(frozen=True, eq=False)
class Position:
    """Any trade. Its kind says how it is priced."""

    trade: Trade
    market: Market
    settings: Settings

    @property
    def names(self) -> tuple[str, ...]:
        return self.trade.assets()

    @cached_property
    def spots(self) -> dict[str, float]:
        return {name: self.market.spot(name) for name in self.names}

    @cached_property
    def currency(self) -> str:
        currency = self.trade.currency or self.market.currency(self.names[0])
        for name in filter(self.market.is_fx, self.names):
            if len(self.names) > 1:
                raise PricingError(f"{name} is a currency pair, and a basket may hold only equities.")
            if currency not in (name[:3], name[3:]):
                raise PricingError(
                    f"A trade on {name} cannot pay in {currency}: use {name[:3]} or {name[3:]}."
                )
        return currency

    @property
    def pays_in_first(self) -> bool:
        return self.market.is_fx(self.names[0]) and self.currency == self.names[0][:3]

    @cached_property
    def currencies(self) -> tuple[str, ...]:
        """Those whose rates move the price."""
        found = [self.currency]
        for name in self.names:
            found += [name[:3], name[3:]] if self.market.is_fx(name) else [self.market.currency(name)]
        return tuple(dict.fromkeys(found))

    def quoted_sticky(self, name: str) -> Sticky:
        return "delta" if self.market.quoted_by_delta(name) else "strike"

    def sticky(self, name: str) -> Sticky:
        return self.settings.sticky or self.quoted_sticky(name)

    @property
    def model_name(self) -> str:
        raise NotImplementedError

    @property
    def live(self) -> bool:
        """Whether any of its value still depends on spot."""
        return True

    @property
    def next_fixing(self) -> tuple[date, dict[str, float]]:
        """The next scheduled fixing of a live trade, and its levels by name."""
        raise NotImplementedError

    @cached_property
    def fixing_times(self) -> Floats:
        return np.array([year_fraction(self.market.as_of, self.next_fixing[0])])

    @cached_property
    def references(self) -> tuple[float, ...]:
        """What each underlying is divided by to give a performance."""
        return (1.0,) * len(self.names)

    @property
    def pays_cash(self) -> bool:
        """Whether its notional is an amount of the payment currency, rather than of the underlying."""
        return self.pays_in_first

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (
            *questions(self.trade, self.market),
            *self.market.questions(self._quoted_names, self.currencies, fixings_from=self._first_fixing_read),
        )

    @property
    def _quoted_names(self) -> tuple[str, ...]:
        return self.names

    @property
    def _first_fixing_read(self) -> date:
        """Doubts about earlier fixings do not concern this trade."""
        return date.min

    def verify(self) -> None:
        """Raises PricingError for anything that pricing would lack, before any task is sent."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class PricedPosition(Position):
    """A trade that brings its own pricer."""

    trade: PricedTrade

    @property
    def model_name(self) -> str:
        return "own pricer"

    @property
    def next_fixing(self) -> tuple[date, dict[str, float]]:
        day = self.trade.next_date(self.market)
        if day <= self.market.as_of:
            raise PricingError(
                f"Its next_date, {day}, is not after the valuation date: remove the finished trade."
            )
        return day, {}

    def verify(self) -> None:
        if self.settings.sticky and any(
            self.settings.sticky != self.quoted_sticky(name) for name in self.names
        ):
            raise PricingError("A trade with its own pricer sees the quotes as given: leave out --sticky.")


@dataclass(frozen=True, eq=False)
class RulePosition(Position):
    trade: RuleTrade

    @property
    def model_name(self) -> str:
        return self.trade.model or self.settings.model or self.trade.default_model

    @cached_property
    def structure(self) -> Structure:
        return structure_of(self.trade)

    @property
    def pays_cash(self) -> bool:
        return self.pays_in_first or self.trade.cash_payments

    @property
    def converts(self) -> bool:
        """Whether each payment is changed into the pair's first currency at its fixing."""
        return self.pays_in_first and not self.trade.cash_payments

    @cached_property
    def references(self) -> tuple[float, ...]:
        return self.trade.references(self.market)

    @cached_property
    def history(self) -> History:
        return replay(self.trade, self.market, self.references, self.converts)

    @property
    def live(self) -> bool:
        return bool(self.history.coming)

    @property
    def next_fixing(self) -> tuple[date, dict[str, float]]:
        coming = next(coming for coming in self.history.coming if coming.scheduled)
        return coming.day, coming.levels

    @cached_property
    def fixing_times(self) -> Floats:
        return np.array([year_fraction(self.market.as_of, coming.day) for coming in self.history.coming])

    @cached_property
    def coming_levels(self) -> Floats:
        """[fixing, level], as x. The next fixing's include those that depend on the state.

        A fixing with fewer levels repeats one, and a fixing with none has NaN.
        """
        rows = [list(coming.levels.values()) for coming in self.history.coming]
        rows[0] += filter(None, listed_jumps(self.structure.rule, self.history))
        width = max(1, *map(len, rows))
        return np.array([row + (row[:1] or [math.nan]) * (width - len(row)) for row in rows])

    @property
    def next_jumps(self) -> tuple[float, ...]:
        """The next fixing's levels, but for those at which the payoff only bends."""
        return tuple(x for name, x in self.next_fixing[1].items() if name not in self.trade.kinks)

    @cached_property
    def state_jumps(self) -> bool:
        return state_jumps(self.structure.rule, self.history)

    @cached_property
    def correlation(self) -> tuple[Floats, tuple[Notice, ...]]:
        return _correlation(self.market, self.names)

    @cached_property
    def quantos(self) -> dict[str, tuple[str, float]]:
        """By stock paid in another currency: the exchange rate, and its correlation with the stock."""
        stocks = [name for name in self.names if not self.market.is_fx(name)]
        pairs = {name: self.market.currency(name) + self.currency for name in stocks}
        return {
            n: (pair, self.market.correlation(n, pair)) for n, pair in pairs.items() if pair[:3] != pair[3:]
        }

    @property
    def _quoted_names(self) -> tuple[str, ...]:
        return (*self.names, *(pair for pair, _ in self.quantos.values())) if self.live else self.names

    @property
    def _first_fixing_read(self) -> date:
        structure = self.structure
        watched_from = (structure.start.day or date.min) if structure.watches else date.max
        return min(self.trade.dates[0], structure.strike_date or date.max, watched_from)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = (*super().warnings, *self.history.warnings)
        if not self.live:
            return (*found, self.history.ending)
        years = float(self.fixing_times[-1])
        outlived = (text for name in self.names for text in extrapolation_warnings(self.market, name, years))
        return (*found, *(n.message for n in self.correlation[1]), *outlived)

    def verify(self) -> None:
        if not self.live:
            return
        if self.fixing_times[-1] > limits.MAX_YEARS:
            raise PricingError(f"The last fixing is over {limits.MAX_YEARS} years away: check its date.")
        _check_quotes(
            self.market, self.names, tuple(pair for pair, _ in self.quantos.values()), self.currency
        )


_correlation = lru_cache(maxsize=256)(Market.correlation_matrix)


@lru_cache(maxsize=256)
def _check_quotes(market: Market, names: tuple[str, ...], pairs: tuple[str, ...], currency: str) -> None:
    for name in names:
        market.forward(name, 1.0)
    for name in (*names, *pairs):
        market.atm_vol(name, 1.0)
    market.discount(currency, 1.0)


@lru_cache(maxsize=256)
def _resolve(terms: str, market: Market, settings: Settings) -> Position:
    try:
        trade = for_market(trade_from_json(json.loads(terms)), market)
    except TermError as error:
        raise PricingError(str(error)) from None
    if isinstance(trade, RuleTrade):
        position: Position = RulePosition(trade, market, settings)
    else:
        position = PricedPosition(cast(PricedTrade, trade), market, settings)
    position.verify()
    return position


def resolve(problem: Problem) -> Position:
    return _resolve(json.dumps(problem.trade), problem.market, problem.settings)
