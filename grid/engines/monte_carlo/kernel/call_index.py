"""Turns the issuer's level on an index y of a worst-of's stocks into a level on x, the worst performance.

Given a step's other normals, x and y both rise with the common normal. So on each path "y is over its level"
is the same as "x is over that level times x / y", with the ratio taken where y is at the level. The ratio
does not depend on the common normal, so the call is smoothed like any other barrier on x.
grid.engines.monte_carlo.issuer_policy defines y.
"""

import math
from collections.abc import Sequence

from numba import types

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.baskets import ASSETS, BASKET, Assets, Basket, call_basket
from grid.engines.monte_carlo.kernel.compiler import INT, VECTOR, address_of, caller
from grid.engines.monte_carlo.kernel.dynamics import DYNAMICS, Dynamics, call_transition
from grid.engines.monte_carlo.kernel.elementary import clip, exp, log, smaller
from grid.engines.monte_carlo.kernel.rows import fill
from grid.engines.monte_carlo.kernel.sizes import BLOCK

# The ratio changes slowly with the common normal, so a few rounds settle it.
_ROUNDS = 3
_FARTHEST_NORMAL = 8.0
# The columns of an index's row. Each asset's offset comes next, and then each asset's power.
INDEX_LEVEL, _SCALE, _OFFSETS = range(3)
_SIGNATURE = types.void(DYNAMICS, BASKET, INT, ASSETS, VECTOR, VECTOR)
call_index_ratio = caller(_SIGNATURE)


def index_row(
    level: float, scale: float, offsets: Sequence[float], powers: Sequence[float]
) -> tuple[float, ...]:
    return level, scale, *offsets, *powers


def _index_ratio(
    dynamics: Dynamics, basket: Basket, step: int, assets: Assets, index: Floats, ratio: Floats
) -> None:
    count, level, scale = basket.shifts.shape[1], index[INDEX_LEVEL], index[_SCALE]
    # The basket's own functions use the first rows of `work`, and need none of them kept.
    end, total, worst = assets.work[0], assets.work[1], assets.work[2]
    x, common = assets.work[4], assets.work[5]
    fill(ratio, 1.0)
    for _ in range(_ROUNDS):
        for p in range(BLOCK):
            x[p] = level * ratio[p]
        call_basket(basket.normal_for, (dynamics, basket, step, assets, x, common))
        for p in range(BLOCK):
            common[p] = clip(common[p], _FARTHEST_NORMAL)
        fill(total, 0.0)
        fill(worst, math.inf)
        for asset in range(count):
            shift, reference = basket.shifts[step, asset], assets.references[asset]
            offset, power = index[_OFFSETS + asset], index[_OFFSETS + count + asset]
            call_transition(
                dynamics.step_end, (dynamics, step, asset, assets.transitions[asset], common, end)
            )
            for p in range(BLOCK):
                performance = end[p] + shift - reference[p]
                worst[p] = smaller(worst[p], performance)
                total[p] += exp(clip(offset - power * performance, 600.0))
        for p in range(BLOCK):
            ratio[p] = exp(worst[p] + scale * log(total[p] / count))


def index_ratio_address() -> int:
    return address_of(_SIGNATURE, _index_ratio)
