"""From a note's term sheet to its rule, the rule's terms at each fixing, and its state."""

import math
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Literal

from grid.core.errors import PricingError
from grid.core.tuples import ABSENT, FloatTuple, flat, named, places_of
from grid.market import Market
from grid.market.calendars import Calendar
from grid.market.dates import add_tenor
from grid.products.autocallable.checks import note_problems
from grid.products.autocallable.rules import (
    NEVER,
    CallRegion,
    IssuerCall,
    Lizard,
    NoteState,
    NoteTerms,
    Redemption,
    note_rule,
    plain_note,
)
from grid.products.autocallable.term_sheet import NOTE_OPTIONS, NoteSheet
from grid.products.rule_trade import Observation, usual_start
from grid.products.rules import named_rule
from grid.products.state import Accrual, Flag
from grid.products.structure import Structure, Watch, WatchStart
from grid.products.subclasses import has_own_payoff, unusable_terms
from grid.products.terms import ROUNDING, at, periods_in_a_year, present
from grid.products.trade import Contradictions


class Autocallable(NoteSheet):
    """A note on the worst performer of a basket, or on its weighted sum. Levels are shares of the initial
    levels, and amounts are shares of the notional."""

    product: Literal["autocallable"] = "autocallable"
    cash_payments = True
    kinks = ("put_strike", "upside_strike")
    rule = staticmethod(named_rule(terms=NoteTerms, state=NoteState(ABSENT, ABSENT, 0.0, 0.0))(plain_note))

    @property
    def _plain_only(self) -> bool:
        return has_own_payoff(type(self), NOTE_OPTIONS)

    def _structure(self) -> Structure:
        if self._plain_only:
            return Structure(type(self).rule)
        terms, slots = self._named_terms(0), self._state_slots()
        rule = named_rule(terms=terms, state=slots)(note_rule(terms, self._capital_is_watched))
        watches = zip(self._watches, slots.untouched, strict=True)
        weights = None
        if self.weights and len(self.weights) > 1:
            # Thirds are written as 33.33%.
            weights = tuple(weight / sum(self.weights) for weight in self.weights)
        return Structure(
            rule,
            tuple(replace(watch, slot=slot) for watch, slot in watches),
            weights,
            strike_date=None if self.initial_levels else self.strike_date,
            start=self._start(),
            # A lizard or an issuer makes the note's life, and so its memory's worth, depend on its state.
            linear=not (terms.issuer_calls or terms.lizards),
            issuer_dates=self._issuer_dates,
        )

    def _start(self) -> WatchStart:
        if self.strike_date:
            return WatchStart(self.strike_date, "strike_date")
        # Monthly notes often have no fixing in their first quarter.
        usual = usual_start(self)
        return WatchStart(
            usual and min(usual, add_tenor(self.dates[0], "3M", -1)), "strike_date", given=False
        )

    def _redemption(self) -> Redemption:
        strike = self.put_strike or 1.0
        return Redemption(
            put_strike=strike,
            gearing=1 / strike if self.put_gearing is None else self.put_gearing,
            always_armed=self.put_strike is not None and self.capital_barrier is None,
            bonus=self.survival_bonus,
            participation=self.participation,
            upside_strike=1.0 if self.upside_strike is None else self.upside_strike,
            upside_cap=NEVER if self.upside_cap is None else self.upside_cap,
        )

    def _lizard(self, watch: Watch, index: int) -> Lizard:
        return Lizard(
            level=watch.lower if watch.lower and watch.runs_on(self.dates[index]) else 0.0,
            due=at(self.lizard_barrier, index) == watch.lower,
            rebate=at(self.lizard_rebate, index) or 0.0,
        )

    def _issuer_calls(self, index: int) -> tuple[IssuerCall, ...]:
        """An armed note is worth less, so the issuer treats it differently if there can be one."""
        amount = self.principal + at(self.call_rebate, index)
        call = IssuerCall(CallRegion(), amount, if_unarmed=1.0, if_armed=1.0)
        if self.capital_observation == "final":
            return (call,)
        return call._replace(if_unarmed=0.0), call._replace(if_armed=0.0)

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
                level, None, daily=True, until=until, strict=True, term="lizard_barrier",
                record="lowest_so_far", recorded=self._closed_under(level),
            )
            for level, until in last_dates.items()
            if level
        ]  # fmt: skip
        return tuple(watches)

    def _closed_under(self, level: float) -> bool:
        return self.lowest_so_far is not None and self.lowest_so_far < level

    def assets(self) -> tuple[str, ...]:
        return self.underlyings

    @cached_property
    def _most_missed(self) -> float:
        return sum(self._coupon(index) or 0.0 for index in range(len(self.dates))) if self.memory else 0.0

    def _declared_state(self) -> NoteState:
        by_index = len(self.underlyings) > 1 and not self.weights
        ratio = Accrual(0.0, math.inf, initial=1.0) if by_index else Accrual(1.0, 1.0, initial=1.0)
        return NoteState(
            untouched=(Flag(initial=True),) * len(self._watches),
            index_ratio=ratio if self._issuer_dates else ABSENT,
            missed_coupons=Accrual(0.0, self._most_missed),
            armed=Flag(initial=self.knocked_in),
        )

    def describe_state(self, state: FloatTuple) -> str:
        now: NoteState = self._named_state(state)
        armed, lizards = now.armed, []
        for watch, untouched in zip(self._watches, now.untouched, strict=True):
            if watch.term == "capital_barrier":
                armed = 1 - untouched
            else:
                lizards.append(f"lizard barrier of {watch.lower:g} {'not ' if untouched else ''}breached")
        capital = f"capital barrier {'' if armed else 'not '}breached"
        return ", ".join([f"missed coupons of {now.missed_coupons:.4%}", capital, *lizards])

    def _why_it_ended(self, fixing: Observation, x: float) -> str:
        if x * (1 + ROUNDING) >= (level := fixing.levels.get("call_barrier", NEVER)):
            return f"it was called, with a call_barrier of {level:.2%}"
        return "its lizard ended it: no close was under the lizard_barrier"

    def references(self, market: Market) -> FloatTuple:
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

    def _named_terms(self, index: int) -> NoteTerms:
        levels, call_barrier = self.levels(index), self._call_barrier(index)
        plain = NoteTerms(
            notional=self.notional,
            coupon=self._coupon(index),
            coupon_barrier=levels.get("coupon_barrier", 0.0),
            call_barrier=NEVER if call_barrier is None else call_barrier,
            capital_barrier=levels.get("capital_barrier", 0.0),
            call_rebate=at(self.call_rebate, index),
            memory=self.memory,
            coupon_at_call=self.coupon_at_call,
            principal=self.principal,
            final=index == len(self.dates) - 1,
        )
        if self._plain_only:
            return plain
        redeems = self.put_strike or self.put_gearing is not None or self.survival_bonus or self.participation
        return plain._replace(
            redemption=self._redemption() if redeems else ABSENT,
            lizards=tuple(self._lizard(w, index) for w in self._watches if w.term == "lizard_barrier"),
            issuer_calls=self._issuer_calls(index) if self._issuer_dates else ABSENT,
        )

    def terms(self, index: int) -> FloatTuple:
        return flat(self._named_terms(index))

    def _stepwise(self, index: int) -> bool:
        """A payment that depends on a watch is not, since the chance of a touch varies smoothly with x."""
        if self._plain_only or index == len(self.dates) - 1 or at(self.lizard_barrier, index):
            return False
        return not (self._watches and self.dates[index] in self._issuer_dates)

    def observations(self, today: date) -> list[Observation]:
        fixings = super().observations(today)
        if not (self._plain_only and self._capital_is_watched and self.capital_barrier) or self.knocked_in:
            return fixings
        # A subclass's own rule has no slot for a watch. It sees each close as a fixing that can neither
        # call nor pay, and that keeps the memory.
        terms = NoteTerms(
            notional=self.notional, coupon=0.0, coupon_barrier=NEVER, call_barrier=NEVER,
            capital_barrier=self.capital_barrier, call_rebate=0.0, memory=1.0, coupon_at_call=0.0,
            principal=0.0, final=0.0,
        )  # fmt: skip
        levels = {"capital_barrier": self.capital_barrier}
        days = set(Calendar(self.calendar).between(today, self.dates[-1])).difference(self.dates)
        checks = [Observation(day, day, flat(terms), levels, scheduled=False) for day in days]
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
            yield from unusable_terms(self, Autocallable, NOTE_OPTIONS)


def note_terms(note: Autocallable, fixing: Observation) -> NoteTerms:
    """A fixing's terms by name."""
    terms: NoteTerms = named(fixing.terms, places_of(note._named_terms(0)))
    return terms
