"""The terms of a barrier option that can never act."""

from collections.abc import Iterator

from grid.products.barrier import Barrier
from grid.products.idle.term import IdleTerm

_REMEDY = "Check which side each barrier is on, the option_type, and whether it knocks in or out."


def idle_in_barrier(option: Barrier) -> Iterator[IdleTerm]:
    side = 1.0 if option.option_type == "call" else -1.0
    # A move into the money heads for the first of these barriers, and away from the second.
    ahead, behind = ("upper_barrier", "lower_barrier") if side > 0 else ("lower_barrier", "upper_barrier")
    ahead_level, behind_level = getattr(option, ahead), getattr(option, behind)
    in_the_money = f"the {option.option_type} is in the money"

    if ahead_level and side * (ahead_level - option.strike) <= 0:
        if option.knock == "in" and not option.rebate:
            yield IdleTerm(ahead, f"it is always touched before {in_the_money}, as in a vanilla", _REMEDY)
    elif option.observation == "final" and behind_level and side * (behind_level - option.strike) <= 0:
        if option.knock == "in" and not ahead_level:
            cause = f"the {behind} is observed only at expiry, and is not touched if {in_the_money} then"
            yield IdleTerm("strike", cause, _REMEDY)
        elif not option.rebate:
            cause = f"it is observed only at expiry, and is not touched if {in_the_money} then"
            yield IdleTerm(behind, cause, _REMEDY)
