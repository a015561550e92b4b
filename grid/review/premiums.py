"""Doubts about a premium's sign and currency."""

from grid.core.currency_signs import currencies_of
from grid.market import Market
from grid.products import Autocallable, Barrier, Digital, Touch, Trade, Vanilla, premium_of
from grid.review.values import TermDoubts, number


def premium_doubts(trade: Trade, market: Market) -> TermDoubts:
    if not (premium := premium_of(trade)):
        return
    if _only_ever_pays(trade) and premium * trade.notional < 0:
        done, side = ("paid", "short") if premium > 0 else ("received", "long")
        yield (
            "premium",
            f"premium {number(premium)} was {done} by the holder, yet the {trade.product} is {side}. A "
            f"premium is positive if paid and negative if received: write {number(-premium)}.",
        )
    if sign := trade.premium_written_in:
        paid = trade.currency or market.currency(trade.assets()[0])
        if paid not in (currencies_of(sign) or (sign.upper(),)):
            yield (
                "premium",
                f"premium {number(premium)} is written in {sign}, but is taken as an amount of {paid}, which "
                f"the trade pays. Write the amount in {paid}.",
            )


def _only_ever_pays(trade: Trade) -> bool:
    """Whether a long position can never owe anything, and so must cost something."""
    if type(trade) is Autocallable:
        return trade.principal
    return type(trade) in (Vanilla, Digital, Barrier, Touch)
