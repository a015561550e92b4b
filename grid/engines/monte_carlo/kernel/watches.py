"""Barriers that are watched between fixings: the chance that a step does not touch one.

Given a step's two ends, its path is a Brownian bridge. With the ends at distances a and b from a continuous
barrier, in deviations of the step, it stays clear with the chance 1 - exp(-2ab). Daily closes have a table in
place of that formula. The chance multiplies the watch's slot of the trade's state, so the price stays smooth
in spot where a simulated touch would make it jump.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import types

from grid.core.arrays import Floats, Ints
from grid.engines.monte_carlo.kernel.baskets import ASSETS, BASKET, Assets, Basket
from grid.engines.monte_carlo.kernel.compiler import (
    CUBE,
    FLOAT,
    INT,
    MATRIX,
    VECTOR,
    address_of,
    caller,
    inline,
    tuple_type,
)
from grid.engines.monte_carlo.kernel.daily_closes import CELLS, NEAREST, SPACING
from grid.engines.monte_carlo.kernel.dynamics import DYNAMICS, Dynamics, call_transition
from grid.engines.monte_carlo.kernel.elementary import exp, larger, log, smaller
from grid.engines.monte_carlo.kernel.rows import copy, fill, logarithms, multiply
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.kernel.splines import inside, surface_at

# How a step watches a barrier. Zero or more is the index of a table of daily closes.
UNWATCHED, CONTINUOUS, CLOSE_AT_END = -3, -2, -1
# Rows of a barrier's distances. The distance at the end is (coordinate - _BARRIER) * _SCALE, where the
# coordinate is the common normal, or for a weighted basket log x.
_START, _BARRIER, _SCALE = range(3)
DISTANCE_ROWS = 3


class Watches(NamedTuple):
    """A trade's watched barriers, on its time steps. A watch with two levels has two barriers."""

    # The addresses of the functions that measure the distances before a step, and apply the chances after.
    measure: int
    apply: int
    # By barrier: its slot of the state, 1 for a lower barrier or -1 for an upper one, and its log level.
    slots: Floats
    sides: Floats
    log_levels: Floats
    # [step, barrier]: how it is watched.
    kinds: Ints
    tables: Floats
    # [step, asset]: the basket's shifts at the start of each step, after any dividend.
    start_shifts: Floats
    # [step, start or end]: what 1 grows to by the next fixing. Empty unless the trade pays at the hit.
    growth: Floats
    # The slot of the state to which such a trade's hits are added.
    hit_slot: int
    # How the touches of a basket's assets go together: 1 if independently (Gumbel's copula).
    dependence: float
    # 1 to continue the price smoothly to a spot just past a continuous barrier, and otherwise 0.
    continued: float
    # What distances are multiplied by. It differs from 1 only to measure how much the bridge matters.
    stretch: float


WATCHES = tuple_type(
    Watches, INT, INT, *[VECTOR] * 3, types.Array(INT, 2, "C"), *[MATRIX] * 3, INT, *[FLOAT] * 3
)
_MEASURE = types.void(DYNAMICS, BASKET, WATCHES, INT, ASSETS, CUBE)
_APPLY = types.void(BASKET, WATCHES, INT, ASSETS, CUBE, VECTOR, VECTOR, MATRIX)
call_measure, call_apply = caller(_MEASURE), caller(_APPLY)


def _measure_each(
    dynamics: Dynamics, basket: Basket, watches: Watches, step: int, assets: Assets, distances: Floats
) -> None:
    """Each asset's distances from each barrier, before the step is taken.

    They are measured in the step's own normal, so they follow the vol between the asset and the barrier.
    """
    count, level, still = basket.shifts.shape[1], assets.work[0], assets.work[1]
    for asset in range(count):
        transition, reference = assets.transitions[asset], assets.references[asset]
        call_transition(dynamics.normal_for, (dynamics, step, asset, transition, assets.state[asset], still))
        for barrier in range(watches.slots.shape[0]):
            own = distances[barrier * count + asset]
            for row in (_START, _BARRIER):
                shift = watches.start_shifts[step, asset] if row == _START else basket.shifts[step, asset]
                log_level = watches.log_levels[barrier] - shift
                for p in range(BLOCK):
                    level[p] = log_level + reference[p]
                call_transition(dynamics.normal_for, (dynamics, step, asset, transition, level, own[row]))
            scale = watches.sides[barrier] * watches.stretch * dynamics.loadings[step, asset, 0]
            for p in range(BLOCK):
                own[_START, p], own[_SCALE, p] = (still[p] - own[_START, p]) * scale, scale


