"""Accumulators and decumulators."""

from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from grid.core.names import Name
from grid.core.tuples import FloatTuple
from grid.products.knock_out import knock_out_problems, knock_out_watches, knocked_out_at
from grid.products.rule_trade import DateList, Observation, ScheduledTrade, start_of
from grid.products.rules import RuleResult, named_rule
from grid.products.shared_names import SharesItsName
from grid.products.state import Accrual, Flag
from grid.products.structure import Structure
from grid.products.terms import ROUNDING, NonNegative, OneOrMore, OptionalLevel, Positive, present
from grid.products.trade import Contradictions


class AccumulatorTerms(NamedTuple):
    side: float  # 1 to buy, and -1 to sell
    strike: float
    notional: float
    leverage: float
    knock_out: float  # 0 for none
    guaranteed: float  # the notionals that a knock-out at this fixing adds
    settles: float


class AccumulatorState(NamedTuple):
    untouched: Any  # the chance that the knock-out was not touched since the last fixing
    held: Any  # the notionals that are not yet settled


class Accumulator(SharesItsName, ScheduledTrade):
    """Buys or sells `notional` units at the strike at each fixing, and more when that loses money."""

    product: Literal["accumulator"] = "accumulator"
    kinks = ("strike",)

    underlying: Name
    direction: Literal["buy", "sell"]
    strike: Positive
    leverage: NonNegative = 1.0
    settlement_dates: Annotated[DateList | None, OneOrMore] = None
    knock_out: OptionalLevel = None
    knock_out_observation: Literal["fixings", "continuous"] = "fixings"
    knocked_out: bool = False
    guaranteed: int = Field(0, ge=0)
    start_date: date | None = None

    @staticmethod
    @named_rule(terms=AccumulatorTerms, state=AccumulatorState)
    def rule(x: float, state: AccumulatorState, terms: AccumulatorTerms) -> RuleResult:
        gain = terms.side * (x - terms.strike)
        reached = terms.side * (x - terms.knock_out) >= -ROUNDING * terms.knock_out
        goes_on = 0.0 if (terms.knock_out > 0) & reached else state.untouched
        holding = state.held + (terms.leverage if gain < 0 else 1.0)
        settled = goes_on * terms.settles * holding + (1 - goes_on) * (state.held + terms.guaranteed)
        after = AccumulatorState(untouched=1.0, held=(1 - terms.settles) * holding)
        # At the strike the units jump, which matters only if they are kept.
        jumps = (terms.knock_out, (1 - terms.settles) * terms.strike)
        return RuleResult(terms.notional * settled * gain, goes_on, after, jumps)

    @property
    def _side(self) -> float:
        return 1.0 if self.direction == "buy" else -1.0

    @cached_property
    def _settling(self) -> frozenset[date]:
        """Whatever is still held settles at the last fixing."""
        return frozenset((*(self.settlement_dates or self.dates), self.dates[-1]))

    def _structure(self) -> Structure:
        watches = knock_out_watches(self, self._side, self.knock_out, self._state_slots().untouched)
        return Structure(type(self).rule, watches, start=start_of(self, self.start_date), linear=True)

    def terms(self, index: int) -> AccumulatorTerms:
        return AccumulatorTerms(
            side=self._side,
            strike=self.strike,
            notional=self.notional,
            leverage=self.leverage,
            knock_out=self.knock_out or 0.0,
            guaranteed=max(self.guaranteed - (index + 1), 0),
            settles=self.dates[index] in self._settling,
        )

    def levels(self, index: int) -> dict[str, float]:
        return present(strike=self.strike, knock_out=self.knock_out)

    def _declared_state(self) -> AccumulatorState:
        settling = [index for index, day in enumerate(self.dates) if day in self._settling]
        longest_wait = max(later - earlier - 1 for earlier, later in pairwise([-1, *settling]))
        most_held = longest_wait * max(self.leverage, 1.0)
        return AccumulatorState(untouched=Flag(initial=True), held=Accrual(0.0, most_held))

    def describe_state(self, state: FloatTuple) -> str:
        now = self._named_state(state)
        held = f"{now.held * self.notional:,.10g} units are held and not yet settled"
        return held if now.untouched else f"{held}, and the knock-out was touched"

    def _why_it_ended(self, fixing: Observation, x: float) -> str:
        return knocked_out_at(fixing.levels["knock_out"])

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
