"""A trade whose amounts are in pence, or another minor unit, restated to pay in the major currency."""

from grid.core.arrays import Json
from grid.market import Market
from grid.products import Trade, premium_of


def in_major_currency(trade: Trade, market: Market) -> Trade:
    """Its levels stay in the unit of spot, and its notional takes the scale.

    An option on 10,000 shares that are quoted in pence pays, in pounds, what its rule gives for 100. So no
    rule, engine or pricer needs to know of the unit.
    """
    changes: Json = {}
    paid_parts = market.parts_of(trade.currency or "")
    if paid_parts > 1:
        changes["currency"] = market.major_currency(trade.currency or "")
        changes |= {"premium": premium / paid_parts} if (premium := premium_of(trade)) else {}
    is_cash = getattr(trade, "cash_payments", False)
    if (parts := paid_parts if is_cash else market.price_parts(trade.assets()[0])) > 1:
        size = trade.model_dump()["notional"]
        changes["notional"] = (
            tuple(each / parts for each in size) if isinstance(size, tuple) else size / parts
        )
    return type(trade)(**{**trade.model_dump(), **changes}) if changes else trade
