"""Compiles a product's one-fixing rule into the functions that the path loops call on a block of paths."""

import hashlib
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

from numba import types
from numba.core.errors import NumbaError
from numba.np.unsafe.ndarray import to_fixed_tuple

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.limits import LOWEST_LEVEL
from grid.engines.monte_carlo.kernel.compiler import MATRIX, VECTOR, address_of, caller, inline
from grid.engines.monte_carlo.kernel.machine import read_column, scaled_difference, write_column
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.products.compiling import compilable, fingerprint

_SETTLE = types.void(VECTOR, VECTOR, MATRIX, MATRIX, VECTOR, VECTOR)
_LIST_LEVELS = types.void(VECTOR, MATRIX, MATRIX, VECTOR)
_MEASURE_JUMP = types.void(VECTOR, VECTOR, MATRIX, VECTOR, VECTOR, MATRIX)
call_settle, call_list_levels = caller(_SETTLE), caller(_LIST_LEVELS)
call_measure_jump = caller(_MEASURE_JUMP)

# A jump is measured this share of its level to either side: far over rounding, and far under any move.
NUDGE = 1e-9

# Each product's copy of the three templates below has its own values for these.
rule: Any = None
STATES = TERMS = 0
WATCHED = LINEAR = False


class RuleShape(NamedTuple):
    """The lengths of a rule's tuples, and whether its trade has watches."""

    states: int
    terms: int
    levels: int
    watched: bool
    # Whether the trade's value is linear in its state, so that jumps of the state can be smoothed.
    linear: bool = False


class Payoff(NamedTuple):
    """The addresses of one rule's three functions, and the number of jumps that it lists."""

    settle: int
    list_levels: int
    measure_jump: int
    levels: int
    # Whether to check, on every path, that survival changes only at the levels that the rule lists.
    # A plugin's rule is checked. The built-in rules are spared the cost, since tests check them.
    checked: bool = False


def _settle(x: Floats, terms: Floats, state: Floats, after: Floats, payment: Floats, alive: Floats) -> None:
    """Applies the fixing to each path."""
    fixed = to_fixed_tuple(terms, TERMS)
    for p in range(BLOCK):
        paid, goes_on, following, _ = rule(x[p], read_column(state, p, STATES), fixed)
        # Only the rule of a trade with watches gives a chance. Any other gives a truth value.
        payment[p], alive[p] = paid, (goes_on if WATCHED else (1.0 if goes_on else 0.0))
        write_column(after, p, following)


def _list_levels(terms: Floats, state: Floats, levels: Floats, alive_under: Floats) -> None:
    """Each path's levels of x at which something jumps, and whether it survives under them all."""
    fixed = to_fixed_tuple(terms, TERMS)
    for p in range(BLOCK):
        _, goes_on, _, listed = rule(LOWEST_LEVEL, read_column(state, p, STATES), fixed)
        alive_under[p] = 1.0 if goes_on else 0.0
        write_column(levels, p, listed)


def _measure_jump(
    level: Floats, terms: Floats, state: Floats, jump: Floats, edge: Floats, change: Floats
) -> None:
    """What crossing a level adds to the payment, whether survival begins (1) or ends (-1) there, and what it
    adds to the state where survival is the same on both sides."""
    fixed = to_fixed_tuple(terms, TERMS)
    for p in range(BLOCK):
        before, exists = read_column(state, p, STATES), level[p] > 0
        at = level[p] if exists else 1.0
        under, alive_under, state_under, _ = rule(at * (1 - NUDGE), before, fixed)
        over, alive_over, state_over, _ = rule(at * (1 + NUDGE), before, fixed)
        jump[p] = over - under if exists else 0.0
        edge[p] = (1.0 if alive_over else 0.0) - (1.0 if alive_under else 0.0) if exists else 0.0
        if LINEAR:
            counts = 1.0 if exists & (alive_over == alive_under) & (alive_over != 0) else 0.0
            write_column(change, p, scaled_difference(counts, state_over, state_under))


@cache
def compile_payoff(function: Callable[..., Any], shape: RuleShape, smoothed: bool, checked: bool) -> Payoff:
    """The raw loop only settles, so it is spared compiling the other two functions."""
    names = {**globals(), "rule": compilable(function, inline), "STATES": shape.states, "TERMS": shape.terms}
    names |= {"WATCHED": shape.watched, "LINEAR": shape.linear}
    label = hashlib.sha256(fingerprint(function) + repr(shape).encode()).hexdigest()[:20]

    def compiled(signature: Any, template: Callable[..., None]) -> int:
        copy = FunctionType(template.__code__, names)
        copy.__qualname__ = f"{template.__name__}_{label}"
        try:
            return address_of(signature, copy)
        except NumbaError as error:
            raise PricingError(
                f"{function.__qualname__} does not compile. Use only arithmetic, comparisons, min, max, abs "
                f"and math on floats and tuples of floats. Numba says: {error!s:.600}"
            ) from error

    settle = compiled(_SETTLE, _settle)
    if not smoothed:
        return Payoff(settle, 0, 0, shape.levels)
    listing, measuring = compiled(_LIST_LEVELS, _list_levels), compiled(_MEASURE_JUMP, _measure_jump)
    return Payoff(settle, listing, measuring, shape.levels, checked)
