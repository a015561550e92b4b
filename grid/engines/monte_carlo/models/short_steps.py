"""A weak second-order step under a vol that depends on time and spot.

Euler's step misses a steep smile by about its height over the number of steps. Here a step moves log spot by

    drift + scale * bend(normal),   bend(y) = y + skew * y²,

with the scale and skew that match the diffusion's variance and third cumulant over that step. It rises with
its normal, which lets `auto` integrate a fixing's jumps.
"""

import math

import numpy as np

from grid.calibration.axis import POINTS
from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import address_of, inline, kernel
from grid.engines.monte_carlo.kernel.dynamics import TRANSITION, Dynamics
from grid.engines.monte_carlo.kernel.elementary import clip, larger, polynomial
from grid.engines.monte_carlo.kernel.machine import mix_rows, read_column, read_four, write_column
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.kernel.splines import inside, spline_at
from grid.engines.monte_carlo.models.vol_tables import Variances, axis_position, total_variance

# Rows of a transition. The asset's normal is OFFSET + loading * common normal.
CENTRE, SCALE, SKEW, OFFSET = range(4)
# The bend is a parabola out to this many deviations and straight beyond, so it rises for any allowed skew.
_KNEE = 3.0
MAX_SKEW = 0.15
# A step's table has this many points either side of the forward. Log moneyness k lies at k / (|k| + width)
# of the way out, so half of them are within one width, and the rest cover any tail.
_SIDE = 80
_WIDTH_IN_DEVIATIONS = 3.0
# Each point holds the scale, the skew, a number for SLV, and a zero that fills a vector register.
_COLUMNS = 4
# Scratch rows of a transition: each path's place in the table, and the four numbers there.
_PLACE, _FETCHED = 4, 8


@inline
def bend(y: float, skew: float) -> float:
    inner = clip(y, _KNEE)
    return y + skew * inner * (2 * y - inner)


@inline
def unbend(bent: float, skew: float) -> float:
    inner = clip(2 * bent / (1 + math.sqrt(larger(1 + 4 * skew * bent, 0.0))), _KNEE)
    return (bent + skew * inner * inner) / (1 + 2 * skew * inner)


@inline
def drift(scale: float, skew: float) -> float:
    """What makes exp(drift + scale * bend(normal)) a martingale: minus its cumulants, to fourth order.

    For a whole parabola the constants would be 1, 1, 4/3, 1 and 2.
    """
    curve = skew * scale
    own = curve * polynomial((1.29830611, 0.99474862, 0.99959313), curve)
    return -own - scale * scale * polynomial((1.96382924, 0.99730020, 0.5), curve)


@inline
def _variance_at(variances: Variances, spline: Floats, k: float) -> float:
    return spline_at(spline, axis_position(k + variances.origin, variances.scale, variances.step))


@kernel
def _fill(variances: Variances, times: Floats, spline: Floats, widths: Floats, out: Floats) -> None:
    """Fills out[step, point, column]. `spline` is scratch."""
    so_far = 0.0
    for step in range(times.shape[0] - 1):
        total_variance(variances, times[step], times[step + 1], spline)
        table, width = out[step], _WIDTH_IN_DEVIATIONS * max(math.sqrt(so_far), 1e-9)
        for j in range(2 * _SIDE + 1):
            share = (j - _SIDE) / (_SIDE + 0.5)
            k = width * share / (1 - abs(share))
            here = larger(_variance_at(variances, spline, k), 1e-300)
            # Three-point Gauss-Hermite over where the path has got to, halfway through the step.
            reach = math.sqrt(1.5 * here)
            down, up = _variance_at(variances, spline, k - reach), _variance_at(variances, spline, k + reach)
            mean, covariance = (4 * here + down + up) / 6, (up - down) * reach / 6
            # The log's own drift, minus half the variance, takes 3/2 of the covariance off its variance.
            variance_of_log = mean * math.exp(-1.5 * clip(covariance / mean, 0.5))
            skew = clip(covariance / mean / (2 * math.sqrt(mean)), MAX_SKEW)
            table[j, 0], table[j, 1] = math.sqrt(variance_of_log / (1 + 2 * skew * skew)), skew
        widths[step] = width
        so_far += table[_SIDE, 0] ** 2


