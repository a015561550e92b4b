"""The tables of a long step: where it ends, as a function of where it starts and of one standard normal.

A step has three splines. Distances in them are in the step's own deviations, through the map

    distance(k) = integral of dk / deviation(k),

where deviation(k) is the local vol at k, summed in square over the step (Lamperti's transform). In that unit
a step of any length, at any level of vol, is nearly a standard normal, so small tables are enough.

- `distance`, on the surface's axis;
- `forward[start, normal]`, the move in log moneyness;
- `inverse[start, distance moved]`, the normal.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from grid.calibration import Surface
from grid.calibration.axis import CENTRE, POINTS
from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import inline, kernel
from grid.engines.monte_carlo.kernel.elementary import normal_quantile
from grid.engines.monte_carlo.kernel.splines import spline_at, to_coefficients
from grid.engines.monte_carlo.models.transition_pde import STARTS, TIME_STEPS, end_masses
from grid.engines.monte_carlo.models.vol_tables import Variances, axis_position

# The tables cover normals and distances up to REACH either side, in this many cells.
REACH, CELLS = 8.0, 64
# Where each spline begins in a step's flat table.
FORWARD = POINTS
INVERSE = FORWARD + STARTS * (CELLS + 3)
TABLE_SIZE = INVERSE + STARTS * (CELLS + 3)
# The starts reach this many implied deviations from the forward. A path beyond moves as the last start does.
_START_REACH = 4.2
# Past this normal the solver's tails are no longer accurate, and the tables go on straight.
_TRUSTED_NORMAL = 4.6
# The solver's points: for one deviation of the step, for one e-fold of the distance from the forward (early
# smiles are narrow), and for one e-fold of the vol. Each gives errors of about 1e-4 of a deviation.
_PER_DEVIATION, _PER_DISTANCE, _PER_VOL = 3.0, 5.0, 7.0
_MOST_POINTS = 4096


class Layout(NamedTuple):
    """Where one step's tables have their points, and where its equation is solved.

    Nodes that are close together share a layout. Their tables then have the same small errors, which cancel
    in a Greek.
    """

    distance: Floats
    # The starts lie within centre ± half_width, as distances.
    centre: float
    half_width: float
    # The step's deviation at the forward.
    deviation: float
    starts: Floats
    grid: Floats
    times: Floats


@inline
def _resample(x: Floats, y: Floats, size: int, cells: int, out: Floats) -> None:
    """Cubic interpolation of the first `size` points of y(x), at a table's columns. It is flat outside."""
    i = 0
    for column in range(cells + 3):
        at = min(max(((column - 1) * 2 / cells - 1) * REACH, x[0]), x[size - 1])
        while i < size - 4 and x[i + 2] < at:
            i += 1
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        ab, bc = (y[i + 1] - y[i]) / (b - a), (y[i + 2] - y[i + 1]) / (c - b)
        cd = (y[i + 3] - y[i + 2]) / (d - c)
        abc, bcd = (bc - ab) / (c - a), (cd - bc) / (d - b)
        out[column] = y[i] + (at - a) * (ab + (at - b) * (abc + (at - c) * (bcd - abc) / (d - a)))


@kernel
def _lay_grid(variances: Variances, spacing: Floats, end: float, out: Floats) -> int:
    """Points from the origin to past `end`, with the spacing that a spline gives. Returns their number."""
    k, side = variances.origin, 1.0 if end > variances.origin else -1.0
    for count in range(out.shape[0]):
        middle = k + 0.5 * side * spline_at(spacing, axis_position(k, variances.scale, variances.step))
        k += side * spline_at(spacing, axis_position(middle, variances.scale, variances.step))
        out[count] = k
        if side * (k - end) > 0 and count > 4:
            return count + 1
    return len(out)


