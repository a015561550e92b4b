"""Which names are currency pairs, and which way round the market writes them."""

from collections.abc import Sequence

from grid.market.quote import Quote

_CODES = """
    AED ARS AUD BDT BGN BHD BRL CAD CHF CLP CNH CNY COP CZK DKK EGP EUR GBP GHS HKD HUF IDR ILS INR ISK
    JOD JPY KES KRW KWD KZT LKR MAD MXN MYR NGN NOK NZD OMR PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD
    THB TRY TWD UAH USD UYU VND XAG XAU XPD XPT ZAR
"""
_CURRENCIES = frozenset(_CODES.split())
_FIRST_CURRENCY_ORDER = ("XAU", "XAG", "EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF", "NOK", "SEK")


def inverse(pair: str) -> str:
    return pair[3:] + pair[:3]


def rank(currency: str, order: Sequence[str]) -> tuple[int, str]:
    """A sort key that follows `order`, and the alphabet after it."""
    return (order.index(currency) if currency in order else len(order), currency)


def usual_way_round(pair: str) -> str:
    return min(pair, inverse(pair), key=lambda name: rank(name[:3], _FIRST_CURRENCY_ORDER))


def known_currencies(quotes: Sequence[Quote]) -> frozenset[str]:
    """The traded currencies, and any other that has a curve."""
    return _CURRENCIES | {quote.name for quote in quotes if quote.kind in ("rate", "discount")}


def is_pair(name: str, currencies: frozenset[str]) -> bool:
    return len(name) == 6 and name[:3] != name[3:] and name[:3] in currencies and name[3:] in currencies
