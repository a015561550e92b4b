"""The position of a trade whose payoff is a rule."""

import math
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, lru_cache

import numpy as np

from grid.core import limits
from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.notices import Notice, NoticeKind, warning
from grid.lifecycle.history import Events, History, Payment, replay
from grid.lifecycle.position import Needs, Position
from grid.lifecycle.today import OtherOutcome, Spots, Today
from grid.market import Market
from grid.market.calendars import DAY
from grid.market.dates import DAYS_PER_YEAR, year_fraction
from grid.products import RuleTrade, Structure, structure_of

# A fixing's forward runs to its delivery, which an FX spot lag puts at most this many years later.
_LONGEST_LAG = 14 / DAYS_PER_YEAR


@dataclass(frozen=True, eq=False)
class RulePosition(Position):
    """A trade whose payoff is a rule, and the state in which its past has left it."""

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

    @cached_property
    def _events(self) -> Events:
        return Events(self.trade, self.structure, self.pays_in_first and not self.trade.cash_payments)

    @cached_property
    def references(self) -> tuple[float, ...]:
        """What each underlying is divided by to give a performance."""
        return self.trade.references(self.market)

    @cached_property
    def today(self) -> Today:
        return Today(
            self._events, self.market, self.references, replay(self._events, self.market, self.references)
        )

    def history_at(self, spots: Spots, outcome: Spots) -> History:
        """Once today has ended at these spots, with the outcome that it has at the others."""
        return self.today.ended_at(spots, outcome) if self.today.is_open else self.today.past

    @cached_property
    def history_at_spot(self) -> History:
        return self.history_at(self.spots, self.spots)

    @cached_property
    def history(self) -> History:
        """What an engine prepares for: every fixing after today, and every barrier that is still untouched.

        A node has these fixings or none, and its own state: see `history_at`.
        """
        past, at_spot = self.today.past, self.history_at_spot
        if not self.today.open_fixing:
            return past
        state = list((at_spot if at_spot.coming else past).state)
        for watch in self.structure.watches:
            state[watch.slot] = past.state[watch.slot]
        return replace(past, state=tuple(state), coming=past.coming[1:])

    @property
    def live(self) -> bool:
        return bool(self.history.coming)

    @property
    def feels_spot(self) -> bool:
        return bool(self.today.past.coming)

    def keeps_outcome(self, spots: Spots, outcome: Spots) -> bool:
        moved, kept = {**self.spots, **spots}, {**self.spots, **outcome}
        return not self.today.is_open or self.today.keeps_outcome(moved, kept)

    @cached_property
    def other_outcome(self) -> OtherOutcome | None:
        return self.today.other_outcome(self.spots)

    @cached_property
    def needs(self) -> Needs:
        structure = self.structure
        watched_from = (structure.start.day or date.min) if structure.watches else date.max
        first = min(self.trade.dates[0], structure.strike_date or date.max, watched_from)
        if not self.live:
            return Needs(self.names, (), first)
        names = (*self.names, *self.quantos.values())
        return Needs(names, names, first)

    @property
    def next_fixing(self) -> tuple[date, dict[str, float]]:
        coming = next(coming for coming in self.history.coming if coming.scheduled)
        return coming.day, coming.levels

    @cached_property
    def fixing_times(self) -> Floats:
        return np.array([year_fraction(self.market.as_of, coming.day) for coming in self.history.coming])

    @cached_property
    def listed_jumps(self) -> tuple[float, ...]:
        """The levels that the rule lists at the next fixing, with zero for one that does not exist."""
        jumps = self.structure.apply(1.0, self.history.state, self.history.coming[0].terms).jumps
        return tuple(level if 0 < level < limits.HIGHEST_LEVEL else 0.0 for level in jumps)

    @cached_property
    def coming_levels(self) -> Floats:
        """The next fixing's include those that depend on the state. A fixing with fewer repeats one."""
        rows = [list(coming.levels.values()) for coming in self.history.coming]
        rows[0] += filter(None, self.listed_jumps)
        width = max(1, *map(len, rows))
        return np.array([row + (row[:1] or [math.nan]) * (width - len(row)) for row in rows])

    @property
    def next_jumps(self) -> tuple[float, ...]:
        _, levels = self.next_fixing
        return tuple(x for name, x in levels.items() if name not in self.trade.kinks)

    @cached_property
    def rate_horizon(self) -> float:
        market, history = self.market, self.history
        payments = [
            *(fixed.day for fixed in self.history_at_spot.fixed),
            *(coming.paid for coming in history.coming),
        ]
        horizon = year_fraction(market.as_of, max(payments, default=market.as_of))
        for name in self.needs.vols:
            last = float(self.fixing_times[-1])
            # Rates set where a smile's strikes lie, and the next quoted expiry's smile shapes those before.
            shaping = [smile.time for smile in market.smiles(name) if smile.size > 1]
            reach = min((time for time in shaping if time >= last), default=last)
            horizon = max(horizon, reach + (_LONGEST_LAG if market.settlement(name) else 0.0))
        return horizon

    @property
    def correlation(self) -> Floats:
        matrix, _ = _correlation(self.market, self.names)
        return matrix

    @property
    def assumptions(self) -> tuple[Notice, ...]:
        _, repairs = _correlation(self.market, self.names) if self.live else (None, ())
        return *self.history.notices, *repairs

    @property
    def open_notices(self) -> tuple[Notice, ...]:
        today, ending = self.today, self.history_at_spot.ending
        names, subject = ", ".join(today.missing), "|".join(today.missing)
        text = f"Today's fixing of {names} is not given, so today's spot stands for it."
        # An ended history has said so itself.
        ends = " At that spot the trade ends." if ending and self.feels_spot else ""
        if today.open_fixing and today.open_fixing.scheduled:
            return (Notice(NoticeKind.OBSERVING, subject, text + ends),)
        if today.open_strikes:
            return (warning(subject, f"{text} It moves with a ladder or a scenario, but not in the Greeks."),)
        return (warning(subject, "At today's spot the trade ends."),) if ends else ()

    @cached_property
    def quantos(self) -> dict[str, str]:
        """By stock that is paid in another currency: the exchange rate."""
        own = {name: self.market.currency(name) for name in self.names if not self.market.is_fx(name)}
        return {name: currency + self.currency for name, currency in own.items() if currency != self.currency}

    def tomorrow(self, history: History, spots: Spots, outcome: Spots) -> History:
        """The history a day later, if that day closes at these spots."""
        return self._events.roll(history, self.market.as_of + DAY, self.today.x_at(spots, outcome))

    def paid_since(self, earlier: Position) -> float:
        since, today = earlier.market.as_of, self.market.as_of
        if since == today and isinstance(earlier, RulePosition):
            # Of two markets of one day, either may lack a fixing that the other gives, or correct it.
            return self._paid_today - earlier._paid_today
        was_open = isinstance(earlier, RulePosition) and earlier._may_yet_pay_today
        return sum(
            payment.amount
            for payment in self.today.past.fixed
            if payment.day <= today and (payment.day > since or (was_open and payment.fixed_on == since))
        )

    @property
    def _paid_today(self) -> float:
        return sum(payment.amount for payment in self.today.past.fixed if payment.day == self.market.as_of)

    @property
    def _may_yet_pay_today(self) -> bool:
        """Whether a close is still to come, or spot alone has touched a barrier that pays."""
        by_spot = any(payment.is_open for payment in self.history_at_spot.fixed)
        return self.today.is_open and (bool(self.today.missing) or by_spot)

    def due_by(self, day: date) -> float:
        return sum(payment.amount for payment in self.unpaid(self.history_at_spot) if payment.day <= day)

    def issuer_dates_since(self, day: date) -> list[date]:
        passed = sorted(one for one in self.structure.issuer_dates if day < one <= self.market.as_of)
        return passed if self.history_at_spot.coming else []

    def unpaid(self, history: History) -> list[Payment]:
        """The payments that are fixed, and still in today's price."""
        return [payment for payment in history.fixed if payment.is_open or payment.day > self.market.as_of]

    def unpaid_value(self, history: History, market: Market) -> float:
        """On tomorrow's market, what is paid by then counts in full."""
        return sum(
            payment.amount
            * market.discount(self.currency, max(year_fraction(market.as_of, payment.day), 0.0))
            for payment in self.unpaid(history)
        )

    def spot_at(self, name: str, x: Floats) -> Floats:
        index, weights = self.names.index(name), self.structure.weights
        if not weights:
            return x * self.references[index]
        parts = np.array(weights) * list(self.spots.values()) / self.references
        # Where the other stocks hold the basket over a level, this one cannot reach it.
        share: Floats = np.maximum(1 + (x - parts.sum()) / max(parts[index], 1e-9), 1e-3)
        return share * self.spots[name]

    def verify(self) -> None:
        if not self.live:
            return
        if self.fixing_times[-1] > limits.MAX_YEARS:
            raise PricingError(f"The last fixing is over {limits.MAX_YEARS} years away: check its date.")
        # Each of these raises if the market lacks its quotes.
        for name, pair in self.quantos.items():
            self.market.correlation(name, pair)
        _check_forwards(self.market, self.names)
        super().verify()
        self.market.curve("rate", self.currency)


_correlation = lru_cache(maxsize=256)(Market.correlation_matrix)


@lru_cache(maxsize=256)
def _check_forwards(market: Market, names: tuple[str, ...]) -> None:
    for name in names:
        market.forward(name, 1.0)
