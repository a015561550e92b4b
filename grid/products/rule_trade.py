"""Trades whose payoff is a rule: their dates, and what an engine is given at each of them."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, ClassVar

from pydantic import Field

from grid.core import limits
from grid.core.settings import ModelName
from grid.core.tuples import FloatTuple, flat, named, places_of
from grid.market import Market
from grid.market.calendars import Calendar, is_open
from grid.market.dates import add_tenor
from grid.products.rules import FlatResult, require_fields
from grid.products.schedules import generated_dates
from grid.products.state import state_variables
from grid.products.structure import Structure, WatchStart
from grid.products.subclasses import has_own_payoff, inherits
from grid.products.terms import OneOrMore
from grid.products.trade import Contradictions, Trade, is_built_in

DateList = Annotated[tuple[date, ...], Field(min_length=1, max_length=limits.MAX_FIXINGS)]
_BY_ITS_TERMS = "its terms ended it"


@dataclass(frozen=True, slots=True)
class Observation:
    """One date on which the rule runs. `scheduled` is false for a daily barrier check between fixings.

    `stepwise` is true where the payment is constant between the rule's jumps, which saves the kernel work.
    `call_index` is what the issuer of a worst-of note judges the basket by. The engine fills it in.
    """

    day: date
    paid: date
    terms: FloatTuple
    levels: dict[str, float]
    scheduled: bool = True
    stepwise: bool = False
    call_index: FloatTuple = ()


class RuleTrade(Trade):
    """A payoff written as one function of one fixing.

    `rule(x, state, terms)` returns the four items of a RuleResult. The same function replays past fixings,
    and serves every engine and method.

    A plugin may have taken any public name for a field. So the members that it does not need are private,
    and the functions under this class give access to them.
    """

    rule: ClassVar[Callable[..., FlatResult]]
    default_model: ClassVar[ModelName] = "local_vol"
    # Whether the rule's payments are already in the payment currency, rather than a pair's second.
    cash_payments: ClassVar[bool] = False
    # Levels at which the payoff only bends. The paper's domain rule ignores them.
    kinks: ClassVar[tuple[str, ...]] = ()

    calendar: Annotated[tuple[str, ...], OneOrMore] = ()
    payment_lag: int | None = Field(None, ge=0, le=365)
    payment_dates: DateList | None = None

    @property
    @abstractmethod
    def dates(self) -> tuple[date, ...]:
        """Every fixing date, past ones included."""

    @abstractmethod
    def terms(self, index: int) -> FloatTuple:
        """The numbers that the rule needs at one fixing."""

    def levels(self, index: int) -> dict[str, float]:
        """That fixing's barriers and strikes by name. They set the nodes' width and are marked in reports."""
        return {}

    def initial_state(self) -> tuple[Any, ...]:
        """Numbers, or a named tuple of the variables that declare them. A plugin that gives none gets one
        number, which its rule may use."""
        return tuple(map(float, flat(self._declared_state()))) or (0.0,)

    def describe_state(self, state: FloatTuple) -> str:
        names = state_variables(self.initial_state()) or [""] * len(state)
        return ", ".join(f"{name} {number:g}".strip() for name, number in zip(names, state, strict=True))

    def references(self, market: Market) -> FloatTuple:
        """What each underlying is divided by to give x."""
        return (1.0,) * len(self.assets())

    def black_strike(self) -> float | None:
        """The strike whose implied vol `black` uses; None for the at-the-money term structure."""
        return None

    def _structure(self) -> Structure:
        return Structure(type(self).rule)

    def _declared_state(self) -> Any:
        """A built-in product's named state, with a variable in place of each number.

        It is apart from `initial_state`, since a plugin's subclass may extend the plain numbers of that.
        """
        return ()

    def _state_slots(self) -> Any:
        """The named state, with its slot in place of each number."""
        return places_of(self._declared_state())

    def _named_state(self, state: FloatTuple) -> Any:
        return named(state, self._state_slots())

    def _why_it_ended(self, fixing: Observation, x: float) -> str:
        return _BY_ITS_TERMS

    def _stepwise(self, index: int) -> bool:
        return False

    def observations(self, today: date) -> list[Observation]:
        calendar = Calendar(self.calendar)
        paid = self.payment_dates or [calendar.advance(day, self.payment_lag or 0) for day in self.dates]
        fixings = []
        for index, day in enumerate(self.dates):
            terms, levels = tuple(map(float, self.terms(index))), self.levels(index)
            fixings.append(Observation(day, paid[index], terms, levels, stepwise=self._stepwise(index)))
        return fixings

    def problems(self) -> Contradictions:
        if problems := list(self.date_problems()):
            yield from problems
        elif self.payment_dates and self.payment_lag is not None:
            yield "payment_lag", "payment_dates is given too: keep one of them"
        elif self.payment_dates and len(self.payment_dates) != len(self.dates):
            yield (
                "payment_dates",
                f"has {len(self.payment_dates)} dates: give {len(self.dates)}, one per fixing",
            )
        elif self.payment_dates and any(p < d for p, d in zip(self.payment_dates, self.dates, strict=True)):
            yield "payment_dates", "a payment comes before its fixing: put it on or after the fixing date"

    def date_problems(self) -> Contradictions:
        """What stops `dates` from being built."""
        for code in self.calendar:
            try:
                is_open(code, date(2020, 1, 1))
            except ValueError as error:
                yield "calendar", str(error)


def structure_of(trade: RuleTrade) -> Structure:
    kind = type(trade)
    if not is_built_in(kind.rule):
        require_fields(kind.rule, "state", trade.initial_state())
        require_fields(kind.rule, "terms", trade.terms(0))
    # What a built-in product declares need not hold for a subclass with a payoff of its own.
    has_own_state = has_own_payoff(kind) or kind.initial_state is not RuleTrade.initial_state
    state = trade.initial_state() if has_own_state else trade._declared_state()
    return replace(trade._structure(), state=state_variables(state))


def why_it_ended(trade: RuleTrade, fixing: Observation, x: float, survived: bool) -> str:
    """A clause about the fixing x that ended the trade. If it `survived`, there was no fixing after it."""
    if survived:
        return "that was its expiry" if len(trade.dates) == 1 else "that was its last fixing"
    return trade._why_it_ended(fixing, x) if is_built_in(type(trade)) else _BY_ITS_TERMS


class ScheduledTrade(RuleTrade):
    """A trade whose fixing dates are listed, or generated from a first date and a frequency."""

    # Terms that take one value, or a list with one per fixing.
    per_fixing_terms: ClassVar[tuple[str, ...]] = ()

    fixing_dates: DateList | None = None
    first_fixing: date | None = None
    frequency: str | None = None
    fixing_count: int | None = Field(None, ge=1, le=limits.MAX_FIXINGS)
    # If the first fixing is its month's last business day, so is every other. None is a no that may be
    # questioned.
    end_of_month: bool | None = None

    @cached_property
    def dates(self) -> tuple[date, ...]:
        if self.fixing_dates or not (self.first_fixing and self.frequency and self.fixing_count):
            return self.fixing_dates or ()
        month_ends = inherits(type(self), "end_of_month") and bool(self.end_of_month)
        calendar = Calendar(self.calendar)
        return generated_dates(self.first_fixing, self.frequency, self.fixing_count, calendar, month_ends)

    def model_copy(self, *, update: Any = None, deep: bool = False) -> Any:
        """A copy that is checked, and whose dates follow its own terms."""
        return type(self)(**{**self.model_dump(), **(update or {})})

    def date_problems(self) -> Contradictions:
        if problems := [*super().date_problems(), *self._source_problems()]:
            yield from problems
            return
        try:
            dates = self.dates
        except (ValueError, OverflowError):
            yield "frequency", f"{self.frequency!r} gives no schedule: use a tenor such as 1W or 3M"
            return
        if clash := next(((a, b) for a, b in pairwise(dates) if a >= b), None):
            field = "fixing_dates" if self.fixing_dates else "frequency"
            yield field, f"{clash[1]} does not come after {clash[0]}: the dates must rise, each once"
        yield from length_problems(self, self.per_fixing_terms)

    def _source_problems(self) -> Contradictions:
        for name in ("first_fixing", "frequency", "fixing_count"):
            if self.fixing_dates and getattr(self, name):
                yield name, "fixing_dates is given too: list the dates or generate them, not both"
            elif not self.fixing_dates and not getattr(self, name):
                yield name, "is required: give first_fixing, frequency and fixing_count, or fixing_dates"


def length_problems(trade: RuleTrade, names: tuple[str, ...]) -> Contradictions:
    """For terms that take one value, or one per fixing."""
    for name in names:
        term = getattr(trade, name)
        if isinstance(term, tuple) and len(term) != len(trade.dates):
            yield name, f"has {len(term)} values for {len(trade.dates)} fixings: give one, or one per fixing"


def usual_start(trade: ScheduledTrade) -> date | None:
    """One period before the first fixing. A single listed date has no period."""
    if trade.frequency:
        return add_tenor(trade.dates[0], trade.frequency, -1)
    return trade.dates[0] - (trade.dates[1] - trade.dates[0]) if len(trade.dates) > 1 else None


def start_of(trade: ScheduledTrade, start_date: date | None) -> WatchStart:
    return WatchStart(start_date) if start_date else WatchStart(usual_start(trade), given=False)