def _measure_sum(
    dynamics: Dynamics, basket: Basket, watches: Watches, step: int, assets: Assets, distances: Floats
) -> None:
    """The same for a weighted basket, which is taken as one asset with the vol that it has at the start."""
    count, work = basket.weights.shape[0], assets.work
    common, low, high, x, variance, factor_move = work[0], work[1], work[2], work[3], work[4], work[5]
    fill(x, 0.0)
    for asset in range(count):
        transition, reference = assets.transitions[asset], assets.references[asset]
        fill(common, -0.5)
        call_transition(dynamics.step_end, (dynamics, step, asset, transition, common, low))
        fill(common, 0.5)
        call_transition(dynamics.step_end, (dynamics, step, asset, transition, common, high))
        start, shift, deviation = assets.state[asset], watches.start_shifts[step, asset], distances[asset, 0]
        weight, loading = basket.weights[asset], dynamics.loadings[step, asset, 0]
        for p in range(BLOCK):
            part = weight * exp(start[p] + shift - reference[p])
            x[p] += part
            deviation[p] = part * (high[p] - low[p]) / loading
    fill(variance, 0.0)
    for factor in range(dynamics.loadings.shape[2]):
        fill(factor_move, 0.0)
        for asset in range(count):
            loading, deviation = dynamics.loadings[step, asset, factor], distances[asset, 0]
            for p in range(BLOCK):
                factor_move[p] += loading * deviation[p]
        for p in range(BLOCK):
            variance[p] += factor_move[p] * factor_move[p]
    for barrier in range(watches.slots.shape[0]):
        own, log_level = distances[barrier], watches.log_levels[barrier]
        side = watches.sides[barrier] * watches.stretch
        for p in range(BLOCK):
            scale = side * x[p] / math.sqrt(variance[p])
            own[_START, p] = (log(x[p]) - log_level) * scale
            own[_BARRIER, p], own[_SCALE, p] = log_level, scale


@inline
def _daily(table: Floats, start: Floats, end: Floats, out: Floats) -> None:
    stride, cells = CELLS + 3, float(CELLS)
    for p in range(BLOCK):
        row = inside((start[p] - NEAREST) * (1 / SPACING), cells)
        column = inside((end[p] - NEAREST) * (1 / SPACING), cells)
        chance = surface_at(table, stride, row, column)
        out[p] = smaller(larger(chance, 0.0), 1.0)


@inline
def _pay_at_hit(
    growth: Floats,
    continuous: bool,
    start: Floats,
    end: Floats,
    clear: Floats,
    untouched: Floats,
    hits: Floats,
) -> None:
    """Adds the chance of a first touch in this step to `hits`, with interest from its mean time."""
    first, change = growth[0], growth[1] - growth[0]
    for p in range(BLOCK):
        # That time, as a share of the step, is a times Mills's ratio at a + |b|. This is Boyd's form of it.
        # Past a continuous barrier a keeps its sign, so that the price is continued smoothly. The floor
        # keeps clear of the form's pole.
        near = larger(start[p], -0.9) if continuous else abs(start[p])
        far = near + abs(end[p])
        when = near * math.pi / ((math.pi - 1) * far + math.sqrt(far * far + 2 * math.pi))
        hits[p] += untouched[p] * (1 - clear[p]) * (first + when * change)


def _apply(
    basket: Basket, watches: Watches, step: int, assets: Assets, distances: Floats,
    common: Floats, x: Floats, state: Floats,
) -> None:  # fmt: skip
    """Multiplies each watch's slot by the chance of no touch, if the step ends with these normals and x."""
    work, count = assets.work, 1 if basket.weights.shape[0] else basket.shifts.shape[1]
    coordinate, end, clear, sign, hazard = work[0], work[1], work[2], work[3], work[4]
    if basket.weights.shape[0]:
        logarithms(x, coordinate)
    else:
        copy(common, coordinate)
    continued, dependence = watches.continued if step == 0 else 0.0, watches.dependence
    for barrier in range(watches.slots.shape[0]):
        kind = watches.kinds[step, barrier]
        if kind == UNWATCHED:
            continue
        fill(sign, 1.0)
        fill(hazard, 0.0)
        for asset in range(count):
            own = distances[barrier * count + asset]
            for p in range(BLOCK):
                end[p] = (coordinate[p] - own[_BARRIER, p]) * own[_SCALE, p]
            if kind == CONTINUOUS:
                for p in range(BLOCK):
                    touch = exp(-2 * abs(own[_START, p]) * larger(end[p], 0.0))
                    clear[p] = 1 - touch
                    # Past the barrier the formula is negative. That is the reflection principle's image.
                    sign[p] *= 1.0 if own[_START, p] > 0 else -continued / larger(touch, 1e-30)
            elif kind == CLOSE_AT_END:
                for p in range(BLOCK):
                    clear[p] = 1.0 if end[p] > 0 else 0.0
            else:
                _daily(watches.tables[kind], own[_START], end, clear)
            if count > 1:
                for p in range(BLOCK):
                    hazard[p] += exp(dependence * log(larger(-log(larger(clear[p], 1e-300)), 1e-300)))
        if count > 1:
            for p in range(BLOCK):
                clear[p] = exp(-exp(log(hazard[p]) / dependence))
        multiply(clear, sign)
        untouched = state[int(watches.slots[barrier])]
        if watches.growth.shape[0]:
            start, hits = distances[barrier, _START], state[watches.hit_slot]
            _pay_at_hit(watches.growth[step], kind == CONTINUOUS, start, end, clear, untouched, hits)
        multiply(untouched, clear)


def watch_functions(weighted: bool) -> tuple[int, int]:
    return address_of(_MEASURE, _measure_sum if weighted else _measure_each), address_of(_APPLY, _apply)


def no_watches() -> Watches:
    vector, matrix = np.zeros(0), np.zeros((0, 0))
    return Watches(
        0, 0, vector, vector, vector, np.zeros((0, 0), np.int64), matrix, matrix, matrix, 0, 1.0, 0.0, 1.0
    )
