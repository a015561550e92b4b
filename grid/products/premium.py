"""What a trade's holder paid for it."""

from grid.products.subclasses import inherits
from grid.products.trade import Trade


def premium_of(trade: Trade) -> float:
    """In the payment currency, and negative if it was received.

    It is 0 for a plugin that has a `premium` of its own, which may mean anything.
    """
    return trade.premium if inherits(type(trade), "premium") else 0.0
