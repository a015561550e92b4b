"""The days on which a country's banks, or an exchange, are open.

The `holidays` package has the dates. Its list for a country is of the public holidays that hold all over it,
which are often fewer than the days on which money or shares cannot be dealt.
"""

from calendar import FRIDAY, SATURDAY, SUNDAY
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from holidays import HolidayBase


class _Holidays(NamedTuple):
    """One list of the `holidays` package: an exchange's, or a country's with a region and further days."""

    code: str
    region: str | None = None
    category: str = "public"
    # Whether a holiday that falls at a weekend gives a weekday off.
    observed: bool = True


# The countries that keep the days of an exchange, or of a central bank.
_MARKET_OF_COUNTRY = {
    "AE": "XDFM", "AR": "XBUE", "BE": "XBRU", "BR": "BVMF", "CN": "XSHG", "CO": "XBOG", "DE": "XETR",
    "DK": "XCSE", "ES": "XMAD", "FR": "XPAR", "GB": "XLON", "HK": "XHKG", "ID": "XIDX", "IE": "XDUB",
    "IN": "XNSE", "MX": "XMEX", "MY": "XKLS", "NL": "XAMS", "NO": "XOSL", "PH": "XPHS", "PK": "XKAR",
    "PT": "XLIS", "QA": "DSMD", "SA": "XSAU", "TH": "XBKK", "TW": "XTAI", "US": "XFED", "VN": "XSTC",
}  # fmt: skip
# The countries whose banks close on more than the national holidays. A day in any of its lists is closed.
_BANK_HOLIDAYS = {
    "AR": (_Holidays("AR", category="bank"),),
    "AU": (_Holidays("XASX"), _Holidays("AU", "NSW", "bank", observed=False)),
    "CA": (_Holidays("XTSE"), _Holidays("CA", category="government")),
    # Zurich's banks also close on 2 January, which is a public holiday in Bern.
    "CH": (_Holidays("CH", "ZH"), _Holidays("CH", "BE")),
    "CL": (_Holidays("CL", category="bank"),),
    "DK": (_Holidays("DK", category="optional"),),
    "JP": (_Holidays("JP", category="bank"),),
    "KR": (_Holidays("KR", category="bank"),),
    "LU": (_Holidays("LU", category="bank"),),
    "NZ": (_Holidays("NZ", "WGN"),),
    "SE": (_Holidays("SE", category="de_facto"),),
}
# An exchange's list may start only a few years ago. Before that, its country's holidays stand in.
_COUNTRY_OF_MARKET = {market: country for country, market in _MARKET_OF_COUNTRY.items()} | {
    "XHEL": "FI", "XICE": "IS", "XLJU": "SI", "XMIL": "IT", "XSTO": "SE", "XTAL": "EE", "XWBO": "AT",
    "XATH": "GR", "XMUS": "OM",
}  # fmt: skip
_US_CODES = ("US", "USA", "FED", "XFED", "USNY", "USGS", "XSIF", "NYSE", "XNYS", "XNAS", "CME", "XCME")
# The Tel Aviv exchange traded from Sunday to Thursday until this day, and from Monday to Friday since.
_ISRAEL_OPENS_ON_FRIDAYS = date(2026, 1, 5)


@dataclass(frozen=True)
class Place:
    """`market` gives the holidays in the years that its list covers, and `country` does otherwise."""

    country: str = ""
    market: str = ""

    def is_open(self, day: date) -> bool:
        if self.country == "IL":
            return _is_open_in_tel_aviv(day)
        # Offices may work on Saturdays, or at a weekend to make up for a holiday, but markets do not.
        return day.weekday() != SATURDAY and all(
            each.is_working_day(day) and day not in each.weekend_workdays for each in self._lists(day.year)
        )

    def _lists(self, year: int) -> list["HolidayBase"]:
        if self.market and (not self.country or year >= _loaded(_Holidays(self.market)).start_year):
            return [_loaded(_Holidays(self.market))]
        return [_loaded(each) for each in _BANK_HOLIDAYS.get(self.country, (_Holidays(self.country),))]


def _is_open_in_tel_aviv(day: date) -> bool:
    """The exchange also closes on the eve of each public holiday, on Purim and on Tisha B'Av."""
    weekend = (SATURDAY, SUNDAY if day >= _ISRAEL_OPENS_ON_FRIDAYS else FRIDAY)
    public, optional = _loaded(_Holidays("IL")), _loaded(_Holidays("IL", category="optional"))
    is_purim_or_fast = any(name.startswith(("Purim", "Tisha")) for name in optional.get_list(day))
    return not (day.weekday() in weekend or day in public or day + timedelta(1) in public or is_purim_or_fast)


@cache
def place_of(code: str) -> Place:
    """Raises ValueError for an unknown code."""
    import holidays

    code = "ECB" if code.upper() == "TARGET" else code.upper()
    if code in holidays.list_supported_financial():
        return Place(_COUNTRY_OF_MARKET.get(code, ""), code)
    if code in holidays.list_supported_countries():
        country = holidays.country_holidays(code).country
        return Place(country, _MARKET_OF_COUNTRY.get(country, ""))
    raise ValueError(f"{code!r} is not a calendar: use weekdays, TARGET, or a code such as US, GB or NYSE")


def is_in_us(code: str) -> bool:
    return code.upper() in _US_CODES


@cache
def _loaded(which: _Holidays) -> "HolidayBase":
    import holidays

    if which.code in holidays.list_supported_financial():
        return holidays.financial_holidays(which.code)
    return holidays.country_holidays(
        which.code,
        which.region,
        observed=which.observed,
        language="en_US",
        categories={"public", which.category},
    )
