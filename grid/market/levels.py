"""How high a rate, a yield or a vol can be: what is usual, and what cannot be meant as a decimal."""

import math

from grid.core.names import both_currencies
from grid.market.quote import Quote

MAJORS = frozenset(("USD", "EUR", "JPY", "GBP", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK"))
# Currencies whose rates have lately been over 20%.
HIGH_RATES = frozenset(("ARS", "EGP", "GHS", "KZT", "LKR", "NGN", "PKR", "RUB", "TRY", "UAH"))
_LOW_RATES = ("JPY", "CHF")
_PEGGED_TO = {"USD": ("AED", "BHD", "HKD", "JOD", "KWD", "OMR", "QAR", "SAR"), "EUR": ("BGN", "DKK")}


def is_pegged(pair: str) -> bool:
    first, second = both_currencies(pair)
    return second in _PEGGED_TO.get(first, ()) or first in _PEGGED_TO.get(second, ())


def usual_rate(currency: str) -> float:
    """The highest zero rate that passes without a question."""
    if currency in HIGH_RATES:
        return 1.0
    return 0.08 if currency in _LOW_RATES else 0.2 if currency in MAJORS else 0.24


def usual_level(quote: Quote, pair: bool) -> float:
    """The highest rate, yield or at-the-money vol that passes without a question."""
    if quote.kind == "rate":
        return usual_rate(quote.name)
    if quote.kind != "vol":
        return 0.15
    if not pair:
        return 2.0
    currencies = set(both_currencies(quote.name))
    if is_pegged(quote.name):
        return 0.1
    return 0.5 if currencies <= MAJORS else 1.0 if currencies & (HIGH_RATES | {"XAG", "XPD"}) else 0.7


def highest_level(kind: str, pair: bool) -> float:
    """Above this, a number with no unit is a percentage that has lost its sign."""
    return 1.0 if kind != "vol" else 2.0 if pair else 3.0


def is_wing(row: Quote, years: float, spot: float) -> bool:
    """Whether a vol's strike is over a deviation from spot, even at that vol. A tick there is a huge vol."""
    return row.has_strike and abs(math.log(float(row.point) / spot)) > row.number * math.sqrt(years)