@kernel
def _tabulate(
    variances: Variances,
    distance: Floats,
    grid: Floats,
    starts: Floats,
    under: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """Fills out[forward or inverse, start] from the probabilities of the grid's points, by [point, start].

    In `under`, those become the normals of ending under each edge between two points.
    """
    size, edges, at_edges, normals, moved = grid.shape[0] - 3, work[0], work[1], work[2], work[3]
    for j in range(size):
        edges[j] = (9 * (grid[j + 1] + grid[j + 2]) - grid[j] - grid[j + 3]) / 16
        at_edges[j] = spline_at(distance, axis_position(edges[j], variances.scale, variances.step))
        for start in range(STARTS):
            total = under[j, start] + under[j + 1, start]
            # The second term makes the sum an integral to fourth order (Euler and Maclaurin).
            under[j, start] = total + (under[j + 2, start] - under[j + 1, start]) / 24
            under[j + 1, start] = total
    flat = under.reshape(-1)
    for j in range(size * STARTS):
        flat[j] = normal_quantile(flat[j])
    for start in range(STARTS):
        here = spline_at(distance, axis_position(starts[start], variances.scale, variances.step))
        low = 0
        while low < size - 2 and under[low + 1, start] < 0:
            low += 1
        high = low + 1
        while low > 0 and -_TRUSTED_NORMAL < under[low - 1, start] < under[low, start]:
            low -= 1
        while high < size - 1 and under[high, start] < under[high + 1, start] < _TRUSTED_NORMAL:
            high += 1
        for j in range(size):
            moved[j] = at_edges[j] - here
            near = min(max(j, low), high)
            inner = near + 1 if j < low else near - 1
            normals[j] = under[near, start]
            if j != near:
                slope = (under[near, start] - under[inner, start]) / (at_edges[near] - at_edges[inner])
                normals[j] += max(slope, 0.25) * (at_edges[j] - at_edges[near])
        _resample(normals, edges, size, CELLS, out[0, start])
        _resample(moved, normals, size, CELLS, out[1, start])
        for column in range(CELLS + 3):
            out[0, start, column] -= starts[start]


def start_share(distance: float) -> float:
    """From a distance in half-widths to a place among the starts, which are closest in the middle."""
    return distance * math.sqrt(2 / (1 + distance * distance))


# The distances of the table's rows, in half-widths: the inverse of `start_share`.
_SHARES = (np.arange(STARTS) - 1) * 2 / (STARTS - 3) - 1
_START_DISTANCES = _SHARES / np.sqrt(2 - _SHARES**2)


def _time_steps(start: float, end: float, expiries: Floats) -> Floats:
    """The solver's times: close while the smile is young, and on each expiry, where it jumps."""
    times, longest = [start], (end - start) / TIME_STEPS
    for stop in [*(expiry for expiry in expiries.tolist() if start < expiry < end), end]:
        while times[-1] < stop:
            later = times[-1] + min(longest, max(0.75 * times[-1], longest / 16))
            times.append(later if later < stop - 1e-9 else stop)
    return np.array(times)


def _solver_spacings(k: Floats, origin: float, deviations: Floats, spreads: Floats) -> Floats:
    """By step, a spline of the solver's spacing: least where the vol is low or changes quickly."""
    density = np.sqrt(
        _PER_DEVIATION**2 * (1 / deviations**2 + 1)
        + _PER_DISTANCE**2 / (spreads[:, None] ** 2 + (k - origin) ** 2)
        + (_PER_VOL * np.gradient(np.log(deviations), axis=1) / np.gradient(k)) ** 2
    )
    # An even change of spacing keeps the solver's order.
    for _ in range(3):
        density[:, 1:-1] += np.diff(density, 2) / 4
    spacings: Floats = 1 / density
    return spacings


def _solver_grid(variances: Variances, spacing: Floats, ends: Floats) -> Floats:
    below, above = np.empty((2, _MOST_POINTS // 2))
    counts = _lay_grid(variances, spacing, ends[0], below), _lay_grid(variances, spacing, ends[1], above)
    return np.concatenate([below[: counts[0]][::-1], [variances.origin], above[: counts[1]]])


def _deviations(variances: Variances, times: Floats) -> Floats:
    """By step: the root of the local variance that it gathers at each point of the axis."""
    starts = np.maximum(times[:-1, None], variances.times[:-1])
    ends = np.minimum(times[1:, None], variances.times[1:])
    deviations: Floats = np.sqrt(np.maximum(ends - starts, 0.0) @ variances.splines)
    return deviations


def lay_out(surface: Surface, variances: Variances, times: Floats) -> list[Layout]:
    """The layout of each step."""
    k, origin, deviations = surface.axis.k, variances.origin, _deviations(variances, times)
    distances = np.cumsum(np.gradient(k) / deviations, axis=1)
    distances -= distances[:, CENTRE, None]
    implied = surface.vol(times[:-1, None], k) * np.sqrt(times[:-1, None])
    # A step from today has one start, but its table needs a little room around it.
    spreads = np.hypot(implied, deviations[:, CENTRE, None] / 32)
    normals = rising((k - origin) / spreads + spreads / 2, int(np.searchsorted(k, origin)))
    spacings, layouts = _solver_spacings(k, origin, deviations, spreads[:, CENTRE]), []
    for step, (distance, edges) in enumerate(zip(distances, pairwise(times.tolist()), strict=True)):
        low, high = np.interp([-_START_REACH, _START_REACH], normals[step], distance).tolist()
        centre, half_width = (low + high) / 2, (high - low) / 2
        reached = centre + half_width * _START_DISTANCES
        ends = np.interp([reached[0] - REACH, reached[-1] + REACH], distance[4:-4], k[4:-4])
        grid, starts = _solver_grid(variances, spacings[step], ends), np.interp(reached, distance, k)
        solver_times, deviation = _time_steps(*edges, surface.expiries), float(deviations[step, CENTRE])
        layouts.append(Layout(distance, centre, half_width, deviation, starts, grid, solver_times))
    return layouts


def solved_table(variances: Variances, layout: Layout, table: Floats) -> None:
    """Fills one step's table by the forward equation."""
    masses = end_masses(variances, layout.times, layout.grid, layout.starts)
    values = np.empty((2, STARTS, CELLS + 3))
    _tabulate(
        variances, layout.distance, layout.grid, layout.starts, masses, np.empty((4, len(masses))), values
    )
    table[:FORWARD] = layout.distance
    table[FORWARD:] = (to_coefficients(STARTS) @ values @ to_coefficients(CELLS + 3).T).ravel()


def rising(values: Floats, middle: int) -> Floats:
    """The values, made to rise along their last axis by working outwards from the middle."""
    lower = np.minimum.accumulate(values[..., middle::-1], axis=-1)[..., :0:-1]
    level = np.concatenate([lower, np.maximum.accumulate(values[..., middle:], axis=-1)], axis=-1)
    result: Floats = level + 1e-12 * np.arange(values.shape[-1])
    return result
