"""The chance that no daily close inside a step is past a barrier, given where the step starts and ends.

Distances from the barrier are in standard deviations of the whole step, and positive on the safe side. The
chance then depends only on where the closes fall in the step, so one table serves every step with the same
pattern of business days. It is the density of a normal walk that is stopped at the barrier, over the density
of one that is not.
"""

from functools import cache, lru_cache

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.splines import to_coefficients

# Tables cover these distances, at both ends of the step. Further out the chance no longer changes.
NEAREST, FARTHEST = -3.0, 4.5
# A cell is then about half of a day's deviation, in a step of four weeks.
CELLS = 100
SPACING = (FARTHEST - NEAREST) / CELLS


@cache
def _safe_side() -> tuple[Floats, Floats]:
    """Gauss-Legendre points and weights for an integral over every distance that a close can have."""
    points, weights = np.polynomial.legendre.leggauss(96)
    half = (FARTHEST + 3) / 2
    return half * (points + 1), half * weights


def _density(starts: Floats, ends: Floats, variance: float) -> Floats:
    exponent = np.minimum((ends - starts[:, None]) ** 2 / (2 * variance), 200.0)
    density: Floats = np.exp(-exponent) / np.sqrt(2 * np.pi * variance)
    return density


@lru_cache(maxsize=128)
def no_touch_table(closes: tuple[float, ...]) -> Floats:
    """A spline by [start, end], for closes at these shares of the step, all strictly inside it."""
    distances = NEAREST + SPACING * np.arange(-1, CELLS + 2)
    (safe, weights), gaps = _safe_side(), np.diff([0.0, *closes, 1.0]).round(12).tolist()
    between = {gap: _density(safe, safe, gap) * weights for gap in gaps[1:-1]}
    stopped = _density(distances, safe, gaps[0]) * weights
    for gap in gaps[1:-1]:
        stopped = stopped @ between[gap]
    chances = np.minimum(
        stopped @ _density(safe, distances, gaps[-1]) / _density(distances, distances, 1.0), 1
    )
    spline = to_coefficients(len(distances))
    table: Floats = spline @ chances @ spline.T
    return table
