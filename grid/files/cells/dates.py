"""Dates and tenors as people write them."""

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from grid.files.cells.values import key, normalised

_MONTH_NAMES = (
    "january januar janvier jän enero gennaio",
    "february februar février febrero febbraio",
    "march märz mrz mars marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_TIME = re.compile(r"(?:t|,? )\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?P<zone>z|utc|[-+]\d\d:?\d\d)?$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_YEAR_FIRST = re.compile(r"(\d{4})[-/. 年] ?(\d\d?)[-/. 月] ?(\d\d?)[.日]?|(\d{4})(\d\d)(\d\d)")
# With dashes a short year will not do: 26-03-16 may well have its year first.
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)")
_DAY, _NAME, _YEAR = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[^\W\d]{3,})", r"(?P<year>\d{4}|\d\d)"
_NAMED = [
    re.compile(rf"{_DAY}\W*{_NAME}\W*{_YEAR}"),
    re.compile(rf"{_NAME}\W*{_DAY}\W+{_YEAR}"),
    re.compile(rf"(?P<year>\d{{4}})\W*{_NAME}\W*{_DAY}"),
]
_EXCEL_EPOCH = date(1899, 12, 30)
# 1982 to 2119: a number outside is far likelier a strike or an amount in the wrong column.
_SERIALS = range(30_000, 80_000)
_TENOR = re.compile(
    r"(\d{1,5}(?:[.,]\d+)?) ?-?(?:(d)(?:ays?)?|(w)(?:eeks?|ks?)?|(m)(?:onths?|ths?|os?)?|(y)(?:ears?|rs?)?)"
)
_TENOR_WORDS = {
    "on": "1D",
    "overnight": "1D",
    "daily": "1D",
    "weekly": "1W",
    "fortnightly": "2W",
    "monthly": "1M",
    "quarterly": "3M",
    "semiannual": "6M",
    "semiannually": "6M",
    "halfyearly": "6M",
    "annual": "1Y",
    "annually": "1Y",
    "yearly": "1Y",
}


@lru_cache(maxsize=2**14)
def date_readings(text: str) -> dict[str, date]:
    """The dates that text could mean: under "day" or "month" where that must come first, else under ""."""
    text = _WEEKDAY.sub("", normalised(text[:80]).lower().rstrip(" !"))
    if clock := _TIME.search(text):
        # 22:00Z is often midnight of the next day where it was written.
        if clock["zone"] in ("z", "utc") and re.search("[1-9]", clock[0]):
            return {}
        text = text[: clock.start()]
    candidates: dict[str, tuple[str, ...]] = {}
    if match := _YEAR_FIRST.fullmatch(text):
        candidates[""] = tuple(filter(None, match.groups()))
    elif match := _YEAR_LAST.fullmatch(text):
        candidates = {"day": match.group(4, 3, 1), "month": match.group(4, 1, 3)}
    elif match := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
        candidates[""] = (match["year"], str(_month(match["month"])), match["day"])
    readings = {}
    for order, (year, month, day) in candidates.items():
        with suppress(ValueError):
            century = 0 if len(year) == 4 else 2000 if int(year) < 80 else 1900
            if 1900 <= century + int(year) < 2200:
                readings[order] = date(century + int(year), int(month), int(day))
    return readings


def _month(name: str) -> int:
    months = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(full.startswith(name) for full in names.split())
    ]
    return months[0] if len(months) == 1 else 0


def from_serial(days: float, epoch_shift: int) -> date | None:
    """The date of a spreadsheet's day number."""
    if not _SERIALS.start <= days < _SERIALS.stop:
        return None
    return _EXCEL_EPOCH + timedelta(days=int(days) + epoch_shift)


@lru_cache(maxsize=1024)
def tenor(text: str) -> str | None:
    """A tenor in its short form: 3M for "3 months" or "quarterly"."""
    match = _TENOR.fullmatch(normalised(text).lower().removesuffix("."))
    if not match:
        return _TENOR_WORDS.get(key(text))
    count, unit = float(match[1].replace(",", ".")), "".join(filter(None, match.groups()[1:])).upper()
    if unit == "Y" and not count.is_integer():
        count, unit = 12 * count, "M"
    return f"{count:.0f}{unit}" if count.is_integer() else None
