"""The seam through which a model reaches the path loop.

Each step has several independent normals. The first is the *common normal*: it raises every asset. Given the
others, each asset's log moneyness at the step's end is a rising function of the common normal, which is the
step's *transition*. So "is every asset over this level?" becomes "is the common normal over this number?",
and the chance of that is known.

A model provides three compiled functions:

- `advance(dynamics, first, stop, normals, state, transitions)` takes the steps from `first` up to the one
  before `stop`. It leaves that last step untaken, and describes it in `transitions[asset]`.
- `step_end(dynamics, step, asset, transition, common, out)` gives the log moneyness at which it ends.
- `normal_for(dynamics, step, asset, transition, log_moneyness, out)` is the inverse of `step_end`.
"""

from typing import NamedTuple

from numba import types

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import CUBE, INT, MATRIX, VECTOR, caller, inline, tuple_type
from grid.engines.monte_carlo.kernel.machine import multiply_add
from grid.engines.monte_carlo.kernel.rows import fill
from grid.engines.monte_carlo.kernel.sizes import BLOCK

# What a transition holds is the model's own affair, in at most this many rows.
TRANSITION_ROWS = 12


class Dynamics(NamedTuple):
    """A model on one trade's time steps and one node's market."""

    # The addresses of the three functions.
    advance: int
    step_end: int
    normal_for: int
    # The model's own numbers, by step and asset.
    coefficients: Floats
    tables: Floats
    # [step, driver, normal]: maps a step's normals to correlated drivers. The first drivers are the assets'.
    loadings: Floats
    # The first rows of the state are the assets' log moneyness: log(spot / forward).
    initial_state: Floats


DYNAMICS = tuple_type(Dynamics, INT, INT, INT, CUBE, CUBE, CUBE, VECTOR)
ADVANCE = types.void(DYNAMICS, INT, INT, MATRIX, MATRIX, CUBE)
TRANSITION = types.void(DYNAMICS, INT, INT, MATRIX, VECTOR, VECTOR)
call_advance, call_transition = caller(ADVANCE), caller(TRANSITION)


@inline
def combine(loadings: Floats, normals: Floats, row: int, skip: int, constant: float, out: Floats) -> None:
    """One driver from the normals that start at `row`, leaving out the first `skip` of them."""
    if skip == loadings.shape[0]:
        fill(out, constant)
        return
    loading, normal = loadings[skip], normals[row + skip]
    for p in range(BLOCK):
        out[p] = multiply_add(loading, normal[p], constant)
    for factor in range(skip + 1, loadings.shape[0]):
        loading, normal = loadings[factor], normals[row + factor]
        if loading != 0:
            for p in range(BLOCK):
                out[p] = multiply_add(loading, normal[p], out[p])
