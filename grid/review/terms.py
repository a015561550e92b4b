"""Doubts about a trade: terms that can be priced as they stand, but are probably not what was meant.

Each check yields a term, and sentences that give its value, why it is doubted and what to write instead.
The limits are wide, so that a real term sheet seldom meets one while a value that is out by a unit does.
"""

from collections.abc import Iterator
from contextlib import suppress

from grid.core.errors import PricingError
from grid.core.notices import Notice, doubt
from grid.market import Market
from grid.products import Autocallable, Barrier, RuleTrade, Tarf, Trade
from grid.review.amounts import amount_doubts, date_doubts
from grid.review.idle import idle_doubts
from grid.review.levels import barrier_doubts, level_doubts
from grid.review.notes import initial_level_doubts, note_doubts
from grid.review.premiums import premium_doubts
from grid.review.targets import target_doubts
from grid.review.values import TermDoubts


def term_doubts(trade: Trade, market: Market) -> tuple[Notice, ...]:
    """The doubts of the trade's reader, then one for each term that is unlikely and not confirmed."""
    found: dict[str, str] = {}
    for check in _checks(trade, market):
        # A quote that is missing fails the trade with a message of its own.
        with suppress(PricingError):
            for term, text in check:
                found.setdefault(term, text)
    return (
        *(doubt("", text) for text in trade.reading_doubts),
        *(
            doubt(term, text, can_confirm=True)
            for term, text in found.items()
            if not _is_confirmed(trade, term)
        ),
    )


def _checks(trade: Trade, market: Market) -> Iterator[TermDoubts]:
    yield amount_doubts(trade, market)
    yield premium_doubts(trade, market)
    if isinstance(trade, Autocallable):
        yield note_doubts(trade)
        yield initial_level_doubts(trade, market)
    elif isinstance(trade, RuleTrade):
        yield level_doubts(trade, market)
    if isinstance(trade, Barrier):
        yield barrier_doubts(trade)
    if isinstance(trade, Tarf):
        yield target_doubts(trade, market)
    if isinstance(trade, RuleTrade):
        yield date_doubts(trade, market)
    # A term has one doubt, and one about its units says more than that it cannot act.
    yield idle_doubts(trade)


def _is_confirmed(trade: Trade, term: str) -> bool:
    # A product may give a level a name that is no term of it. Any confirmation then has to do.
    return term in trade.confirmed_terms if term in type(trade).model_fields else bool(trade.confirmed_terms)
