"""Tables for a weak second-order step under a vol that depends on time and spot.

Euler's step misses a steep smile by about its height over the number of steps. Here a step is
`scale * bend(normal, skew)`, with the scale and skew that match the diffusion's second and third cumulants
over that step. It stays monotone in its normal, which lets `auto` integrate a fixing's jumps.
"""

import math

import numpy as np

from grid.arrays import Floats
from grid.calibration import VolTable
from grid.simulation.compiler import inline, kernel
from grid.simulation.elementary import clip, larger, smaller
from grid.simulation.law import MAX_SKEW, SCALE, SKEW
from grid.simulation.sizes import BLOCK

# A step's table has this many points, evenly spaced over this many deviations either side of the forward.
_POINTS = 161
_REACH = 8.0
_CENTRE = (_POINTS - 1) / 2


@inline
def _cubic(row: Floats, position: float) -> float:
    """Catmull-Rom interpolation, flat outside. It has no kinks for a node's spot to cross."""
    last = row.shape[0] - 1
    position = smaller(larger(position, 0.0), float(last))
    i = int(position)
    f = position - i
    a, b, c, d = row[max(i - 1, 0)], row[i], row[min(i + 1, last)], row[min(i + 2, last)]
    value: float = b + 0.5 * f * (c - a + f * (2 * a - 5 * b + 4 * c - d + f * (3 * (b - c) + d - a)))
    # A cubic can undershoot beside a spike.
    return larger(value, 0.5 * smaller(b, c))


@inline
def _add_slice(
    row: Floats, origin: float, scale: float, duration: float, spacing: float, out: Floats
) -> None:
    """Adds a slice of time to each point's (variance, its covariance with the path, variance in place)."""
    for j in range(_POINTS):
        position = origin + (j - _CENTRE) * spacing * scale
        here = _cubic(row, position)
        # Three-point Gauss-Hermite over where the path has got to, halfway through the slice.
        elapsed = out[j, 2] + 0.5 * here * duration
        reach = math.sqrt(3 * elapsed)
        down, up = _cubic(row, position - reach * scale), _cubic(row, position + reach * scale)
        covariance = duration * (up - down) * reach / 6
        out[j, 0] += duration * (4 * here + down + up) / 6
        out[j, 1] += covariance
        out[j, 2] += duration * here


@kernel
def _fill(
    edges: Floats, low: Floats, step: Floats, variance: Floats, times: Floats, offset: float,
    inverse_spacings: Floats, out: Floats,
) -> None:  # fmt: skip
    piece, total = 0, 0.0
    for n in range(times.shape[0] - 1):
        spacing = max(math.sqrt(total), 1e-6) * _REACH / _CENTRE
        inverse_spacings[n], table, t = 1 / spacing, out[n], times[n]
        while t < times[n + 1]:
            while piece < low.shape[0] - 1 and edges[piece + 1] <= t:
                piece += 1
            end = min(edges[piece + 1], times[n + 1]) if piece < low.shape[0] - 1 else times[n + 1]
            _add_slice(
                variance[piece], (offset - low[piece]) / step[piece], 1 / step[piece], end - t, spacing, table
            )
            t = end
        total += table[_POINTS // 2, 0]
        for j in range(_POINTS):
            mean, covariance = larger(table[j, 0], 1e-300), table[j, 1]
            # The log's own drift, minus half the variance, takes 3/2 of the covariance off its variance.
            variance_of_log = mean * math.exp(-1.5 * clip(covariance / mean, 0.5))
            skew = clip(covariance / mean / (2 * math.sqrt(mean)), MAX_SKEW)
            table[j, 0], table[j, 1] = math.sqrt(variance_of_log / (1 + 2 * skew * skew)), skew
        for j in range(_POINTS):
            after = min(j + 1, _POINTS - 1)
            table[j, 2], table[j, 3] = table[after, 0] - table[j, 0], table[after, 1] - table[j, 1]


def step_tables(table: VolTable, times: Floats, offset: float) -> tuple[Floats, Floats]:
    """By step: one over the grid's spacing, and at each point (scale, skew, and their rises to the next).

    The paths' log moneyness k reads the vol table at k + offset.
    """
    inverse_spacings, out = np.empty(len(times) - 1), np.zeros((len(times) - 1, _POINTS, 4))
    _fill(table.times, table.low, table.step, table.variance, times.copy(), offset, inverse_spacings, out)
    return inverse_spacings, out


def central_scales(tables: Floats) -> Floats:
    """The scale at the forward, by step and asset."""
    return tables[:, :, _POINTS // 2, 0]


def with_convexity(inverse_spacings: Floats, tables: Floats) -> Floats:
    """The tables with two more columns: the share of the scale that is due to the vol's shape, and its rise.

    A path whose vol is V times the table's roams V times as far in a step, so that share grows as V squared.
    """
    scale, skew = tables[..., 0], tables[..., 1]
    share = scale * (np.gradient(skew, axis=1) * inverse_spacings[:, None] - 3 * skew) / 2
    return np.dstack([tables, share, np.diff(share, axis=1, append=share[:, -1:])])


@inline
def look_up(
    table: Floats, inverse_spacing: float, moneyness: Floats, vol: Floats | None, own: Floats
) -> None:
    """Puts each path's scale and skew in `own`. Given each path's V, the table is one `with_convexity`."""
    scale, skew = own[SCALE], own[SKEW]
    # Two loops: the first is vectorised, and the second's scattered loads are quicker as scalars.
    for p in range(BLOCK):
        scale[p] = clip(moneyness[p] * inverse_spacing, _CENTRE) + _CENTRE
    for p in range(BLOCK):
        cell = np.uint64(np.int32(scale[p]))
        part = scale[p] - np.int32(scale[p])
        found = table[cell, 0] + part * table[cell, 2]
        if vol is not None:
            found *= 1 + clip((vol[p] * vol[p] - 1) * (table[cell, 4] + part * table[cell, 5]), 0.25)
        scale[p], skew[p] = found, table[cell, 1] + part * table[cell, 3]
