"""Fixing dates from a first date and a frequency."""

from collections.abc import Iterable
from datetime import date

from dateutil.relativedelta import relativedelta

from grid.market.calendars import Calendar
from grid.market.dates import add_tenor


def generated_dates(
    first: date, frequency: str, count: int, calendar: Calendar, end_of_month: bool
) -> tuple[date, ...]:
    """Raises ValueError if the frequency is not a tenor."""
    tenor = frequency.strip().upper()
    if calendar.codes and tenor == "1D":
        # Rolling would pile a weekend's fixings onto its Monday.
        days = [calendar.roll(first)]
        while len(days) < count:
            days.append(calendar.advance(days[-1], 1))
        return tuple(days)
    days = [add_tenor(first, tenor, times) for times in range(count)]
    if end_of_month and is_monthly(tenor) and is_month_end(first, calendar):
        return month_ends(days, calendar)
    return tuple(map(calendar.roll, days) if calendar.codes else days)


def is_monthly(frequency: str) -> bool:
    """Whether a frequency is a whole number of months."""
    return frequency.strip().upper().endswith(("M", "Y"))


def is_month_end(day: date, calendar: Calendar) -> bool:
    """Whether a day's month has no business day after it."""
    return calendar.advance(day, 1).month != day.month


def month_ends(days: Iterable[date], calendar: Calendar) -> tuple[date, ...]:
    """The last business day of each day's month."""
    return tuple(calendar.roll(day + relativedelta(day=31)) for day in days)
