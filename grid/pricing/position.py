"""A trade resolved against a market and the settings, once: what is left of it, and how it is modelled."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from grid import limits
from grid.arrays import Floats
from grid.errors import PricingError
from grid.market import Market
from grid.market.dates import year_fraction
from grid.models import MODELS, Model
from grid.pricing.history import History, replay
from grid.pricing.problem import Problem
from grid.pricing.timeline import Timeline, build_timeline
from grid.products import SimulatedTrade, TermError, Trade, trade_from_json
from grid.settings import Settings, Sticky

# A level this many times from spot was probably typed in other units.
_SUSPICIOUS = 20.0


@dataclass(frozen=True, eq=False)
class Position:
    """Any trade. One that brings its own pricer needs no more than this."""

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
        return "own pricer"

    @property
    def live(self) -> bool:
        """Whether any of its value still depends on spot."""
        return True

    @property
    def warnings(self) -> tuple[str, ...]:
        return ()

    def verify(self) -> None:
        """Raises PricingError for anything that pricing would lack, before any task is sent."""
        if self.settings.sticky and any(
            self.settings.sticky != self.quoted_sticky(name) for name in self.names
        ):
            raise PricingError("A trade with its own pricer sees the quotes as given: leave out --sticky.")


@dataclass(frozen=True, eq=False)
class SimulatedPosition(Position):
    trade: SimulatedTrade

    @property
    def model_name(self) -> str:
        return self.trade.model or self.settings.model or self.trade.default_model

    @property
    def model(self) -> Model:
        return MODELS[self.model_name]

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

    @cached_property
    def fixing_times(self) -> Floats:
        return np.array([year_fraction(self.market.as_of, coming.day) for coming in self.history.coming])

    @cached_property
    def timeline(self) -> Timeline:
        is_fx = self.market.is_fx(self.names[0])
        return build_timeline(
            self.fixing_times, is_fx, self.model.steps_per_year, self.settings.steps_per_year
        )

    @cached_property
    def correlation(self) -> tuple[Floats, tuple[str, ...]]:
        return _correlation(self.market, self.names)

    @cached_property
    def quantos(self) -> dict[str, tuple[str, float]]:
        """By stock paid in another currency: the exchange rate, and its correlation with the stock."""
        stocks = [name for name in self.names if not self.market.is_fx(name)]
        pairs = {name: self.market.currency(name) + self.currency for name in stocks}
        return {
            n: (pair, self.market.correlation(n, pair)) for n, pair in pairs.items() if pair[:3] != pair[3:]
        }

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        if self.live:
            return (*self.history.warnings, *self.correlation[1], *self._far_levels())
        unpaid = any(day > self.market.as_of for day, _ in self.history.fixed)
        return (
            *self.history.warnings,
            "The trade has ended" + (", with payments to come." if unpaid else "."),
        )

    def _far_levels(self) -> Iterator[str]:
        for name, reference in zip(self.names, self.references, strict=True):
            for label, level in self.history.coming[-1].levels.items():
                at, spot = level * reference, self.spots[name]
                if not 1 / _SUSPICIOUS < at / spot < _SUSPICIOUS:
                    yield f"Its {label} is {at:g} with {name} at {spot:g}: check the units."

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
        trade = trade_from_json(json.loads(terms))
    except TermError as error:
        raise PricingError(str(error)) from None
    position = Position(trade, market, settings)
    if isinstance(trade, SimulatedTrade):
        position = SimulatedPosition(trade, market, settings)
    position.verify()
    return position


def resolve(problem: Problem) -> Position:
    return _resolve(json.dumps(problem.trade), problem.market, problem.settings)
