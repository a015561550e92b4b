"""Where a local vol takes spot in one long step, from each of a set of starts: the forward equation.

Spot over its forward, X, is a martingale, so values obey u_t = A u_XX with A = vol² X² / 2. On an uneven
grid, the second difference D u equals a three-point average M of u_XX, to fourth order (Numerov). So u_t = A
M⁻¹ D u, and probabilities move by the transpose of that. They keep their sum and their mean exactly.

All the starts are solved side by side, in the lanes of vector registers.
"""

import math
from typing import NamedTuple

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import inline, kernel
from grid.engines.monte_carlo.kernel.splines import spline_at
from grid.engines.monte_carlo.models.vol_tables import Variances, axis_position, total_variance

# With half as many starts, options on the steep side of a crash's smile are mispriced by up to 3%.
STARTS = 64

# A time step applies exp(z) as a polynomial in 1 / (1 - _GAMMA z), so its four solves share one
# factorisation. This value makes it of fourth order, with a small error and strong damping (Hairer and
# Wanner, section IV.6).
_GAMMA = 0.2204284103
_STAGES = tuple(
    np.linalg.solve(
        [[math.comb(j + order, order) * _GAMMA**order for j in range(4)] for order in range(4)],
        [1 / math.factorial(order) for order in range(4)],
    ).tolist()
)
# No time step carries more than about this share of the whole variance.
TIME_STEPS = 6

# Columns of the bands: D's and M's entries beside the diagonal, then the factorised system.
_D_BELOW, _D_ABOVE, _M_BELOW, _M_HERE, _M_ABOVE, _POSITION, _LOWER, _PIVOT, _UPPER = range(9)


class Workspace(NamedTuple):
    bands: Floats
    variance: Floats
    # [point, start]
    stage: Floats
    solved: Floats


@inline
def _fill_bands(variances: Variances, k: Floats, bands: Floats) -> None:
    """Row j is scaled by X_j², so only ratios of neighbours appear and no vol is too large."""
    for j in range(1, k.shape[0] - 1):
        below, above = -math.expm1(k[j - 1] - k[j]), math.expm1(k[j + 1] - k[j])
        row, span = bands[j], below + above
        lower = (below - above * above / span) / (6 * below)
        upper = (above - below * below / span) / (6 * above)
        row[_D_BELOW], row[_D_ABOVE] = 2 / (below * span), 2 / (above * span)
        row[_M_BELOW], row[_M_HERE] = lower / ((1 - below) * (1 - below)), 1 - lower - upper
        row[_M_ABOVE] = upper / ((1 + above) * (1 + above))
        row[_POSITION] = axis_position(k[j], variances.scale, variances.step)


@inline
def _place_starts(k: Floats, starts: Floats, masses: Floats) -> None:
    """Each start as weights on its four nearest points, which give any cubic its value at the start."""
    first = 1
    for start in range(STARTS):
        at = min(max(starts[start], k[2]), k[k.shape[0] - 3])
        while first < k.shape[0] - 5 and k[first + 2] < at:
            first += 1
        for j in range(first, first + 4):
            weight = 1.0
            for other in range(first, first + 4):
                weight *= 1.0 if other == j else math.expm1(at - k[other]) / math.expm1(k[j] - k[other])
            masses[j * STARTS + start] = weight


@inline
def _factorise(variance: Floats, weight: float, bands: Floats) -> None:
    """The LU factors of Mᵀ / A - weight * Dᵀ."""
    upper = 0.0
    for j in range(1, bands.shape[0] - 1):
        per_variance = 2 / spline_at(variance, bands[j, _POSITION])
        lower = bands[j - 1, _M_ABOVE] * per_variance - weight * bands[j - 1, _D_ABOVE]
        diagonal = bands[j, _M_HERE] * per_variance + weight * (bands[j, _D_BELOW] + bands[j, _D_ABOVE])
        pivot = 1 / (diagonal - lower * upper)
        upper = (bands[j + 1, _M_BELOW] * per_variance - weight * bands[j + 1, _D_BELOW]) * pivot
        bands[j, _LOWER], bands[j, _PIVOT], bands[j, _UPPER] = lower, pivot, upper


@inline
def _solve_stage(share: float, weight: float, masses: Floats, work: Workspace) -> None:
    """Adds a share of the masses to the stage, and takes it through one implicit step."""
    bands, stage, solved, size = work.bands, work.stage, work.solved, masses.shape[0] // STARTS
    for i in range(size * STARTS):
        stage[i] += share * masses[i]
    for j in range(1, size - 1):
        lower, pivot, at = bands[j, _LOWER], bands[j, _PIVOT], np.uint64(j * STARTS)
        for i in range(at, at + np.uint64(STARTS)):
            solved[i] = (stage[i] - lower * solved[i - np.uint64(STARTS)]) * pivot
    for j in range(size - 2, 0, -1):
        upper, at = bands[j, _UPPER], np.uint64(j * STARTS)
        for i in range(at, at + np.uint64(STARTS)):
            solved[i] -= upper * solved[i + np.uint64(STARTS)]
    for j in range(1, size - 1):
        down, up, at = weight * bands[j, _D_BELOW], weight * bands[j, _D_ABOVE], np.uint64(j * STARTS)
        for i in range(at, at + np.uint64(STARTS)):
            stage[i - np.uint64(STARTS)] += down * solved[i]
            stage[i] -= (down + up) * solved[i]
            stage[i + np.uint64(STARTS)] += up * solved[i]


@kernel
def _diffuse(
    variances: Variances, times: Floats, k: Floats, starts: Floats, masses: Floats, work: Workspace
) -> None:
    _fill_bands(variances, k, work.bands)
    _place_starts(k, starts, masses)
    origin = axis_position(variances.origin, variances.scale, variances.step)
    total_variance(variances, times[0], times[-1], work.variance)
    whole = spline_at(work.variance, origin)
    for n in range(times.shape[0] - 1):
        total_variance(variances, times[n], times[n + 1], work.variance)
        repeats = max(int(TIME_STEPS * spline_at(work.variance, origin) / whole + 0.4), 1)
        _factorise(work.variance, _GAMMA / repeats, work.bands)
        for _ in range(repeats):
            for share in _STAGES[::-1]:
                _solve_stage(share, _GAMMA / repeats, masses, work)
            for i in range(masses.shape[0]):
                masses[i], work.stage[i] = work.stage[i], 0.0


def end_masses(variances: Variances, times: Floats, k: Floats, starts: Floats) -> Floats:
    """By [point, start]: the probability of each point of the grid `k`, after these time steps."""
    masses = np.zeros((len(k), STARTS))
    work = Workspace(np.zeros((len(k), 9)), np.empty(variances.splines.shape[1]), *np.zeros((2, masses.size)))
    _diffuse(variances, times, k, starts, masses.reshape(-1), work)
    return masses
