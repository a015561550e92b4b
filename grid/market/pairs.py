"""Currency pairs: which names are pairs, which way round the market writes them, and their rows' forms."""

from collections.abc import Sequence
from dataclasses import replace

from grid.core.currency_signs import CURRENCIES
from grid.core.names import first_currency, second_currency
from grid.market.kinds import CURRENCY_KINDS, KINDS
from grid.market.quote import Quote

_FIRST_CURRENCY_ORDER = ("XAU", "XAG", "EUR", "GBP", "AUD", "NZD", "USD", "CAD", "CHF", "NOK", "SEK")


def inverse(pair: str) -> str:
    return second_currency(pair) + first_currency(pair)


def rank(currency: str, order: Sequence[str]) -> tuple[int, str]:
    """A sort key that follows `order`, and the alphabet after it."""
    return (order.index(currency) if currency in order else len(order), currency)


def usual_way_round(pair: str) -> str:
    return min(pair, inverse(pair), key=lambda name: rank(first_currency(name), _FIRST_CURRENCY_ORDER))


def known_currencies(quotes: Sequence[Quote]) -> frozenset[str]:
    """The traded currencies, and any other that has a curve."""
    return CURRENCIES | {quote.name for quote in quotes if quote.kind in CURRENCY_KINDS}


def is_pair(name: str, currencies: frozenset[str] = CURRENCIES) -> bool:
    first, second = first_currency(name), second_currency(name)
    return len(name) == 6 and first != second and first in currencies and second in currencies


def turned(quote: Quote) -> Quote:
    """The same fact about the inverse pair."""
    turn = KINDS[quote.kind].turn
    assert turn, f"a {quote.kind} row cannot be turned round"
    return replace(quote, name=inverse(quote.name), **turn(quote))


def outright(quote: Quote, spot: float, pip: float) -> Quote:
    """A forward or its points, as a forward."""
    if quote.kind == "forward":
        return quote
    return replace(quote, kind="forward", value=spot + quote.number * pip)
