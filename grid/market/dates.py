"""Tenors and year fractions: Act/365F. The FX market's own dates are in settlement."""

import re
from datetime import date, timedelta
from functools import lru_cache

from dateutil.relativedelta import relativedelta

DAYS_PER_YEAR = 365
_TENOR = re.compile(r"([0-9]{1,5})([DWMY])")


def add_tenor(start: date, tenor: str, times: int = 1) -> date:
    """`start` plus `times` tenors such as 3M, clipped to the month's end."""
    match = _TENOR.fullmatch(tenor.strip().upper())
    if not match:
        raise ValueError(f"{tenor!r} is not a tenor such as 1D, 2W, 3M or 1Y")
    count, unit = int(match[1]) * times, match[2]
    try:
        if unit in "DW":
            return start + timedelta(count * (7 if unit == "W" else 1))
        return start + relativedelta(months=count * (12 if unit == "Y" else 1))
    except (OverflowError, ValueError):
        raise ValueError(f"{tenor!r} from {start} is beyond the calendar") from None


def is_tenor(expiry: str) -> bool:
    """An expiry is either a tenor or an ISO date."""
    return "-" not in expiry


@lru_cache(maxsize=2**14)
def expiry_date(as_of: date, expiry: str) -> date:
    """The date that a tenor or an ISO date stands for."""
    return add_tenor(as_of, expiry) if is_tenor(expiry) else date.fromisoformat(expiry)


def year_fraction(start: date, end: date) -> float:
    return (end - start).days / DAYS_PER_YEAR
