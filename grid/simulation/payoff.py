"""Compiles a product's one-fixing rule into the two block functions that the path loop calls."""

import hashlib
import inspect
import marshal
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple

from numba import types
from numba.core.errors import NumbaError
from numba.np.unsafe.ndarray import to_fixed_tuple

from grid.arrays import Floats
from grid.errors import PricingError
from grid.simulation.compiler import (
    CUBE,
    MATRIX,
    VECTOR,
    address_of,
    caller,
    inline,
    read_column,
    write_column,
)
from grid.simulation.sizes import BLOCK

# settle(x, terms, state, payment, weight) and survey(x, terms, state, payment, jumps)
SETTLE = types.void(VECTOR, VECTOR, MATRIX, VECTOR, VECTOR)
SURVEY = types.void(VECTOR, VECTOR, MATRIX, VECTOR, CUBE)
call_settle, call_survey = caller(SETTLE), caller(SURVEY)
# What a survey finds at each level: where it is, how far the payment jumps there, and whether survival
# begins (1) or ends (-1) there.
LEVEL, JUMP, EDGE = range(3)
_NUDGE = 1e-9

# Each product's copy of the two templates below has its own values for these.
rule: Any = None
measure_jumps: Any = None
STATES = TERMS = 0


class Payoff(NamedTuple):
    """The addresses of the two functions, and the number of jumps that the rule lists."""

    settle: int
    survey: int
    levels: int


def _settle(x: Floats, terms: Floats, state: Floats, payment: Floats, weight: Floats) -> None:
    """Applies the fixing: moves the state on, and zeroes the weight of paths that end."""
    fixed = to_fixed_tuple(terms, TERMS)
    for p in range(BLOCK):
        paid, alive, after, _ = rule(x[p], read_column(state, p, STATES), fixed)
        payment[p] = paid
        weight[p] = weight[p] if alive else 0.0
        write_column(state, p, after)


def _survey(x: Floats, terms: Floats, state: Floats, payment: Floats, jumps: Floats) -> None:
    """Finds the payment at x, and fills jumps[level, LEVEL or JUMP or EDGE, lane]."""
    fixed = to_fixed_tuple(terms, TERMS)
    for p in range(BLOCK):
        before = read_column(state, p, STATES)
        paid, _, _, levels = rule(x[p], before, fixed)
        payment[p] = paid
        measure_jumps(levels, before, fixed, jumps, p)


@inline
def _no_jumps(levels: Any, state: Any, terms: Any, jumps: Floats, lane: int) -> None:
    pass


def _measurer(compiled_rule: Any, index: int, earlier: Any) -> Any:
    """Measures one more jump, by running the rule on either side of it.

    Chaining these unrolls the levels, so whatever does not depend on the path is computed once a block.
    """

    def measure(levels: Any, state: Any, terms: Any, jumps: Floats, lane: int) -> None:
        earlier(levels, state, terms, jumps, lane)
        level = levels[index]
        exists = (level > 0) & (level < 1e100)
        for other in range(index):
            # Levels that coincide are one jump.
            exists &= abs(level - levels[other]) > _NUDGE * level
        under, alive_under, _, _ = compiled_rule(level * (1 - _NUDGE), state, terms)
        over, alive_over, _, _ = compiled_rule(level * (1 + _NUDGE), state, terms)
        edge = (1.0 if alive_over else 0.0) - (1.0 if alive_under else 0.0)
        found = (level if exists else 1.0, over - under if exists else 0.0, edge if exists else 0.0)
        write_column(jumps, 3 * index * BLOCK + lane, found)

    return inline(measure)


def _fingerprint(function: Callable[..., Any], *sizes: int) -> str:
    """A copy's name is its key in numba's cache, so it must change whenever its rule may have."""
    source = Path(inspect.getfile(function))
    code = source.read_bytes() if source.is_file() else marshal.dumps(function.__code__)
    names = function.__globals__
    constants = [
        names[n] for n in function.__code__.co_names if isinstance(names.get(n), int | float | tuple)
    ]
    return hashlib.sha256(repr((code, function.__qualname__, constants, sizes)).encode()).hexdigest()[:20]


@cache
def compile_payoff(function: Callable[..., Any], states: int, terms: int, levels: int) -> Payoff:
    names = {
        **globals(),
        "rule": inline(function),
        "measure_jumps": _no_jumps,
        "STATES": states,
        "TERMS": terms,
    }
    for index in range(levels):
        names["measure_jumps"] = _measurer(names["rule"], index, names["measure_jumps"])
    compiled = []
    for signature, template in ((SETTLE, _settle), (SURVEY, _survey)):
        copy = FunctionType(template.__code__, names)
        copy.__qualname__ = f"{template.__name__}_{_fingerprint(function, states, terms)}"
        try:
            compiled.append(address_of(signature, copy))
        except NumbaError as error:
            raise PricingError(
                f"{function.__qualname__} does not compile. Use only arithmetic, comparisons, min, max, abs "
                f"and math on floats and tuples of floats. Numba says: {error!s:.600}"
            ) from error
    return Payoff(compiled[0], compiled[1], levels)
