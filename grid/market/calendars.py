"""Business days."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from grid.market.places import place_of

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    """Days on which every one of several places is open. With no place, weekdays."""

    codes: tuple[str, ...] = ()

    def is_open(self, day: date) -> bool:
        return all(is_open(code, day) for code in self.codes or ("weekdays",))

    def roll(self, day: date) -> date:
        """Modified following."""
        following = self.advance(day - DAY, 1)
        return following if following.month == day.month else self._next(day, -DAY)

    def advance(self, day: date, count: int) -> date:
        for _ in range(count):
            day = self._next(day, DAY)
        return day

    def between(self, first: date, last: date) -> list[date]:
        """The business days from first to last, both included."""
        days = (first + DAY * n for n in range((last - first).days + 1))
        return [day for day in days if self.is_open(day)]

    def _next(self, day: date, step: timedelta) -> date:
        day += step
        while not self.is_open(day):
            day += step
        return day


@cache
def is_open(code: str, day: date) -> bool:
    """Raises ValueError for an unknown code."""
    return day.weekday() < 5 if code.lower() == "weekdays" else place_of(code).is_open(day)
