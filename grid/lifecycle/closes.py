"""What the market's past closes say of a trade's watched barriers, and whether the book agrees."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache

from grid.core.errors import PricingError
from grid.core.notices import Notice, doubt, each_once, warning
from grid.core.wording import counted
from grid.market import Market
from grid.market.calendars import DAY, Calendar
from grid.products import Autocallable, RuleTrade, Structure, Watch
from grid.products.terms import ROUNDING

# How long before its estimated start a trade may really have started.
_LONGEST_FIRST_PERIOD = timedelta(366)


@dataclass(frozen=True)
class Breach:
    """The first touch of a watch. `day` is None if only the book knows of it.

    `what` is a clause that says what happened.
    """

    watch: Watch
    day: date | None
    what: str
    notices: tuple[Notice, ...] = ()


def spelled(levels: Mapping[str, float], x: float, verb: str) -> str:
    """Such as "ACME closed at 65 (54.17% of its initial level)"."""
    if len(levels) > 1:
        return f"the basket {verb} at {x:.2%}"
    ((name, level),) = levels.items()
    return f"{name} {verb} at {level:.10g}" + ("" if x == level else f" ({x:.2%} of its initial level)")


@lru_cache(maxsize=256)
def _closes(market: Market, name: str) -> dict[date, float]:
    return {row.as_of: row.number for row in market.rows("fixing", name) if row.as_of <= market.as_of}


class Closes:
    """One trade's view of the market's closes."""

    def __init__(
        self, trade: RuleTrade, structure: Structure, market: Market, references: Sequence[float]
    ) -> None:
        self._trade, self._structure, self._market = trade, structure, market
        self._references = dict(zip(trade.assets(), references, strict=True))
        self._calendar = Calendar(trade.calendar)

    def read(self) -> tuple[list[Breach], list[Notice]]:
        """Each watch's first touch, earliest first; and notices about the watches that no close touches."""
        start, today = self._structure.start, self._market.as_of
        if start.given and start.day and start.day > today:
            if start.term == "start_date" and self._structure.watches:
                raise PricingError(
                    f"The start_date {start.day} is still to come, and a barrier cannot start later "
                    "than today. Give the day on which the trade was dealt, or leave it empty."
                )
            return [], []
        breaches, notices = [], list(self._fixings_deny_knock_in())
        for watch in self._structure.watches:
            last = min(today, watch.until or self._trade.dates[-1])
            breach = self._first_close(watch, start.day or date.min, last)
            if not breach and watch.recorded:
                breach = Breach(watch, None, f"{watch.record} records a touch of the {watch.term}")
                notices += self._closes_deny_record(watch, last)
            elif not breach:
                by_spot = self._touch_by_spot(watch) if last == today else ()
                notices += by_spot or [*self._before_the_start(watch), *self._gaps(watch, last)]
            breaches += [breach] if breach else []
        return sorted(breaches, key=lambda breach: breach.day or date.min), list(each_once(notices))

    def _levels_on(self, day: date) -> dict[str, float]:
        closes = ((name, _closes(self._market, name).get(day)) for name in self._references)
        return {name: close for name, close in closes if close}

    def _touch(self, watch: Watch, levels: Mapping[str, float], verb: str) -> str:
        """What these levels do to the watch, or "" if nothing. One stock is enough to breach a worst-of."""
        weights = self._structure.weights
        if not levels or (weights and len(levels) < len(weights)):
            return ""
        performances = {name: level / self._references[name] for name, level in levels.items()}
        x = self._structure.x_at(levels.values(), map(self._references.__getitem__, levels))
        if not watch.touched_by(x):
            return ""
        if not weights:
            worst = min(performances, key=performances.__getitem__)
            levels = {worst: levels[worst]}
        under = watch.lower is not None and x <= watch.lower * (1 + ROUNDING)
        where = ("" if watch.strict else "at or ") + ("under" if under else "over")
        level = watch.lower if under else watch.upper
        return f"{spelled(levels, x, verb)}, {where} the {watch.term} of {level:g}"

    def _first_close(self, watch: Watch, first: date, last: date) -> Breach | None:
        days = {
            day for name in self._references for day in _closes(self._market, name) if first <= day <= last
        }
        for day in sorted(days):
            touch = self._touch(watch, self._levels_on(day), "closed")
            if touch and (not watch.daily or self._calendar.is_open(day)):
                return Breach(watch, day, touch, self._unrecorded(watch, f"On {day} {touch}", is_close=True))
        return None

    def _touch_by_spot(self, watch: Watch) -> tuple[Notice, ...]:
        """What to say if today's spot touches a barrier. It is no part of the past: see `Today`."""
        today = self._market.as_of
        levels = {name: self._market.spot(name) for name in self._references}
        if watch.daily:
            levels |= self._levels_on(today)
        touch = self._touch(watch, levels, "is")
        if not touch or (watch.daily and not self._calendar.is_open(today)):
            return ()
        return self._unrecorded(watch, f"Today {touch}", is_close=False)

    def _unrecorded(self, watch: Watch, event: str, is_close: bool) -> tuple[Notice, ...]:
        """What to say of a touch, unless the book records it."""
        if watch.recorded:
            return ()
        start, stated = self._structure.start, getattr(self._trade, watch.record, None)
        counts = "That counts as a touch" + (
            "" if is_close else " for the Greeks, but a ladder or a scenario may move spot back"
        )
        if stated is None:
            return (warning(watch.term, f"{event}. {counts}."),)
        said = f"is {stated:g}" if stated else "is not true"
        remedy = f"correct {watch.record}" if stated else f"set {watch.record} to true"
        text = (
            f"{event}, but {watch.record} {said}. {counts}. If it is right, {remedy}; "
            f"if not, correct the market's {'fixing' if is_close else 'spot'} row."
        )
        if is_close and not start.given:
            text += f" If the trade started after that day, give its {start.term}."
        return (doubt(watch.record, text),)

    def _missing_days(self, first: date, last: date) -> list[date]:
        days = self._calendar.between(first + DAY, min(last, self._market.as_of - DAY))
        return [day for day in days if len(self._levels_on(day)) < len(self._references)]

    def _closes_deny_record(self, watch: Watch, last: date) -> Iterator[Notice]:
        """Only a full set of closes can show that a daily barrier was never touched."""
        start = self._structure.start
        if not (watch.daily and start.day and start.day < last == self._market.as_of):
            return
        if (
            self._levels_on(self._calendar.advance(start.day, 1))
            and not self._missing_days(start.day, last)
            and not self._touch_by_spot(replace(watch, recorded=False))
        ):
            yield doubt(
                watch.record,
                f"{watch.record} records a touch of the {watch.term}, but the market has every "
                f"close since {start.day} and none touches it. The book is followed. If the closes are "
                f"right, correct {watch.record}.",
            )

    def _fixings_deny_knock_in(self) -> Iterator[Notice]:
        note, today = self._trade, self._market.as_of
        if not (type(note) is Autocallable and note.knocked_in and note.capital_observation == "fixings"):
            return
        barrier = Watch(note.capital_barrier, None, daily=True, strict=True)
        past = [day for day in note.dates if day <= today]
        spots = {name: self._market.spot(name) for name in self._references}
        if not any(self._touch(barrier, spots | self._levels_on(day), "fixed") for day in past):
            yield doubt(
                "knocked_in",
                "knocked_in is true, but no fixing so far is under the capital_barrier. The "
                "book is followed. Leave knocked_in empty, or set capital_observation to daily if closes "
                "between fixings count.",
            )

    def _before_the_start(self, watch: Watch) -> Iterator[Notice]:
        start = self._structure.start
        if start.given or not start.day:
            return
        first = self._trade.dates[0] - _LONGEST_FIRST_PERIOD
        if breach := self._first_close(watch, first, start.day - DAY):
            yield warning(
                start.term,
                f"On {breach.day} {breach.what}. That does not count, since the trade is taken to start on "
                f"{start.day}. Give its {start.term} to settle this.",
            )

    def _gaps(self, watch: Watch, last: date) -> Iterator[Notice]:
        """A daily barrier's past is in its closes, unless the book gives the lowest of them."""
        has_lowest = "lowest_so_far" in type(self._trade).model_fields
        if not watch.daily or getattr(self._trade, "lowest_so_far", None) is not None:
            return
        start = self._structure.start
        first = start.day if start.given and start.day else self._trade.dates[0]
        if missing := self._missing_days(first, last):
            remedy = "Give lowest_so_far" if has_lowest else f"Set {watch.record} to true if one did"
            yield warning(
                watch.term,
                f"The market lacks {counted(len(missing), 'daily close')} since {first}, and they are taken "
                f"not to touch the {watch.term}. {remedy}, or add the fixing rows.",
            )
