"""Barrier options and touches, with one barrier or two."""

from datetime import date
from typing import Any, Literal, NamedTuple

from grid.core.names import Name
from grid.core.tuples import FloatTuple
from grid.products.rule_trade import RuleTrade
from grid.products.rules import RuleResult, named_rule
from grid.products.shared_names import SharesItsName
from grid.products.state import Flag
from grid.products.structure import Structure, Watch, WatchStart
from grid.products.terms import ROUNDING, NonNegative, OptionalLevel, Positive, present
from grid.products.trade import Contradictions


class BarrierTerms(NamedTuple):
    lower: float
    upper: float
    side: float  # 1 for a call, and -1 for a put
    strike: float
    notional: float
    knocks_in: float
    rebate: float


class BarrierState(NamedTuple):
    untouched: Any


class TouchTerms(NamedTuple):
    lower: float
    upper: float
    notional: float
    one_touch: float
    pays_at_hit: float


class TouchState(NamedTuple):
    untouched: Any
    hit: Any  # the chance of a touch before expiry, with the interest since: see Watch


def _untouched(x: float, so_far: float, lower: float, upper: float) -> float:
    """The chance of no touch at all, from that before expiry and the fixing at expiry."""
    return so_far if (x > lower * (1 + ROUNDING)) & (x < upper * (1 - ROUNDING)) else 0.0


class _BetweenBarriers(SharesItsName, RuleTrade):
    underlying: Name
    expiry: date
    lower_barrier: OptionalLevel = None
    upper_barrier: OptionalLevel = None
    observation: Literal["continuous", "daily", "final"] = "continuous"
    touched: bool = False
    start_date: date | None = None

    @property
    def dates(self) -> tuple[date, ...]:
        return (self.expiry,)

    @property
    def _barriers(self) -> dict[str, float]:
        return {"lower": self.lower_barrier or 0.0, "upper": self.upper_barrier or float("inf")}

    def _watched(self, ends: bool, hit_slot: int | None = None) -> Structure:
        watch = Watch(
            self.lower_barrier, self.upper_barrier, daily=self.observation == "daily",
            slot=self._state_slots().untouched, hit_slot=hit_slot, record="touched", recorded=self.touched,
            ends=ends,
        )  # fmt: skip
        start = WatchStart(self.start_date, "start_date", given=bool(self.start_date))
        return Structure(
            type(self).rule, () if self.observation == "final" else (watch,), start=start, linear=True
        )

    def levels(self, index: int) -> dict[str, float]:
        return present(lower_barrier=self.lower_barrier, upper_barrier=self.upper_barrier)

    def describe_state(self, state: FloatTuple) -> str:
        return "not touched" if state[self._state_slots().untouched] else "touched"

    def problems(self) -> Contradictions:
        yield from super().problems()
        if not (self.lower_barrier or self.upper_barrier):
            yield "lower_barrier", "is required: give lower_barrier, upper_barrier or both"
        elif self.lower_barrier and self.upper_barrier and self.lower_barrier >= self.upper_barrier:
            yield "lower_barrier", f"belongs under the upper_barrier {self.upper_barrier:g}: swap them"
        if self.touched and self.observation == "final":
            yield "touched", "with a final observation there is no touch before expiry: leave it empty"
        if self.start_date and self.start_date > self.expiry:
            yield "start_date", f"must not come after the expiry, {self.expiry}"


class Barrier(_BetweenBarriers):
    """A European call or put that a touch knocks in or out. Without the option, it pays the rebate."""

    product: Literal["barrier"] = "barrier"
    kinks = ("strike",)

    option_type: Literal["call", "put"]
    strike: Positive
    knock: Literal["in", "out"]
    rebate: NonNegative = 0.0

    @staticmethod
    @named_rule(terms=BarrierTerms, state=BarrierState)
    def rule(x: float, state: BarrierState, option: BarrierTerms) -> RuleResult:
        untouched = _untouched(x, state.untouched, option.lower, option.upper)
        has_option = 1 - untouched if option.knocks_in else untouched
        paid = has_option * max(option.side * (x - option.strike), 0.0) + (1 - has_option) * option.rebate
        return RuleResult(option.notional * paid, True, BarrierState(untouched), (option.lower, option.upper))

    def _structure(self) -> Structure:
        return self._watched(ends=self.knock == "out")

    def terms(self, index: int) -> BarrierTerms:
        return BarrierTerms(
            **self._barriers,
            side=1.0 if self.option_type == "call" else -1.0,
            strike=self.strike,
            notional=self.notional,
            knocks_in=self.knock == "in",
            rebate=self.rebate,
        )

    def levels(self, index: int) -> dict[str, float]:
        return super().levels(index) | {"strike": self.strike}

    def _declared_state(self) -> BarrierState:
        return BarrierState(untouched=Flag(initial=True))

    def black_strike(self) -> float:
        return self.strike


class Touch(_BetweenBarriers):
    """Pays its notional if a barrier is touched (`one`), or if none is (`no`)."""

    product: Literal["touch"] = "touch"
    cash_payments = True

    touch_type: Literal["one", "no"]
    pay_at: Literal["expiry", "hit"] = "expiry"

    @staticmethod
    @named_rule(terms=TouchTerms, state=TouchState)
    def rule(x: float, state: TouchState, touch: TouchTerms) -> RuleResult:
        untouched = _untouched(x, state.untouched, touch.lower, touch.upper)
        earlier = state.hit if touch.pays_at_hit else 1 - state.untouched
        paid = earlier + state.untouched - untouched if touch.one_touch else untouched
        after = state._replace(untouched=untouched)
        return RuleResult(touch.notional * paid, True, after, (touch.lower, touch.upper))

    def _structure(self) -> Structure:
        return self._watched(ends=True, hit_slot=self._state_slots().hit if self.pay_at == "hit" else None)

    def terms(self, index: int) -> TouchTerms:
        return TouchTerms(
            **self._barriers,
            notional=self.notional,
            one_touch=self.touch_type == "one",
            pays_at_hit=self.pay_at == "hit",
        )

    def _declared_state(self) -> TouchState:
        return TouchState(untouched=Flag(initial=True), hit=Flag())

    def problems(self) -> Contradictions:
        yield from super().problems()
        if self.pay_at != "hit":
            return
        if self.touch_type == "no":
            yield "pay_at", "the touch_type no pays only if there is no hit: use expiry"
        elif self.observation == "final":
            yield "pay_at", "with a final observation there is no hit before expiry: use expiry"
        elif self.payment_dates:
            yield "payment_dates", "pay_at is hit, whose date is not known: use payment_lag"
