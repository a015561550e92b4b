"""The expiry of an index option that its exchange lists by month alone, such as "Jun 2026" or JUN26."""

import re
from calendar import FRIDAY
from datetime import date, timedelta
from functools import lru_cache

from grid.core.names import find_name
from grid.files.cells.dates import date_readings
from grid.market.calendars import DAY, Calendar

# Monthly options on these expire on the third Friday, or the business day before, on this calendar.
_CALENDARS = {"SX5E": "TARGET", "DAX": "TARGET", "CAC": "TARGET", "AEX": "TARGET", "SMI": "CH", "UKX": "GB"}
_CALENDARS |= dict.fromkeys(("SPX", "NDX", "RUT"), "NYSE")
# "Jun 26", with a space and a short year, may as well be a day.
_MONTH = re.compile(r"(?P<name>[^\W\d_]{3,9})(?:[-. ]+(?=\d{4})|-?)(?P<year>\d{4}|\d\d)")
_NUMBERED = re.compile(r"(?P<year>20\d\d)-?(?P<month>\d\d)|(?P<month2>\d\d)[./](?P<year2>20\d\d)")


@lru_cache(maxsize=1024)
def monthly_expiry(text: str, underlying: str) -> date | None:
    """None if the text is not a month, or the underlying's expiry rule is not known."""
    if match := _MONTH.fullmatch(text):
        first = f"1 {match['name']} {match['year']}"
    elif match := _NUMBERED.fullmatch(text):
        first = f"{match['year'] or match['year2']}-{match['month'] or match['month2']}-01"
    else:
        return None
    index = find_name(underlying, tuple(_CALENDARS))
    if not index or not (start := date_readings(first).get("")):
        return None
    day = start + timedelta((FRIDAY - start.weekday()) % 7 + 14)
    while not Calendar((_CALENDARS[index],)).is_open(day):
        day -= DAY
    return day
