"""From the assets to x, the number that a product's rule sees: their worst performance, or a weighted sum.

Each kind of basket has two compiled functions, with the arguments `(dynamics, basket, step, assets, given,
out)`. `finish_step` takes the step with the given common normals, and gives x. `normal_for` gives the common
normal at which x would end on the given levels.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import types

from grid.core.arrays import Floats
from grid.core.limits import LOWEST_LEVEL
from grid.engines.monte_carlo.kernel.compiler import (
    CUBE,
    INT,
    MATRIX,
    VECTOR,
    address_of,
    caller,
    inline,
    tuple_type,
)
from grid.engines.monte_carlo.kernel.dynamics import DYNAMICS, Dynamics, call_transition
from grid.engines.monte_carlo.kernel.elementary import clip, exp, larger, log, smaller
from grid.engines.monte_carlo.kernel.rounding import soft_larger
from grid.engines.monte_carlo.kernel.rows import exponentiate, fill, logarithms
from grid.engines.monte_carlo.kernel.sizes import BLOCK

# The log of a weighted sum is nearly straight in the common normal, so the secant method needs few rounds.
_SECANT_ROUNDS = 4
# No path's normal gets this far.
_FARTHEST_NORMAL = 9.0


class Assets(NamedTuple):
    """Where a block's assets stand. A log performance is log moneyness + the step's shift - reference."""

    state: Floats
    transitions: Floats
    # Zero, until a forward start sets the references to that day's closes.
    references: Floats
    # Scratch for the functions of baskets and watches.
    work: Floats


class Basket(NamedTuple):
    finish_step: int
    normal_for: int
    # Empty for a worst-of.
    weights: Floats
    # [step, asset]: the log of the forward at the step's end, over the initial level.
    shifts: Floats
    # [step, asset]: the half-width, in the common normal, over which that asset takes over as the one that
    # decides whether the worst is over a level. Zero leaves the kink.
    softness: Floats


WORK_ROWS = 6
ASSETS = tuple_type(Assets, MATRIX, CUBE, MATRIX, MATRIX)
BASKET = tuple_type(Basket, INT, INT, VECTOR, MATRIX, MATRIX)
_SIGNATURE = types.void(DYNAMICS, BASKET, INT, ASSETS, VECTOR, VECTOR)
call_basket = caller(_SIGNATURE)


def _worst_finish(
    dynamics: Dynamics, basket: Basket, step: int, assets: Assets, common: Floats, x: Floats
) -> None:
    fill(x, math.inf)
    for asset in range(basket.shifts.shape[1]):
        end, shift, reference = assets.state[asset], basket.shifts[step, asset], assets.references[asset]
        call_transition(dynamics.step_end, (dynamics, step, asset, assets.transitions[asset], common, end))
        for p in range(BLOCK):
            x[p] = smaller(x[p], end[p] + shift - reference[p])
    exponentiate(x)


def _worst_normal(
    dynamics: Dynamics, basket: Basket, step: int, assets: Assets, level: Floats, out: Floats
) -> None:
    """The worst performance is over a level when every one is."""
    log_level, end, normal = assets.work[0], assets.work[1], assets.work[2]
    logarithms(level, log_level)
    fill(out, -math.inf)
    for asset in range(basket.shifts.shape[1]):
        shift, reference = basket.shifts[step, asset], assets.references[asset]
        for p in range(BLOCK):
            end[p] = log_level[p] - shift + reference[p]
        call_transition(dynamics.normal_for, (dynamics, step, asset, assets.transitions[asset], end, normal))
        width = basket.softness[step, asset]
        if width > 0:
            for p in range(BLOCK):
                out[p] = soft_larger(out[p], normal[p], width)
        else:
            for p in range(BLOCK):
                out[p] = larger(out[p], normal[p])


@inline
def _weighted_sum(
    dynamics: Dynamics, basket: Basket, step: int, assets: Assets, common: Floats, x: Floats, moves: bool
) -> None:
    """x at the step's end. The assets stay where they are, unless it `moves` them."""
    fill(x, 0.0)
    for asset in range(basket.weights.shape[0]):
        end = assets.state[asset] if moves else assets.work[0]
        weight, shift, reference = basket.weights[asset], basket.shifts[step, asset], assets.references[asset]
        call_transition(dynamics.step_end, (dynamics, step, asset, assets.transitions[asset], common, end))
        for p in range(BLOCK):
            x[p] += weight * exp(end[p] + shift - reference[p])


def _weighted_finish(
    dynamics: Dynamics, basket: Basket, step: int, assets: Assets, common: Floats, x: Floats
) -> None:
    _weighted_sum(dynamics, basket, step, assets, common, x, True)


def _weighted_normal(
    dynamics: Dynamics, basket: Basket, step: int, assets: Assets, level: Floats, out: Floats
) -> None:
    """Solves log(x / level) = 0 by the secant method, starting from the normals -1 and 1."""
    x, last, last_miss = assets.work[1], assets.work[2], assets.work[3]
    fill(out, -1.0)
    for round_ in range(_SECANT_ROUNDS + 2):
        _weighted_sum(dynamics, basket, step, assets, out, x, False)
        for p in range(BLOCK):
            here, miss = out[p], log(x[p] / larger(level[p], LOWEST_LEVEL))
            rise = miss - last_miss[p]
            # Once two tries agree, their slope is only rounding.
            move = miss * (here - last[p]) / rise if abs(rise) > 1e-12 else 0.0
            out[p] = clip(here - move, _FARTHEST_NORMAL) if round_ else 1.0
            last[p], last_miss[p] = here, miss


def basket_of(weights: Sequence[float] | None, shifts: Floats) -> Basket:
    """A weighted basket, or with no weights a worst-of."""
    finish, normal = (_weighted_finish, _weighted_normal) if weights else (_worst_finish, _worst_normal)
    addresses = address_of(_SIGNATURE, finish), address_of(_SIGNATURE, normal)
    return Basket(*addresses, np.array(weights or (), float), shifts, np.zeros_like(shifts))
