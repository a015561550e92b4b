"""Pence, cents and the like, in which some exchanges quote their stocks."""

import re
from typing import NamedTuple


class MinorUnit(NamedTuple):
    major: str
    # How many make one unit of the major currency.
    parts: int
    # Its other spellings. Vendors tell some from the major currency by letter case alone.
    spellings: str


# Those of GBP, ZAR and ILS include all that the Open Source Risk Engine knows (currencyparser.cpp).
MINOR_UNITS = {
    "GBX": MinorUnit("GBP", 100, "GBp"),
    "ZAC": MinorUnit("ZAR", 100, "ZAr ZAX"),
    "ILA": MinorUnit("ILS", 100, "ILs ILX"),
    "USX": MinorUnit("USD", 100, "USd USc USC"),
    "EUX": MinorUnit("EUR", 100, "EUr EUc"),
    "AUX": MinorUnit("AUD", 100, "AUd AUc"),
    "CAX": MinorUnit("CAD", 100, "CAd CAc"),
    "KWF": MinorUnit("KWD", 1000, "KWd"),
}
_CODES = {spelling: code for code, unit in MINOR_UNITS.items() for spelling in unit.spellings.split()}
_SPELLING = re.compile(rf"(?<![A-Za-z])(?:{'|'.join(_CODES)}|[Pp]ence|PENCE)(?![A-Za-z])")


def with_minor_codes(text: str) -> str:
    """The text with GBX for GBp, and so on, so that letter case no longer counts in it."""
    return _SPELLING.sub(lambda match: _CODES.get(match[0], "GBX"), text)


def currency_code(text: str) -> str:
    """A code in capitals: GBP for gbp, but GBX for GBp."""
    return with_minor_codes(text).upper()


def is_spelt_as_minor(code: str) -> bool:
    """Whether a code that is of no known minor unit has the letter case of one, as BWp has."""
    return re.fullmatch("[A-Z]{2}[a-z]", code) is not None and currency_code(code) not in MINOR_UNITS


def major_currency(code: str) -> str:
    """GBP for GBX. Any code that is not of a minor unit stays."""
    return MINOR_UNITS[code].major if code in MINOR_UNITS else code


def parts_of(code: str) -> int:
    """How many of this unit make one of its major currency: 100 for GBX, and 1 for GBP."""
    return MINOR_UNITS[code].parts if code in MINOR_UNITS else 1
