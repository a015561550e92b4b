"""Doubts about terms that can never act."""

from grid.products import Trade
from grid.products.idle import idle_terms
from grid.products.lists import fixings_named, in_words
from grid.review.values import TermDoubts, number, percent


def idle_doubts(trade: Trade) -> TermDoubts:
    for idle in idle_terms(trade):
        if idle.fixings:
            claim = f"{idle.name} can never act at {fixings_named(idle.fixings)}"
        else:
            claim = f"{idle.name} {_value(trade, idle.name)} can never act"
        yield idle.name, f"{claim}, since {idle.cause}. {idle.remedy}"


def _value(trade: Trade, term: str) -> str:
    value = getattr(trade, term)
    if term in ("memory", "issuer_call"):
        return "true"
    if term.startswith("band_"):
        return "|".join(map(number, value))
    return in_words(value, percent if term in trade.share_terms else number)
