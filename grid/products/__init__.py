"""Term sheets: each declares its dates, its singular levels and what happens at one fixing."""

from grid.products.accumulator import Accumulator
from grid.products.autocallable import Autocallable
from grid.products.barrier import Barrier, Touch
from grid.products.european import Digital, Vanilla
from grid.products.premium import premium_of
from grid.products.registry import product_types, trade_from_json
from grid.products.rule_trade import Observation, RuleTrade, ScheduledTrade, structure_of, why_it_ended
from grid.products.rules import RuleResult, named_rule
from grid.products.state import Accrual, Count, Flag
from grid.products.structure import Structure, Watch
from grid.products.tarf import Tarf
from grid.products.trade import PricedTrade, TermError, Trade

__all__ = [
    "Accrual",
    "Accumulator",
    "Autocallable",
    "Barrier",
    "Count",
    "Digital",
    "Flag",
    "Observation",
    "PricedTrade",
    "RuleResult",
    "RuleTrade",
    "ScheduledTrade",
    "Structure",
    "Tarf",
    "TermError",
    "Touch",
    "Trade",
    "Vanilla",
    "Watch",
    "named_rule",
    "premium_of",
    "product_types",
    "structure_of",
    "trade_from_json",
    "why_it_ended",
]
