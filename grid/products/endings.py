"""Why a fixing ended a trade, in plain words."""

from grid.products.accumulator import Accumulator
from grid.products.autocallable import Autocallable
from grid.products.rule_trade import Observation, RuleTrade
from grid.products.tarf import Tarf
from grid.products.terms import ROUNDING


def why_it_ended(trade: RuleTrade, fixing: Observation, x: float, survived: bool) -> str:
    """A clause about the fixing x that ended the trade. If it `survived`, there was no fixing after it."""
    levels = fixing.levels
    if survived:
        return "that was its expiry" if len(trade.dates) == 1 else "that was its last fixing"
    if type(trade) is Autocallable:
        if x * (1 + ROUNDING) >= levels.get("call_barrier", float("inf")):
            return f"it was called, with a call_barrier of {levels['call_barrier']:.2%}"
        return "its lizard ended it: no close was under the lizard_barrier"
    if type(trade) is Accumulator:
        return f"it was knocked out, with a knock_out of {levels['knock_out']:g}"
    if type(trade) is Tarf:
        past = trade._side * (x - levels["knock_out"]) if "knock_out" in levels else -1.0
        if past > 0 or (past == 0 and trade.knock_out_observation == "continuous"):
            return f"it was knocked out, with a knock_out of {levels['knock_out']:g}"
        return "it reached its target"
    return "its terms ended it"
