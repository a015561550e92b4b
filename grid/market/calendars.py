"""Business days."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from holidays import HolidayBase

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
    return day.weekday() < 5 if code.lower() == "weekdays" else _holidays(code.upper()).is_working_day(day)


@cache
def _holidays(code: str) -> "HolidayBase":
    import holidays

    market = "ECB" if code == "TARGET" else code
    if market in holidays.list_supported_financial():
        return holidays.financial_holidays(market)
    if code in holidays.list_supported_countries():
        return holidays.country_holidays(code)
    raise ValueError(f"{code!r} is not a calendar: use weekdays, TARGET, or a code such as US, GB or NYSE")
