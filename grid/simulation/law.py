"""The seam through which a model reaches the path loop.

A model takes a block of paths through one period, and stops short of the last step's common normal ζ. What
it leaves is each asset's law: its log moneyness at the fixing is

    centre + scale * bend(offset + loading * ζ, skew),

which rises with ζ. So every level of a fixing, or of the worst of several, is a threshold on ζ.
"""

import math
from typing import NamedTuple

from numba import types

from grid.arrays import Floats
from grid.simulation.compiler import CUBE, INT, MATRIX, TABLES, caller, inline, read_column
from grid.simulation.elementary import clip, larger, smaller
from grid.simulation.rows import fill
from grid.simulation.sizes import BLOCK

CENTRE, SCALE, SKEW, OFFSET, LOADING = range(5)
LAW_ROWS = 5
# The bend is a parabola out to this many deviations and straight beyond, so it rises for any allowed skew.
_KNEE = 3.0
MAX_SKEW = 0.15

# advance(first step, last step + 1, coefficients, tables, loadings, normals, state, law)
ADVANCE = types.void(INT, INT, CUBE, TABLES, CUBE, MATRIX, MATRIX, CUBE)
call_advance = caller(ADVANCE)


class Dynamics(NamedTuple):
    """A model on one trade's time steps and one node's market.

    `advance` is the address of its kernel, and `coefficients` and `tables` are that kernel's own.
    `loadings[step]` maps a step's normals to its drivers: the first drivers are the assets', and the first
    normal is ζ. `deviations[step, asset]` is a step's typical standard deviation. The first rows of the
    model's state are the assets' log moneyness.
    """

    advance: int
    coefficients: Floats
    tables: Floats
    loadings: Floats
    deviations: Floats
    initial_state: Floats
    skewed: bool


@inline
def _bend(y: float, skew: float) -> float:
    inner = clip(y, _KNEE)
    return y + skew * inner * (2 * y - inner)


@inline
def _unbend(bent: float, skew: float) -> float:
    inner = clip(2 * bent / (1 + math.sqrt(larger(1 + 4 * skew * bent, 0.0))), _KNEE)
    return (bent + skew * inner * inner) / (1 + 2 * skew * inner)


@inline
def _drift(scale: float, skew: float) -> float:
    """What makes exp(drift + scale * bend(normal)) a martingale: minus its cumulants, to fourth order.

    For a whole parabola the constants would be 1, 1, 4/3, 1 and 2.
    """
    curve = skew * scale
    own = curve * (0.99959313 + curve * (0.99474862 + curve * 1.29830611))
    return -own - scale * scale * (0.5 + curve * (0.99730020 + curve * 1.96382924))


@inline
def combine(loadings: Floats, normals: Floats, row: int, skip: int, constant: float, out: Floats) -> None:
    """One driver from the normals that start at `row`, leaving out the first `skip` of them."""
    fill(out, constant)
    for factor in range(skip, loadings.shape[0]):
        loading, normal = loadings[factor], normals[row + factor]
        if loading != 0:
            for p in range(BLOCK):
                out[p] += loading * normal[p]


@inline
def finish_step(final: bool, loading: float, own: Floats, moneyness: Floats) -> None:
    """From the scale, skew and offset in `own`: takes the step, or completes the law of a final one."""
    if final:
        for p in range(BLOCK):
            own[CENTRE, p], own[LOADING, p] = moneyness[p] + _drift(own[SCALE, p], own[SKEW, p]), loading
    else:
        for p in range(BLOCK):
            scale, skew = own[SCALE, p], own[SKEW, p]
            moneyness[p] += _drift(scale, skew) + scale * _bend(own[OFFSET, p], skew)


@inline
def land(law: Floats, skewed: bool, common: Floats, shifts: Floats, state: Floats, worst: Floats) -> None:
    """Takes the last step with these values of ζ. `worst` gets the log of the lowest performance."""
    fill(worst, math.inf)
    for asset in range(law.shape[0]):
        own, moneyness, shift = law[asset], state[asset], shifts[asset]
        for p in range(BLOCK):
            centre, scale, skew, offset, loading = read_column(own, p, LAW_ROWS)
            y = offset + loading * common[p]
            moneyness[p] = landed = centre + scale * (_bend(y, skew) if skewed else y)
            worst[p] = smaller(worst[p], landed + shift)


@inline
def threshold(law: Floats, skewed: bool, log_level: Floats, shifts: Floats, out: Floats) -> None:
    """The ζ above which every performance is over the level."""
    fill(out, -math.inf)
    for asset in range(law.shape[0]):
        own, shift = law[asset], shifts[asset]
        if skewed:
            for p in range(BLOCK):
                centre, scale, skew, offset, loading = read_column(own, p, LAW_ROWS)
                y = _unbend((log_level[p] - shift - centre) / scale, skew)
                out[p] = larger(out[p], (y - offset) / loading)
        else:
            for p in range(BLOCK):
                centre, scale, _, offset, loading = read_column(own, p, LAW_ROWS)
                out[p] = larger(out[p], (log_level[p] - shift - centre - scale * offset) / (scale * loading))
