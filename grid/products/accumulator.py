"""Accumulators and decumulators."""

from datetime import date
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from grid.core.names import Name
from grid.products.knock_out import knock_out_problems, knock_out_watches
from grid.products.rule_trade import Dates, ScheduledTrade, start_of
from grid.products.shared_names import SharesItsName
from grid.products.structure import Numbers, Outcome, Structure
from grid.products.terms import ROUNDING, Level, NonNegative, OneOrMore, Positive, present
from grid.products.trade import Contradictions


class Accumulator(SharesItsName, ScheduledTrade):
    """Buys or sells `notional` units at the strike at each fixing, and more when that loses money."""

    product: Literal["accumulator"] = "accumulator"
    kinks = ("strike",)

    underlying: Name
    direction: Literal["buy", "sell"]
    strike: Positive
    leverage: NonNegative = 1.0
    settlement_dates: Annotated[Dates | None, OneOrMore] = None
    knock_out: Level = None
    knock_out_observation: Literal["fixings", "continuous"] = "fixings"
    knocked_out: bool = False
    guaranteed: int = Field(0, ge=0)
    start_date: date | None = None

    @staticmethod
    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        """The state is the chance of no touch since the last fixing, and the notionals held unsettled."""
        side, strike, notional, leverage, knock_out, guaranteed, settles = terms
        untouched, held = state
        gain = side * (x - strike)
        goes_on = 0.0 if (knock_out > 0) & (side * (x - knock_out) >= -ROUNDING * knock_out) else untouched
        holding = held + (leverage if gain < 0 else 1.0)
        settled = goes_on * settles * holding + (1 - goes_on) * (held + guaranteed)
        # At the strike the units jump, which matters only if they are kept.
        jumps = (knock_out, (1 - settles) * strike)
        return notional * settled * gain, goes_on, (1.0, (1 - settles) * holding), jumps

    @property
    def _side(self) -> float:
        return 1.0 if self.direction == "buy" else -1.0

    @cached_property
    def _settling(self) -> frozenset[date]:
        """Whatever is still held settles at the last fixing."""
        return frozenset((*(self.settlement_dates or self.dates), self.dates[-1]))

    def _structure(self) -> Structure:
        watches = knock_out_watches(self, self._side, self.knock_out)
        return Structure(type(self).rule, watches, start=start_of(self, self.start_date), linear=True)

    def terms(self, index: int) -> Numbers:
        return (
            self._side,
            self.strike,
            self.notional,
            self.leverage,
            self.knock_out or 0.0,
            max(self.guaranteed - (index + 1), 0),
            self.dates[index] in self._settling,
        )

    def levels(self, index: int) -> dict[str, float]:
        return present(strike=self.strike, knock_out=self.knock_out)

    def initial_state(self) -> Numbers:
        return 1.0, 0.0

    def describe_state(self, state: Numbers) -> str:
        held = f"{state[1] * self.notional:,.10g} units are held and not yet settled"
        return held if state[0] else f"{held}, and the knock-out was touched"

    def total_notional(self) -> float:
        return abs(self.notional) * len(self.dates)

    def problems(self) -> Contradictions:
        schedule = list(super().problems())
        yield from schedule
        if self.knock_out and self._side * (self.knock_out - self.strike) < 0:
            where = f"{'over' if self._side > 0 else 'under'} the strike {self.strike:g}"
            yield "knock_out", f"to {self.direction}, it belongs {where}, not at {self.knock_out:g}"
        if self.guaranteed and not self.knock_out:
            yield "guaranteed", "there is no knock_out to guarantee against: add one, or leave this empty"
        if schedule:
            return
        yield from knock_out_problems(self, bool(self.knock_out))
        if self.guaranteed > len(self.dates):
            yield (
                "guaranteed",
                f"exceeds the fixing count: give a number of fixings, at most {len(self.dates)}",
            )
        if strays := sorted(self._settling.difference(self.dates)):
            yield (
                "settlement_dates",
                f"{strays[0]} is not one of the fixing dates: give each period's last fixing, and put any "
                "delay in payment_lag",
            )
