"""Autocallable notes on one stock or a basket. This is the plain note; note_parts.py has its options."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import Annotated, Literal

from pydantic import Field

from grid.core import limits
from grid.core.errors import PricingError
from grid.core.names import Name
from grid.market import Market
from grid.market.calendars import Calendar
from grid.market.dates import add_tenor
from grid.products.note_checks import note_problems
from grid.products.note_parts import (
    NEVER,
    CallRegion,
    IssuerTerms,
    with_issuer_call,
    with_lizard,
    with_redemption,
    with_slots,
)
from grid.products.rule_trade import Observation, ScheduledTrade, usual_start
from grid.products.structure import Numbers, Outcome, Part, Rule, Start, Structure, Watch
from grid.products.subclasses import keeps_plain_payoff, unusable_terms
from grid.products.terms import (
    ROUNDING,
    OneOrMore,
    Positive,
    Share,
    ShareAmount,
    ShareLevel,
    at,
    each,
    periods_in_a_year,
    present,
)
from grid.products.trade import Contradictions

# The terms that need more than the plain rule.
_OPTIONS = (
    "annual_coupon", "put_strike", "put_gearing", "survival_bonus", "participation", "upside_strike",
    "upside_cap", "lizard_barrier", "lizard_rebate", "lowest_so_far", "issuer_call", "weights",
)  # fmt: skip


class Autocallable(ScheduledTrade):
    """A note on the worst performer of a basket, or on its weighted sum. Levels are shares of the initial
    levels, and amounts are shares of the notional."""

    product: Literal["autocallable"] = "autocallable"
    cash_payments = True
    kinks = ("put_strike", "upside_strike")
    share_terms = (
        "coupon", "coupon_barrier", "call_barrier", "call_rebate", "capital_barrier",
        *(name for name in _OPTIONS if name != "issuer_call"),
    )  # fmt: skip
    per_fixing_terms = ("coupon", "coupon_barrier", "call_barrier", "call_rebate")

    underlyings: Annotated[
        tuple[Name, ...], Field(min_length=1, max_length=limits.MAX_UNDERLYINGS), OneOrMore
    ]
    weights: Annotated[tuple[ShareAmount, ...] | None, OneOrMore] = None
    initial_levels: Annotated[tuple[Positive, ...] | None, OneOrMore] = None
    strike_date: date | None = None
    coupon: ShareAmount | tuple[ShareAmount, ...] = 0.0
    annual_coupon: ShareAmount | tuple[ShareAmount, ...] | None = None
    coupon_barrier: ShareLevel | tuple[ShareLevel, ...] = None
    memory: bool = False
    call_barrier: ShareLevel | tuple[ShareLevel, ...] = None
    non_call_periods: int = Field(0, ge=0)
    call_rebate: ShareAmount | tuple[ShareAmount, ...] = 0.0
    coupon_at_call: bool = True
    issuer_call: bool | tuple[bool, ...] = False
    lizard_barrier: ShareLevel | tuple[ShareLevel, ...] = None
    lizard_rebate: ShareAmount | tuple[ShareAmount | None, ...] | None = None
    lowest_so_far: ShareLevel = None
    capital_barrier: ShareLevel = None
    capital_observation: Literal["final", "fixings", "daily", "continuous"] = "final"
    knocked_in: bool = False
    put_strike: Annotated[Share, Field(gt=0)] | None = None
    put_gearing: Share | None = None
    survival_bonus: ShareAmount = 0.0
    participation: Share = 0.0
    upside_strike: Share | None = None
    upside_cap: Share | None = None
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

    @property
    def _plain_only(self) -> bool:
        return keeps_plain_payoff(type(self), Autocallable, _OPTIONS)

    def _structure(self) -> Structure:
        rule: Rule = type(self).rule
        if self._plain_only:
            return Structure(rule)
        for part in self._parts():
            rule = part.wrap(rule)
        weights = None
        if self.weights and len(self.weights) > 1:
            # Thirds are written as 33.33%.
            weights = tuple(weight / sum(self.weights) for weight in self.weights)
        strike_date = None if self.initial_levels else self.strike_date
        # A lizard or an issuer makes the note's life, and so its memory's worth, depend on its state.
        linear = not (self._issuer_dates or any(each(self.lizard_barrier)))
        return Structure(rule, self._watches, weights, strike_date, self._start(), linear)

    def _start(self) -> Start:
        if self.strike_date:
            return Start(self.strike_date, "strike_date")
        # Monthly notes often have no fixing in their first quarter.
        usual = usual_start(self)
        return Start(usual and min(usual, add_tenor(self.dates[0], "3M", -1)), "strike_date", given=False)

    def _parts(self) -> Iterator[Part]:
        """The features that this note has, from the innermost out."""
        if self._plain_only:
            return
        slots = len(self._watches)
        if slots or self._issuer_dates:
            yield Part(lambda rule: with_slots(rule, self._capital_is_watched), lambda _: ())
        if self.put_strike or self.put_gearing is not None or self.survival_bonus or self.participation:
            yield Part(with_redemption, self._redemption_terms)
        for slot in range(self._capital_is_watched, slots):
            yield self._lizard(slot)
        if self._issuer_dates:
            early_breach = self.capital_observation != "final"
            for notes in ((1.0, 0.0), (0.0, 1.0)) if early_breach else ((1.0, 1.0),):
                yield self._issuer_call(*notes)

    def _redemption_terms(self, index: int) -> Numbers:
        strike = self.put_strike or 1.0
        return (
            strike,
            1 / strike if self.put_gearing is None else self.put_gearing,
            self.put_strike is not None and self.capital_barrier is None,
            self.survival_bonus,
            self.participation,
            1.0 if self.upside_strike is None else self.upside_strike,
            NEVER if self.upside_cap is None else self.upside_cap,
        )

    def _lizard(self, slot: int) -> Part:
        watch = self._watches[slot]

        def terms(index: int) -> Numbers:
            level = watch.lower if watch.runs_on(self.dates[index]) else None
            due = at(self.lizard_barrier, index) == watch.lower
            return level or 0.0, due, at(self.lizard_rebate, index) or 0.0

        return Part(lambda rule: with_lizard(rule, Autocallable.rule, slot, len(self._watches)), terms)

    def _issuer_call(self, if_unarmed: float, if_armed: float) -> Part:
        def terms(index: int) -> Numbers:
            amount = self.principal + at(self.call_rebate, index)
            return IssuerTerms(*CallRegion(), amount, if_unarmed, if_armed)

        return Part(lambda rule: with_issuer_call(rule, len(self._watches)), terms)

    @cached_property
    def _issuer_dates(self) -> frozenset[date]:
        """Where the issuer may call. At the last fixing the note ends anyway."""
        if self._plain_only or not self.issuer_call:
            return frozenset()
        if isinstance(self.issuer_call, tuple):
            return frozenset(day for day, may in zip(self.dates[:-1], self.issuer_call, strict=False) if may)
        return frozenset(self.dates[self.non_call_periods : -1])

    @property
    def _capital_is_watched(self) -> bool:
        return self.capital_observation in ("daily", "continuous") and bool(self.capital_barrier)

    @cached_property
    def _watches(self) -> tuple[Watch, ...]:
        """The capital barrier if it is watched between fixings, and each level that a lizard has."""
        if self._plain_only:
            return ()
        watches = []
        if self.capital_barrier and self._capital_is_watched:
            by_lowest = not self.knocked_in and self._closed_under(self.capital_barrier)
            daily = self.capital_observation == "daily"
            watches.append(
                Watch(
                    self.capital_barrier, None, daily, strict=daily, term="capital_barrier",
                    record="lowest_so_far" if by_lowest else "knocked_in",
                    recorded=by_lowest or self.knocked_in,
                )
            )  # fmt: skip
        last_dates = {at(self.lizard_barrier, index): day for index, day in enumerate(self.dates)}
        watches += [
            Watch(
                level, None, True, until, strict=True, term="lizard_barrier", record="lowest_so_far",
                recorded=self._closed_under(level),
            )
            for level, until in last_dates.items()
            if level
        ]  # fmt: skip
        return tuple(watches)

    def _closed_under(self, level: float) -> bool:
        return self.lowest_so_far is not None and self.lowest_so_far < level

    def assets(self) -> tuple[str, ...]:
        return self.underlyings

    def initial_state(self) -> Numbers:
        slots = len(self._watches) + bool(self._issuer_dates)
        return *(1.0,) * slots, 0.0, float(self.knocked_in)

    def describe_state(self, state: Numbers) -> str:
        missed, armed = state[:2] if self._plain_only else state[-2:]
        if self._watches and self._capital_is_watched:
            armed = 1 - state[0]
        said = [f"missed coupons of {missed:.4%}", f"capital barrier {'' if armed else 'not '}breached"]
        for watch, untouched in zip(self._watches, state, strict=False):
            if watch.term == "lizard_barrier":
                said.append(f"lizard barrier of {watch.lower:g} {'not ' if untouched else ''}breached")
        return ", ".join(said)

    def references(self, market: Market) -> Numbers:
        if self.initial_levels or not self.strike_date:
            return self.initial_levels or ()
        if self.strike_date > market.as_of:
            self._check_forward_start()
        levels = {name: market.fixing(name, self.strike_date) for name in self.underlyings}
        missing = [name for name, level in levels.items() if level is None]
        if missing and self.strike_date < market.as_of:
            raise PricingError(
                f"The market has no fixing of {', '.join(missing)} on the strike_date {self.strike_date}. "
                "Add a fixing row, or give initial_levels."
            )
        return tuple(level or market.spot(name) for name, level in levels.items())

    def _check_forward_start(self) -> None:
        if self._plain_only:
            raise PricingError(f"The strike_date {self.strike_date} is still to come. Give initial_levels.")
        if self.knocked_in or (self.lowest_so_far is not None and self.lowest_so_far < 1):
            raise PricingError(
                f"{'knocked_in' if self.knocked_in else 'lowest_so_far'} records a past, but the strike_date "
                f"{self.strike_date} is still to come. Leave it empty, or correct the date."
            )

    def levels(self, index: int) -> dict[str, float]:
        last = index == len(self.dates) - 1
        levels = present(
            coupon_barrier=at(self.coupon_barrier, index),
            call_barrier=self._call_barrier(index),
            capital_barrier=self.capital_barrier if last or self.capital_observation != "final" else None,
        )
        lizards = [w for w in self._watches if w.term == "lizard_barrier" and w.runs_on(self.dates[index])]
        for number, watch in enumerate(lizards, 1):
            levels |= present(**{"lizard_barrier" + (f"_{number}" if number > 1 else ""): watch.lower})
        if last and not self._plain_only:
            upside = (self.upside_strike or 1.0) if self.participation else None
            levels |= present(put_strike=self.put_strike, upside_strike=upside)
        return levels

    def _call_barrier(self, index: int) -> float | None:
        return at(self.call_barrier, index) if index >= self.non_call_periods else None

    def _coupon(self, index: int) -> float:
        if self._plain_only or self.annual_coupon is None:
            return at(self.coupon, index)
        return at(self.annual_coupon, index) / periods_in_a_year(self.frequency or "", bool(self.calendar))

    def terms(self, index: int) -> Numbers:
        levels, call = self.levels(index), self._call_barrier(index)
        terms: Numbers = (
            self.notional,
            self._coupon(index),
            levels.get("coupon_barrier", 0.0),
            NEVER if call is None else call,
            levels.get("capital_barrier", 0.0),
            at(self.call_rebate, index),
            self.memory,
            self.coupon_at_call,
            self.principal,
            index == len(self.dates) - 1,
        )
        for part in self._parts():
            terms = part.terms(index) + terms
        return terms

    def _stepwise(self, index: int) -> bool:
        """Not where a payment depends on a watch, since the chance of a touch varies smoothly with x."""
        if self._plain_only or index == len(self.dates) - 1 or at(self.lizard_barrier, index):
            return False
        return not (self._watches and self.dates[index] in self._issuer_dates)

    def observations(self, today: date) -> list[Observation]:
        fixings = super().observations(today)
        if not (self._plain_only and self._capital_is_watched and self.capital_barrier) or self.knocked_in:
            return fixings
        # A subclass's own rule has no slot for a watch. It sees each close as a fixing that can neither
        # call nor pay, and that keeps the memory.
        terms = (self.notional, 0.0, NEVER, NEVER, self.capital_barrier, 0.0, 1.0, 0.0, 0.0, 0.0)
        levels = {"capital_barrier": self.capital_barrier}
        days = set(Calendar(self.calendar).between(today, self.dates[-1])).difference(self.dates)
        checks = [Observation(day, day, terms, levels, scheduled=False) for day in days]
        return sorted(fixings + checks, key=lambda observation: observation.day)

    def _source_problems(self) -> Contradictions:
        """Listed dates may come with a frequency, if it is there to divide an annual coupon."""
        divides = not self._plain_only and self.annual_coupon is not None and bool(self.fixing_dates)
        return (
            problem for problem in super()._source_problems() if not (divides and problem[0] == "frequency")
        )

    def problems(self) -> Contradictions:
        schedule = list(super().problems())
        yield from schedule
        yield from note_problems(self, has_dates=not schedule, has_options=not self._plain_only)
        if self._plain_only:
            yield from unusable_terms(self, Autocallable, _OPTIONS)


def issuer_call_dates(trade: object) -> frozenset[date]:
    """The fixings at which the issuer chooses whether to call; none for any other kind of trade."""
    return trade._issuer_dates if isinstance(trade, Autocallable) else frozenset()
