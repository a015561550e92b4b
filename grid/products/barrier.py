"""Barrier options and touches, with one barrier or two."""

from datetime import date
from typing import Literal

from grid.core.names import Name
from grid.products.rule_trade import RuleTrade
from grid.products.shared_names import SharesItsName
from grid.products.structure import Numbers, Outcome, Start, Structure, Watch
from grid.products.terms import ROUNDING, Level, NonNegative, Positive, present
from grid.products.trade import Contradictions


def _untouched(x: float, so_far: float, lower: float, upper: float) -> float:
    """The chance of no touch at all, from that before expiry and the fixing at expiry."""
    return so_far if (x > lower * (1 + ROUNDING)) & (x < upper * (1 - ROUNDING)) else 0.0


class _BetweenBarriers(SharesItsName, RuleTrade):
    underlying: Name
    expiry: date
    lower_barrier: Level = None
    upper_barrier: Level = None
    observation: Literal["continuous", "daily", "final"] = "continuous"
    touched: bool = False
    start_date: date | None = None

    @property
    def dates(self) -> tuple[date, ...]:
        return (self.expiry,)

    @property
    def _barriers(self) -> Numbers:
        return self.lower_barrier or 0.0, self.upper_barrier or float("inf")

    def _watched(self, ends: bool, pays_at_hit: bool = False) -> Structure:
        watch = Watch(
            self.lower_barrier, self.upper_barrier, self.observation == "daily", pays_at_hit=pays_at_hit,
            record="touched", recorded=self.touched, ends=ends,
        )  # fmt: skip
        start = Start(self.start_date, "start_date", given=bool(self.start_date))
        return Structure(
            type(self).rule, () if self.observation == "final" else (watch,), start=start, linear=True
        )

    def levels(self, index: int) -> dict[str, float]:
        return present(lower_barrier=self.lower_barrier, upper_barrier=self.upper_barrier)

    def describe_state(self, state: Numbers) -> str:
        return "not touched" if state[0] else "touched"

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
    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        lower, upper, side, strike, notional, knocks_in, rebate = terms
        untouched = _untouched(x, state[0], lower, upper)
        has_option = 1 - untouched if knocks_in else untouched
        paid = has_option * max(side * (x - strike), 0.0) + (1 - has_option) * rebate
        return notional * paid, True, (untouched,), (lower, upper)

    def _structure(self) -> Structure:
        return self._watched(ends=self.knock == "out")

    def terms(self, index: int) -> Numbers:
        side = 1.0 if self.option_type == "call" else -1.0
        return *self._barriers, side, self.strike, self.notional, self.knock == "in", self.rebate

    def levels(self, index: int) -> dict[str, float]:
        return super().levels(index) | {"strike": self.strike}

    def initial_state(self) -> Numbers:
        return (1.0,)

    def black_strike(self) -> float:
        return self.strike


class Touch(_BetweenBarriers):
    """Pays its notional if a barrier is touched (`one`), or if none is (`no`)."""

    product: Literal["touch"] = "touch"
    cash_payments = True

    touch_type: Literal["one", "no"]
    pay_at: Literal["expiry", "hit"] = "expiry"

    @staticmethod
    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        """`hits` is the chance of a touch before expiry, with the interest since: see Watch."""
        lower, upper, notional, one_touch, at_hit = terms
        so_far, hits = state
        untouched = _untouched(x, so_far, lower, upper)
        earlier = hits if at_hit else 1 - so_far
        paid = earlier + so_far - untouched if one_touch else untouched
        return notional * paid, True, (untouched, hits), (lower, upper)

    def _structure(self) -> Structure:
        return self._watched(ends=True, pays_at_hit=self.pay_at == "hit")

    def terms(self, index: int) -> Numbers:
        return *self._barriers, self.notional, self.touch_type == "one", self.pay_at == "hit"

    def initial_state(self) -> Numbers:
        return 1.0, 0.0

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
