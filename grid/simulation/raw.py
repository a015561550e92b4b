"""The path loop of the paper: each payment as it falls."""

from grid.arrays import Floats, Ints
from grid.simulation.compiler import inline, kernel
from grid.simulation.law import call_advance, land
from grid.simulation.payoff import call_settle
from grid.simulation.rows import all_zero, exponentiate, fill
from grid.simulation.sizes import BLOCK


@inline
def begin(initial: Floats, model_state: Floats, trade_state: Floats, start: Floats, weight: Floats) -> None:
    """Starts a block from the model's and the trade's initial state, and its paths' weights."""
    rows = model_state.shape[0]
    for row in range(initial.shape[0]):
        fill(model_state[row] if row < rows else trade_state[row - rows], initial[row])
    for p in range(BLOCK):
        weight[p] = start[p]


@kernel
def march_raw(
    advance: int, coefficients: Floats, tables: Floats, loadings: Floats, model_state: Floats, law: Floats,
    skewed: bool, settle: int, trade_state: Floats, initial: Floats, weights: Floats,
    ends: Ints, terms: Floats, discounts: Floats, shifts: Floats, per_unit: bool,
    normals: Floats, factors: int, scratch: Floats, sums: Floats,
) -> None:  # fmt: skip
    x, payment, weight, before, value = scratch[0], scratch[1], scratch[2], scratch[3], sums[0]
    for block in range(normals.shape[0]):
        z = normals[block]
        begin(initial, model_state, trade_state, weights[block], weight)
        for fixing in range(ends.shape[0]):
            first, last = ends[fixing - 1] if fixing else 0, ends[fixing]
            call_advance(advance, (first, last, coefficients, tables, loadings, z, model_state, law))
            land(law, skewed, z[(last - 1) * factors], shifts[fixing], model_state, x)
            exponentiate(x)
            discount = discounts[fixing]
            for p in range(BLOCK):
                before[p] = discount * weight[p] * (x[p] if per_unit else 1.0)
            call_settle(settle, (x, terms[fixing], trade_state, payment, weight))
            for p in range(BLOCK):
                value[p] += before[p] * payment[p]
            if all_zero(weight):
                break
