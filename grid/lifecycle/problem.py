"""A trade, a market and the settings, and the position that they make."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import cast

from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.core.methods import Method
from grid.core.settings import Settings
from grid.lifecycle.minor_units import in_major_currency
from grid.lifecycle.position import Position, PricedPosition
from grid.lifecycle.rule_position import RulePosition
from grid.market import Market
from grid.products import PricedTrade, RuleTrade, TermError, trade_from_json
from grid.products.trade import for_market


@dataclass(frozen=True)
class Problem:
    """Everything that a trade's results depend on."""

    trade: Json
    market: Market
    settings: Settings

    def by(self, method: Method) -> "Problem":
        """The same problem by another method."""
        if method is self.settings.method:
            return self
        return replace(self, settings=self.settings.model_copy(update={"method": method}))


@lru_cache(maxsize=256)
def _resolve(terms: str, market: Market, settings: Settings) -> Position:
    try:
        booked = for_market(trade_from_json(json.loads(terms)), market)
        trade = in_major_currency(booked, market)
    except TermError as error:
        raise PricingError(str(error)) from None
    if isinstance(trade, RuleTrade):
        position: Position = RulePosition(trade, market, settings, booked)
    else:
        position = PricedPosition(cast(PricedTrade, trade), market, settings, booked)
    position.verify()
    return position


def resolve(problem: Problem) -> Position:
    return _resolve(json.dumps(problem.trade), problem.market, problem.settings)
