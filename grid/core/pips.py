"""The pip of a currency pair: the unit of its forward points. A hundred pips make a big figure."""

from decimal import Decimal

from grid.core.names import both_currencies, second_currency

# By second currency, the pips that are not 0.0001. Each is within two digits of the last that a rate is
# quoted to in OpenGamma Strata's CurrencyPair.ini.
_BY_SECOND = {
    **dict.fromkeys(
        ("JPY", "HUF", "INR", "THB", "KRW", "PHP", "ISK", "KZT", "NGN", "PKR", "LKR", "KES"), 0.01
    ),
    **dict.fromkeys(("CZK", "TWD"), 0.001),
    **dict.fromkeys(("CLP", "COP", "IDR", "VND"), 1.0),
}
_OF_METALS = {"XAU": 0.01, "XPT": 0.01, "XPD": 0.01, "XAG": 0.001}
# Desks agree on the pip of a pair of these currencies, and on that of one of them against the next four.
_AGREED = frozenset((
    "USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "CNH", "CNY", "HKD", "SGD", "MYR",
    "MXN", "BRL", "PEN", "ZAR", "TRY", "PLN", "RON", "BGN", "ILS", "AED", "SAR", "QAR",
))  # fmt: skip
_AGREED_AS_SECOND = _AGREED | {"JPY", "HUF", "INR", "THB"}


def plain_pip(pair: str) -> float:
    """The pip of a major pair, and of any pair whose market has no row for its pip."""
    return 0.01 if second_currency(pair) == "JPY" else 0.0001


def usual_pip(pair: str) -> float:
    first, second = both_currencies(pair)
    if first in _OF_METALS:
        return _OF_METALS[first]
    # The price of a yen is small, even in rupees or won.
    return plain_pip(pair) if first == "JPY" else _BY_SECOND.get(second, 0.0001)


def possible_pips(pair: str) -> list[float]:
    """The likeliest first. Points that are usually in whole pesos or rupiah may be in their hundredths."""
    usual = usual_pip(pair)
    return list(dict.fromkeys((usual, min(usual, 0.01), plain_pip(pair))))


def is_pip_agreed(pair: str) -> bool:
    first, second = both_currencies(pair)
    return first in _AGREED and second in _AGREED_AS_SECOND


def in_rate(count: float, size: float) -> float:
    """Multiplied in decimal, so that 1,000 pips of 0.0001 is the very same float as 0.1."""
    return float(Decimal(repr(count)) * Decimal(repr(size)))
