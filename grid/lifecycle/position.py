"""A trade on a market's date: what is left of it, and which market data it needs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.names import both_currencies, first_currency
from grid.core.notices import Notice
from grid.core.settings import Settings, Sticky
from grid.core.shifts import TENORS
from grid.lifecycle.today import OtherOutcome
from grid.market import Market
from grid.market.dates import DAYS_PER_YEAR, year_fraction
from grid.products import PricedTrade, Trade

# On the day of its next date, a trade with its own pricer is taken to have an hour left.
_AN_HOUR = 1 / 24 / DAYS_PER_YEAR


class Needs(NamedTuple):
    """The market data that a position's price depends on, beside the curves of its currencies."""

    # Those whose spots, forwards, fixings and correlations it reads.
    underlyings: tuple[str, ...]
    # Those whose vols it reads too.
    vols: tuple[str, ...]
    # Fixings before this day do not concern it.
    fixings_from: date = date.min
    # A trade's own pricer is given the whole market, since it may read more than these.
    may_read_more: bool = False


@dataclass(frozen=True, eq=False)
class Position(ABC):
    """What every engine may ask of a trade. `x` is its fixing, or for a basket its performance.

    The defaults are those of a trade with its own pricer, of which no past and no levels are known.
    """

    trade: Trade
    market: Market
    settings: Settings
    # The trade as messages tell it. Where it is in pence, `trade` is the same one restated in pounds.
    booked: Trade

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
            if currency not in both_currencies(name):
                raise PricingError(
                    f"A trade on {name} cannot pay in {currency}: use {' or '.join(both_currencies(name))}."
                )
        return currency

    @property
    def pays_in_first(self) -> bool:
        """Whether it is on a currency pair, and pays in the first currency: EUR, for EURUSD."""
        return self.market.is_fx(self.names[0]) and self.currency == first_currency(self.names[0])

    @property
    def pays_cash(self) -> bool:
        """Whether its notional is an amount of the payment currency, rather than of the underlying."""
        return self.pays_in_first

    @property
    def cash_notional(self) -> float:
        """Its whole notional, in the payment currency."""
        return self.trade.total_notional() * (1.0 if self.pays_cash else self.spots[self.names[0]])

    @cached_property
    def currencies(self) -> tuple[str, ...]:
        """Those whose rates move the price."""
        own = (currency for name in self.names for currency in self.market.forward_currencies(name))
        return tuple(dict.fromkeys((self.currency, *own)))

    @cached_property
    def ladder_name(self) -> str:
        """The underlying that the job's ladder moves, as this trade names it. Empty if it moves none."""
        ladder = self.settings.ladder
        return next(
            (name for name in self.names if ladder and self.market.orientation(name, ladder.name)), ""
        )

    @cached_property
    def ladder_spots(self) -> dict[float, float]:
        """For each of that underlying's spots, the ladder's own, which may be of the inverse pair."""
        ladder = self.settings.ladder
        if not (ladder and self.ladder_name):
            return {}
        return {spot if self.ladder_name == ladder.name else 1 / spot: spot for spot in ladder.spots}

    def quoted_sticky(self, name: str) -> Sticky:
        return "delta" if self.market.quoted_by_delta(name) else "strike"

    def sticky(self, name: str) -> Sticky:
        return self.settings.sticky or self.quoted_sticky(name)

    def stickies(self, *names: str) -> list[Sticky]:
        """The sticky rules of these underlyings, each once. One whose vols are not read has none."""
        return list(dict.fromkeys(self.sticky(name) for name in names if name in self.needs.vols))

    @property
    @abstractmethod
    def model_name(self) -> str: ...

    @property
    @abstractmethod
    def needs(self) -> Needs: ...

    @property
    @abstractmethod
    def next_fixing(self) -> tuple[date, dict[str, float]]:
        """The next scheduled fixing of a live trade, and its levels of x by name."""

    @property
    @abstractmethod
    def fixing_times(self) -> Floats:
        """The years to each coming date on which the payoff is observed."""

    @property
    def years_to_next_fixing(self) -> float:
        day, _ = self.next_fixing
        return max(year_fraction(self.market.as_of, day), _AN_HOUR)

    @property
    def live(self) -> bool:
        """Whether it can outlast today. With an open fixing, it may do so at some spots and not at others."""
        return True

    @property
    def feels_spot(self) -> bool:
        """Whether it is live, or today's spot decides its last payment."""
        return True

    @property
    def coming_levels(self) -> Floats:
        """[fixing, level]: each x at which the payoff jumps or bends. With none known, a fixing has NaN."""
        return np.full((1, 1), math.nan)

    @property
    def next_jumps(self) -> tuple[float, ...]:
        """The next fixing's levels, but for those at which the payoff only bends."""
        return ()

    @property
    def rate_horizon(self) -> float:
        """The time past which no rate moves the price."""
        return math.inf

    @property
    def assumptions(self) -> tuple[Notice, ...]:
        """What has been made of its past and of its correlations."""
        return ()

    @property
    def open_notices(self) -> tuple[Notice, ...]:
        """What today's spot stands for, and whether the trade ends there."""
        return ()

    def tenors_up_to(self, horizon: float) -> list[str]:
        """The tenors whose shifts move anything before that time. Each starts at the tenor before its own."""
        starts = [0.0, *map(self.market.years_to, TENORS[:-1])]
        return [tenor for tenor, start in zip(TENORS, starts, strict=True) if start < horizon]

    def paid_since(self, earlier: "Position") -> float:
        """The cash that was still in the earlier position's price, and has been paid since."""
        return 0.0

    def due_by(self, day: date) -> float:
        """The cash in its price that is fixed, or that today's spot fixes, and is paid by that day."""
        return 0.0

    def issuer_dates_since(self, day: date) -> list[date]:
        """The days after that one, up to today, on which the issuer could have called it and has not."""
        return []

    def keeps_outcome(self, spots: Mapping[str, float], outcome: Mapping[str, float]) -> bool:
        """Whether today does the same to the trade at both of these moves of its spots."""
        return True

    @property
    def other_outcome(self) -> OtherOutcome | None:
        return None

    def lowest_spot(self, name: str) -> float:
        """What a stock's cash dividends are worth up to the last fixing. It has no forward at that spot."""
        if not (self.live and self.market.ex_dates(name)):
            return 0.0
        spot, years = self.spots[name], float(self.fixing_times[-1])
        forward, doubled = (float(self.market.forward(name, years, at)) for at in (spot, 2 * spot))
        return max(spot * (1 - forward / (doubled - forward)), 0.0)

    def spot_at(self, name: str, x: Floats) -> Floats:
        """The spot of one underlying at which x is at these levels, if the others stay."""
        return x

    def verify(self) -> None:
        """Raises PricingError for anything that pricing would lack, before any task is sent."""
        _check_vols(self.market, self.needs.vols)


