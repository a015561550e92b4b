"""Worst-of autocallables with memory."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from grid import limits
from grid.errors import PricingError
from grid.market import Market
from grid.market.calendars import Calendar
from grid.names import Name
from grid.products.simulated import Observation, ScheduledTrade
from grid.products.structure import Numbers, Outcome
from grid.products.terms import ROUNDING, OneOrMore, Positive, ShareAmount, ShareLevel, at, present
from grid.products.trade import Problems


class Autocallable(ScheduledTrade):
    """A note on the worst performer of a basket. Levels are shares of the initial levels."""

    product: Literal["autocallable"] = "autocallable"
    cash_payments = True
    share_terms = ("coupon", "coupon_barrier", "call_barrier", "call_rebate", "capital_barrier")
    per_fixing_terms = ("coupon", "coupon_barrier", "call_barrier", "call_rebate")

    underlyings: Annotated[
        tuple[Name, ...], Field(min_length=1, max_length=limits.MAX_UNDERLYINGS), OneOrMore
    ]
    initial_levels: Annotated[tuple[Positive, ...] | None, OneOrMore] = None
    strike_date: date | None = None
    coupon: ShareAmount | tuple[ShareAmount, ...] = 0.0
    coupon_barrier: ShareLevel | tuple[ShareLevel, ...] = None
    memory: bool = False
    call_barrier: ShareLevel | tuple[ShareLevel, ...] = None
    non_call_periods: int = Field(0, ge=0)
    call_rebate: ShareAmount | tuple[ShareAmount, ...] = 0.0
    coupon_at_call: bool = True
    capital_barrier: ShareLevel = None
    capital_observation: Literal["final", "fixings", "daily"] = "final"
    knocked_in: bool = False
    principal: bool = True

    @staticmethod
    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        notional, coupon, coupon_barrier, call, capital, rebate, memory, at_call, principal, final = terms
        missed, armed = state
        reach = x * (1 + ROUNDING)
        called, earned = reach >= call, reach >= coupon_barrier
        armed = 1.0 if reach < capital else armed
        if called:
            paid = rebate + principal + at_call * (coupon + missed)
        else:
            paid = (coupon + missed if earned else 0.0) + final * (principal + armed * min(x - 1, 0.0))
        missed = 0.0 if earned else memory * (coupon + missed)
        return notional * paid, not called, (missed, armed), (call, coupon_barrier, capital)

    def assets(self) -> tuple[str, ...]:
        return self.underlyings

    def initial_state(self) -> Numbers:
        return 0.0, float(self.knocked_in)

    def describe_state(self, state: Numbers) -> str:
        return f"missed coupons of {state[0]:.4%}, capital barrier {'' if state[1] else 'not '}breached"

    def references(self, market: Market) -> Numbers:
        if self.initial_levels or not self.strike_date:
            return self.initial_levels or ()
        if self.strike_date > market.as_of:
            raise PricingError(f"The strike_date {self.strike_date} is still to come. Give initial_levels.")
        levels = {name: market.fixing(name, self.strike_date) for name in self.underlyings}
        if missing := [name for name, level in levels.items() if level is None]:
            raise PricingError(
                f"The market has no fixing of {', '.join(missing)} on the strike_date {self.strike_date}. "
                "Add a fixing row, or give initial_levels."
            )
        return tuple(filter(None, levels.values()))

    def levels(self, index: int) -> dict[str, float]:
        watched = self.capital_observation != "final" or index == len(self.dates) - 1
        return present(
            coupon_barrier=at(self.coupon_barrier, index),
            call_barrier=self._call_barrier(index),
            capital_barrier=self.capital_barrier if watched else None,
        )

    def _call_barrier(self, index: int) -> float | None:
        return at(self.call_barrier, index) if index >= self.non_call_periods else None

    def terms(self, index: int) -> Numbers:
        levels, call = self.levels(index), self._call_barrier(index)
        return (
            self.notional,
            at(self.coupon, index),
            levels.get("coupon_barrier", 0.0),
            float("inf") if call is None else call,
            levels.get("capital_barrier", 0.0),
            at(self.call_rebate, index),
            self.memory,
            self.coupon_at_call,
            self.principal,
            index == len(self.dates) - 1,
        )

    def _stepwise(self, index: int) -> bool:
        return type(self).rule is Autocallable.rule and index < len(self.dates) - 1

    def observations(self, today: date) -> list[Observation]:
        fixings = super().observations(today)
        if self.capital_observation != "daily" or self.knocked_in or not self.capital_barrier:
            return fixings
        # A fixing that can neither call nor pay, and keeps the memory.
        never = float("inf")
        terms = (self.notional, 0.0, never, never, self.capital_barrier, 0.0, 1.0, 0.0, 0.0, 0.0)
        levels = {"capital_barrier": self.capital_barrier}
        days = set(Calendar(self.calendar).between(today, self.dates[-1])).difference(self.dates)
        checks = [Observation(day, day, terms, levels, scheduled=False) for day in days]
        return sorted(fixings + checks, key=lambda observation: observation.day)

    def problems(self) -> Problems:
        schedule = list(super().problems())
        yield from schedule
        count = len(self.underlyings)
        if len(set(self.underlyings)) < count:
            yield "underlyings", "names a stock twice: list each once"
        if not (self.initial_levels or self.strike_date):
            yield "initial_levels", "is required: give one per underlying, or a past strike_date"
        elif self.initial_levels and len(self.initial_levels) != count:
            yield "initial_levels", f"has {len(self.initial_levels)} levels: give {count}, one per underlying"
        if self.capital_barrier is None and self.capital_observation != "final":
            yield "capital_observation", "there is no capital_barrier to observe: add one"
        if self.capital_barrier and self.capital_barrier > 1:
            yield "capital_barrier", "is over the initial level: give a share of at most 1"
        if self.knocked_in and self.capital_observation == "final":
            yield "knocked_in", "a final barrier cannot have been breached yet: set capital_observation"
        if schedule:
            return
        if self.non_call_periods > len(self.dates):
            yield "non_call_periods", f"exceeds the fixing count: give at most {len(self.dates)}"
        if self.strike_date and self.strike_date >= self.dates[0]:
            yield "strike_date", f"must come before the first fixing, {self.dates[0]}"
