"""The tables of a long step: where it ends, as a function of where it starts and of one standard normal.

A step has three splines. Distances in them are in the step's own deviations, through the map

    distance(k) = integral of dk / deviation(k),

where deviation(k) is the local vol at k, summed in square over the step (Lamperti's transform). In that unit
a step of any length, under a peg's vol or a coin's, is nearly a standard normal, so small tables are enough.

- `distance`, on the surface's axis;
- `forward[start, normal]`, the move in log moneyness;
- `inverse[start, distance moved]`, the normal.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from grid.arrays import Floats
from grid.calibration import Surface
from grid.calibration.axis import CENTRE, POINTS
from grid.models.transition_pde import STARTS, TIME_STEPS, end_masses
from grid.models.vol_tables import Variances, axis_position
from grid.simulation.compiler import inline, kernel
from grid.simulation.elementary import normal_quantile
from grid.simulation.splines import spline_at, to_coefficients

# The tables cover normals and distances up to REACH either side, in this many cells.
REACH, CELLS = 8.0, 64
# The step from today has one start, so the same room holds a finer row.
FIRST_CELLS = 512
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
_PER_DEVIATION, _PER_DISTANCE, _PER_VOL = 3.5, 5.0, 8.0
_MOST_POINTS = 4096


class StepTables(NamedTuple):
    """One asset's tables, by step."""

    tables: Floats
    # The starts lie within centre ± half_width, as distances. The step from today has a half-width of zero.
    centres: Floats
    half_widths: Floats
    # The step's deviation at the forward.
    deviations: Floats


@inline
def _resample(x: Floats, y: Floats, size: int, cells: int, out: Floats) -> None:
    """Cubic interpolation of the first `size` points of y(x), at a table's columns. It is flat outside."""
    i = 0
    for column in range(cells + 3):
        at = min(max(((column - 1) * 2 / cells - 1) * REACH, x[0]), x[size - 1])
        while i < size - 4 and x[i + 2] < at:
            i += 1
        a, b, c, d = x[i], x[i + 1], x[i + 2], x[i + 3]
        ab, bc, cd = (
            (y[i + 1] - y[i]) / (b - a),
            (y[i + 2] - y[i + 1]) / (c - b),
            (y[i + 3] - y[i + 2]) / (d - c),
        )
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
    edges: Floats,
    starts: Floats,
    under: Floats,
    work: Floats,
    out: Floats,
) -> None:
    """From the chances under[edge, start] of ending under each edge, fills out[forward or inverse, start]."""
    size, at_edges, normals, moved, flat = edges.shape[0], work[0], work[1], work[2], under.reshape(-1)
    for j in range(size):
        at_edges[j] = spline_at(distance, axis_position(edges[j], variances.scale, variances.step))
    for j in range(flat.shape[0]):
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
    for stop in [*expiries[(expiries > start) & (expiries < end)].tolist(), end]:
        while times[-1] < stop:
            later = times[-1] + min(longest, max(0.75 * times[-1], longest / 16))
            times.append(later if later < stop - 1e-9 else stop)
    return np.array(times)