@dataclass(frozen=True, eq=False)
class PricedPosition(Position):
    """A trade that brings its own pricer."""

    trade: PricedTrade

    @property
    def model_name(self) -> str:
        return "own pricer"

    @cached_property
    def needs(self) -> Needs:
        """A pricer that does not say is taken to read whatever vols the market has of its underlyings."""
        said = type(self.trade).needs_vols
        vols = (name for name in self.names if (self.market.rows("vol", name) if said is None else said))
        return Needs(self.names, tuple(vols), may_read_more=True)

    @cached_property
    def next_fixing(self) -> tuple[date, dict[str, float]]:
        try:
            day = self.trade.next_date(self.market)
        except (ValueError, LookupError, StopIteration) as error:  # as when none of its dates is left
            raise PricingError(f"Its next_date raised {type(error).__name__}: {error}") from error
        if day < self.market.as_of:
            raise PricingError(
                f"Its next_date, {day}, is before the valuation date: remove the finished trade."
            )
        return day, {}

    @property
    def fixing_times(self) -> Floats:
        return np.array([self.years_to_next_fixing])

    def verify(self) -> None:
        """Past its last date it would be worth nothing, and the cash that it paid would count as a loss."""
        _ = self.next_fixing
        super().verify()


@lru_cache(maxsize=256)
def _check_vols(market: Market, names: tuple[str, ...]) -> None:
    for name in names:
        market.atm_vol(name, 1.0)
