"""The path loop of the paper: each payment as it falls."""

from collections.abc import Callable
from functools import cache

from numba import types

from grid.arrays import Floats, Ints
from grid.simulation.compiler import CUBE, INT, INTS, MATRIX, TABLES, VECTOR, inline, linkable
from grid.simulation.law import ADVANCE, land
from grid.simulation.payoff import SETTLE
from grid.simulation.rows import all_zero, exponentiate, fill
from grid.simulation.sizes import BLOCK, POINTS

Step = Callable[..., None]
# What both path loops take. The schedule: each period's last step, terms, discount factor and log forward.
SHARED_ARGUMENTS = (
    *(types.FunctionType(ADVANCE), CUBE, TABLES, CUBE, MATRIX, CUBE, types.boolean),
    *(types.FunctionType(SETTLE), MATRIX, VECTOR, INT),
    *(INTS, MATRIX, VECTOR, MATRIX, types.boolean),
    *(CUBE, INT, MATRIX, MATRIX),
)


@inline
def begin(initial: Floats, model_state: Floats, trade_state: Floats, points: int, weight: Floats) -> None:
    """Starts a block. Lanes past the last point wanted carry no weight."""
    rows = model_state.shape[0]
    for row in range(initial.shape[0]):
        fill(model_state[row] if row < rows else trade_state[row - rows], initial[row])
    for p in range(BLOCK):
        weight[p] = 1.0 if p % POINTS < points else 0.0


def _march(
    advance: Step, coefficients: Floats, tables: Floats, loadings: Floats, model_state: Floats, law: Floats,
    skewed: bool, settle: Step, trade_state: Floats, initial: Floats, points: int,
    ends: Ints, terms: Floats, discounts: Floats, shifts: Floats, per_unit: bool,
    normals: Floats, factors: int, scratch: Floats, sums: Floats,
) -> None:  # fmt: skip
    x, payment, weight, before, value = scratch[0], scratch[1], scratch[2], scratch[3], sums[0]
    for block in range(normals.shape[0]):
        z = normals[block]
        begin(initial, model_state, trade_state, points - block * POINTS, weight)
        for fixing in range(ends.shape[0]):
            first, last = ends[fixing - 1] if fixing else 0, ends[fixing]
            advance(first, last, coefficients, tables, loadings, z, model_state, law)
            land(law, skewed, z[(last - 1) * factors], shifts[fixing], model_state, x)
            exponentiate(x)
            discount = discounts[fixing]
            for p in range(BLOCK):
                before[p] = discount * weight[p] * (x[p] if per_unit else 1.0)
            settle(x, terms[fixing], trade_state, payment, weight)
            for p in range(BLOCK):
                value[p] += before[p] * payment[p]
            if all_zero(weight):
                break


@cache
def raw_loop() -> Step:
    return linkable(types.void(*SHARED_ARGUMENTS), _march)