def step_tables(variances: Variances, times: Floats) -> tuple[Floats, Floats]:
    """Each step's width, and its table by [point, column]."""
    widths, out = np.empty(len(times) - 1), np.zeros((len(times) - 1, 2 * _SIDE + 1, _COLUMNS))
    _fill(variances, times.copy(), np.empty(POINTS), widths, out)
    return widths, out


def central_scales(tables: Floats) -> Floats:
    """The scale at the forward, from tables by [step, asset, point, column]."""
    return tables[:, :, _SIDE, 0]


def with_convexity(widths: Floats, tables: Floats) -> Floats:
    """The tables with their third column: the share of the scale that is due to the vol's shape.

    A path whose vol is V times the table's roams V times as far in a step, so that share grows as V squared.
    """
    scale, skew = tables[..., 0], tables[..., 1]
    points_per_k = (_SIDE + 0.5) * (1 - np.abs(np.arange(-_SIDE, _SIDE + 1)) / (_SIDE + 0.5)) ** 2
    share = scale * (np.gradient(skew, axis=1) * points_per_k / widths[:, None] - 3 * skew) / 2
    return np.dstack([scale, skew, share, tables[..., 3]])


@inline
def look_up(table: Floats, width: float, moneyness: Floats, vol: Floats | None, transition: Floats) -> None:
    """Puts each path's scale and skew in its transition. With V given, the table is `with_convexity`."""
    place = transition[_PLACE]
    # The scattered loads have a loop of their own, so that those before and after it are vectorised.
    for p in range(BLOCK):
        place[p] = inside((_SIDE + 0.5) * moneyness[p] / (abs(moneyness[p]) + width) + _SIDE, 2.0 * _SIDE)
    for p in range(BLOCK):
        point, part = np.int32(place[p]), place[p] - np.floor(place[p])
        mix_rows(table, point * _COLUMNS, _COLUMNS, (1 - part, part), transition, _FETCHED * BLOCK + 4 * p)
    for p in range(BLOCK):
        scale, skew, share, _ = read_four(transition, _FETCHED * BLOCK + 4 * p)
        if vol is not None:
            scale *= 1 + clip((vol[p] * vol[p] - 1) * share, 0.25)
        write_column(transition, SCALE * BLOCK + p, (scale, skew))


@inline
def finish_step(last: bool, transition: Floats, moneyness: Floats) -> None:
    """From the scale, skew and offset: takes the step, or completes the transition of the last one."""
    if last:
        for p in range(BLOCK):
            transition[CENTRE, p] = moneyness[p] + drift(transition[SCALE, p], transition[SKEW, p])
    else:
        for p in range(BLOCK):
            _, scale, skew, offset = read_column(transition, p, 4)
            moneyness[p] += drift(scale, skew) + scale * bend(offset, skew)


def _step_end(
    dynamics: Dynamics, step: int, asset: int, transition: Floats, common: Floats, out: Floats
) -> None:
    loading = dynamics.loadings[step, asset, 0]
    for p in range(BLOCK):
        centre, scale, skew, offset = read_column(transition, p, 4)
        out[p] = centre + scale * bend(offset + loading * common[p], skew)


def _normal_for(
    dynamics: Dynamics, step: int, asset: int, transition: Floats, end: Floats, out: Floats
) -> None:
    per_normal = 1 / dynamics.loadings[step, asset, 0]
    for p in range(BLOCK):
        centre, scale, skew, offset = read_column(transition, p, 4)
        out[p] = (unbend((end[p] - centre) / scale, skew) - offset) * per_normal


def transition_functions() -> tuple[int, int]:
    """The addresses of `step_end` and `normal_for`."""
    return address_of(TRANSITION, _step_end), address_of(TRANSITION, _normal_for)