def _solver_grid(variances: Variances, k: Floats, deviation: Floats, spread: float, ends: Floats) -> Floats:
    """Points from one end to the other, closest where the vol is low or changes quickly."""
    density = np.sqrt(
        _PER_DEVIATION**2 * (1 / deviation**2 + 1)
        + _PER_DISTANCE**2 / (spread**2 + (k - variances.origin) ** 2)
        + (_PER_VOL * np.gradient(np.log(deviation), k)) ** 2
    )
    # An even change of spacing keeps the solver's order.
    spacing = 1 / np.convolve(np.pad(density, 3, "edge"), np.array([1, 6, 15, 20, 15, 6, 1]) / 64, "valid")
    below, above = np.empty((2, _MOST_POINTS // 2))
    counts = _lay_grid(variances, spacing, ends[0], below), _lay_grid(variances, spacing, ends[1], above)
    return np.concatenate([below[: counts[0]][::-1], [variances.origin], above[: counts[1]]])


def _solved_step(
    surface: Surface, variances: Variances, start: float, end: float, deviation: Floats, table: Floats
) -> tuple[float, float]:
    """Fills one step's table by the forward equation. Returns the centre and half-width of its starts."""
    k, distance = surface.axis.k, table[:FORWARD]
    distance[:] = np.cumsum(np.gradient(k) / deviation)
    distance -= distance[CENTRE]
    least = float(np.interp(variances.origin, k, deviation)) / 32
    spreads = np.hypot(surface.vol(start, k) * math.sqrt(start), least)
    normals = _rising(
        (k - variances.origin) / spreads + spreads / 2, int(np.searchsorted(k, variances.origin))
    )
    low, high = np.interp([-_START_REACH, _START_REACH], normals, distance).tolist()
    centre, half_width = (low + high) / 2, (high - low) / 2
    reached = centre + half_width * _START_DISTANCES
    ends = np.interp([reached[0] - REACH, reached[-1] + REACH], distance[4:-4], k[4:-4])
    grid = _solver_grid(variances, k, deviation, float(np.interp(variances.origin, k, spreads)), ends)
    starts = np.clip(np.interp(reached, distance, k), grid[3], grid[-4])
    masses = end_masses(variances, _time_steps(start, end, surface.expiries), grid, starts)
    # The chance of ending under the point halfway to the next, to fourth order (Euler and Maclaurin).
    edges = (9 * (grid[1:-2] + grid[2:-1]) - grid[:-3] - grid[3:]) / 16
    under = masses.cumsum(axis=0)[1:-2] + (masses[2:-1] - masses[1:-2]) / 24
    values = np.empty((2, STARTS, CELLS + 3))
    _tabulate(variances, distance, edges, starts, under, np.empty((3, len(edges))), values)
    table[FORWARD:] = (to_coefficients(STARTS) @ values @ to_coefficients(CELLS + 3).T).ravel()
    return centre, half_width


def _rising(values: Floats, middle: int) -> Floats:
    """The values, made to rise by working outwards from the middle."""
    lower = np.minimum.accumulate(values[middle::-1])[:0:-1]
    level = np.concatenate([lower, np.maximum.accumulate(values[middle:])])
    rising: Floats = level + 1e-12 * np.arange(len(values))
    return rising


def _implied_normals(surface: Surface, origin: float, t: float, k: Floats) -> Floats:
    """The normal whose chance is that of ending under each k, from the slope of Black's prices in strike."""
    nudge = 1e-4 * np.hypot(surface.axis.scale, k)
    lower, deviation, upper = surface.vol(t, k + np.array([[-1], [0], [1]]) * nudge) * math.sqrt(t)
    plain = (k - origin) / deviation + deviation / 2
    side, far = np.where(plain < 0, -1, 1), np.abs(plain)
    # The chance is N(plain) + n(plain) * slope. It is kept as the log of a tail, which cannot underflow.
    hazard = math.sqrt(2 / math.pi) / special.erfcx(far / math.sqrt(2))
    ratio = np.maximum(1 - side * hazard * (upper - lower) / (2 * nudge), 1e-3)
    normals = -side * special.ndtri_exp(np.minimum(special.log_ndtr(-far) + np.log(ratio), -1e-9))
    return _rising(normals, int(np.searchsorted(k[:-1], origin)))


def _quoted_step(surface: Surface, origin: float, t: float, table: Floats) -> None:
    """Fills the table of a step from today, whose law the implied vols give with no equation to solve.

    It has one start, so its `distance` is the normal itself and it needs no inverse table.
    """
    k, columns = surface.axis.k, REACH * (np.arange(-1, FIRST_CELLS + 2) * 2 / FIRST_CELLS - 1)
    normals = _implied_normals(surface, origin, t, k)
    table[:FORWARD] = to_coefficients(POINTS) @ normals
    ends = np.interp(columns, normals, k)
    # One step of Newton's method takes out the error of that interpolation.
    found = _implied_normals(surface, origin, t, ends)
    moves = ends + np.clip(columns - found, -0.05, 0.05) * np.gradient(ends, columns) - origin
    table[FORWARD : FORWARD + len(moves)] = moves
    table[FORWARD + 1 : FORWARD + len(moves) - 1] -= np.diff(moves, 2) / 6


def long_step_tables(surface: Surface, variances: Variances, times: Floats, quoted: bool) -> StepTables:
    """`quoted` says that the surface's implied vols are still those of these local variances."""
    overlaps = np.minimum(times[1:, None], variances.times[1:]) - np.maximum(
        times[:-1, None], variances.times[:-1]
    )
    deviations = np.sqrt(np.maximum(overlaps, 0.0) @ variances.splines)
    tables, ranges = np.zeros((len(deviations), TABLE_SIZE)), np.zeros((len(deviations), 2))
    for step, (start, end) in enumerate(zip(times.tolist(), times[1:].tolist(), strict=False)):
        if quoted and not step:
            _quoted_step(surface, variances.origin, end, tables[step])
        else:
            ranges[step] = _solved_step(surface, variances, start, end, deviations[step], tables[step])
    return StepTables(tables, ranges[:, 0], ranges[:, 1], deviations[:, CENTRE])
