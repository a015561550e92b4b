"""One step of the forward equation for the joint density of log-moneyness and log V.

Each operator is the transpose of the model's generator, so it keeps mass and the first two moments. The
scheme is Hundsdorfer and Verwer's, with the mixed derivative explicit. Mass that leaves the grid is lost.
"""

import math

import numpy as np
from numba import njit

from grid.core.arrays import Floats

_THETA = 0.5 + math.sqrt(3) / 6


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _rates(variance: float, drift: float, below: float, above: float) -> tuple[float, float]:
    """Jump rates down and up with that drift, and that variance wherever both can then be positive."""
    least = drift * (above if drift > 0 else below)
    variance = math.sqrt(math.sqrt(variance**4 + least**4))
    return (variance - drift * above) / (below * (below + above)), (variance + drift * below) / (
        above * (below + above)
    )


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _apply(p: Floats, spot: Floats, vol: Floats, mixed: Floats, v: Floats, out: Floats) -> None:
    """out[0], out[1], out[2]: the spot's operator on p, the vol's, and their sum with the mixed one."""
    n, m = p.shape
    for i in range(1, n - 1):
        for j in range(1, m - 1):
            here = p[i, j]
            along = spot[1, i - 1, j] * p[i - 1, j] + spot[0, i + 1, j] * p[i + 1, j]
            along -= (spot[0, i, j] + spot[1, i, j]) * here
            across = vol[1, j - 1] * p[i, j - 1] + vol[0, j + 1] * p[i, j + 1]
            across -= (vol[0, j] + vol[1, j]) * here
            both = mixed[i + 1] * (v[j + 1] * p[i + 1, j + 1] - v[j - 1] * p[i + 1, j - 1])
            both -= mixed[i - 1] * (v[j + 1] * p[i - 1, j + 1] - v[j - 1] * p[i - 1, j - 1])
            out[0, i, j], out[1, i, j], out[2, i, j] = along, across, along + across + both


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _correct(p: Floats, applied: Floats, spot: Floats, vol: Floats, weight: float) -> None:
    """The two implicit corrections, in place, by Thomas's algorithm."""
    n, m = p.shape
    uppers, upper, pivots = np.zeros((n, m)), np.zeros(m), np.zeros(m)
    for i in range(1, n - 1):
        for j in range(1, m - 1):
            lower = weight * spot[1, i - 1, j]
            pivot = 1 / (1 + weight * (spot[0, i, j] + spot[1, i, j]) - lower * uppers[i - 1, j])
            uppers[i, j] = weight * spot[0, i + 1, j] * pivot
            p[i, j] = (p[i, j] - weight * applied[0, i, j] + lower * p[i - 1, j]) * pivot
    for i in range(n - 2, 0, -1):
        for j in range(1, m - 1):
            p[i, j] += uppers[i, j] * p[i + 1, j]
    for j in range(1, m - 1):
        lower = weight * vol[1, j - 1]
        pivots[j] = 1 / (1 + weight * (vol[0, j] + vol[1, j]) - lower * upper[j - 1])
        upper[j] = weight * vol[0, j + 1] * pivots[j]
        for i in range(1, n - 1):
            p[i, j] = (p[i, j] - weight * applied[1, i, j] + lower * p[i, j - 1]) * pivots[j]
    for j in range(m - 2, 0, -1):
        for i in range(1, n - 1):
            p[i, j] += upper[j] * p[i, j + 1]


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _jump_rates(z: Floats, variance: Floats, drift: Floats, out: Floats) -> None:
    for i in range(1, len(z) - 1):
        below, above = z[i] - z[i - 1], z[i + 1] - z[i]
        for j in range(variance.shape[1]):
            out[0, i, j], out[1, i, j] = _rates(variance[i, j], drift[i, j], below, above)


def jump_rates(z: Floats, variance: Floats, drift: Floats) -> Floats:
    """[down or up, i, j]: rates of a chain on the points z[i] with the given variances and drifts."""
    rates = np.zeros((2, *variance.shape))
    _jump_rates(z, variance, drift, rates)
    return rates


def step(masses: Floats, spot: Floats, vol: Floats, mixed: Floats, v: Floats, dt: float) -> Floats:
    """The masses `dt` later. The covariance over the area of four cells is mixed[i] * v[j]."""
    before, after = np.zeros((2, 3, *masses.shape))
    _apply(masses, spot, vol, mixed, v, before)
    predicted = masses + dt * before[2]
    _correct(predicted, before, spot, vol, _THETA * dt)
    _apply(predicted, spot, vol, mixed, v, after)
    result: Floats = masses + dt / 2 * (before[2] + after[2])
    _correct(result, after, spot, vol, _THETA * dt)
    return result
