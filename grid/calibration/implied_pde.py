"""Dupire's equation, solved forward for the total implied variance w(t, k) instead of for prices.

    dw/dt = local variance * g,   g = (1 - k x'/2)^2 + w x''/2 + w x'^2/4 - (w x')^2/16,   x = log w

(Gatheral, The Volatility Surface, equation 1.10). Unlike a price, w is smooth and far from zero however short
the expiry or distant the strike, so one coarse grid is accurate everywhere and a flat smile is exact.
"""

import math

import numpy as np
from numba import njit

from grid.calibration.axis import MoneynessAxis
from grid.core.arrays import Floats

# Alexander's two-stage diagonally implicit Runge-Kutta scheme: second order and L-stable.
_GAMMA = 1 - math.sqrt(0.5)
_NEWTON_STEPS, _NEWTON_TOLERANCE, _LARGEST_NEWTON_STEP = 40, 1e-7, 0.5


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _solve_stage(
    k: Floats, stencils: Floats, known: Floats, weight: Floats, x: Floats, factors: Floats
) -> bool:
    """Newton's method on w = known + weight * g, in place in x. `factors` gets the Jacobian's LU."""
    n = len(k)
    step = np.empty(n)
    for _ in range(_NEWTON_STEPS):
        upper = carried = 0.0
        for i in range(n):
            down, up = x[max(i - 1, 0)] - x[i], x[min(i + 1, n - 1)] - x[i]
            slope = stencils[0, i, 0] * down + stencils[0, i, 2] * up
            bend = stencils[1, i, 0] * down + stencils[1, i, 2] * up
            w = math.exp(x[i])
            lead = 1 - k[i] * slope / 2
            # The signed square keeps Newton off the root on which call prices rise with the strike.
            g = lead * abs(lead) + w * bend / 2 + w * slope * slope * (0.25 - w / 16)
            by_slope = weight[i] * (w * slope * (0.5 - w / 8) - k[i] * abs(lead))
            by_bend = weight[i] * w / 2
            by_level = weight[i] * w * (bend / 2 + slope * slope * (0.25 - w / 8))
            lower = -by_slope * stencils[0, i, 0] - by_bend * stencils[1, i, 0]
            diagonal = w - by_level - by_slope * stencils[0, i, 1] - by_bend * stencils[1, i, 1]
            pivot = 1 / (diagonal - lower * upper)
            upper = (-by_slope * stencils[0, i, 2] - by_bend * stencils[1, i, 2]) * pivot
            carried = (known[i] + weight[i] * g - w - lower * carried) * pivot
            factors[i, 0], factors[i, 1], factors[i, 2], step[i] = lower, pivot, upper, carried
        size = carried = 0.0
        for i in range(n - 1, -1, -1):
            carried = step[i] - factors[i, 2] * carried
            x[i] += min(max(carried, -_LARGEST_NEWTON_STEP), _LARGEST_NEWTON_STEP)
            size += carried * carried
        if size < _NEWTON_TOLERANCE**2:
            return True
    return False


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _substitute(factors: Floats, columns: Floats) -> None:
    n, m = columns.shape
    for i in range(n):
        lower, pivot, previous = factors[i, 0], factors[i, 1], max(i - 1, 0)
        for j in range(m):
            columns[i, j] = (columns[i, j] - lower * columns[previous, j]) * pivot
    for i in range(n - 2, -1, -1):
        upper = factors[i, 2]
        for j in range(m):
            columns[i, j] -= upper * columns[i + 1, j]


@njit(cache=True, error_model="numpy")  # type: ignore[untyped-decorator]
def _march(
    k: Floats, stencils: Floats, times: Floats, local: Floats, bumps: Floats, w: Floats, tangent: Floats
) -> bool:
    n, m = bumps.shape
    x, known, weight, factors = np.empty(n), np.empty(n), np.empty(n), np.empty((n, 3))
    g, change = np.ones(n), np.empty((n, m))
    for step in range(len(times) - 1):
        for stage in range(2):
            reach = stage * (1 - _GAMMA) / _GAMMA
            for i in range(n):
                weight[i] = _GAMMA * (times[step + 1] - times[step]) * local[i]
                known[i] = w[step, i] + reach * weight[i] * g[i]
                x[i] = math.log(max(known[i], w[step, i]) + weight[i] * max(g[i], 0.01))
            if not _solve_stage(k, stencils, known, weight, x, factors):
                return False
            for i in range(n):
                w[step + 1, i] = math.exp(x[i])
                gain = w[step + 1, i] - known[i]
                g[i] = gain / weight[i]
                for j in range(m):
                    change[i, j] = tangent[i, j] + gain * bumps[i, j]
            _substitute(factors, change)
            ahead = 1.0 if stage else (1 - _GAMMA) / _GAMMA
            for i in range(n):
                level = w[step + 1, i]
                for j in range(m):
                    tangent[i, j] += ahead * (level * change[i, j] - tangent[i, j])
    return True


def advance(
    k: Floats, stencils: Floats, start: Floats, times: Floats, local: Floats, bumps: Floats
) -> tuple[Floats, Floats] | None:
    """Total variances at times[1:], from `start` at times[0] under one local variance; None if unsolved.

    Each column of `bumps` is a change of log local variance. The last variances' responses come second.
    """
    w, tangent = np.empty((len(times), len(k))), np.zeros_like(bumps)
    w[0] = start
    return (w[1:], tangent) if _march(k, stencils, times, local, bumps, w, tangent) else None


def total_variances(axis: MoneynessAxis, start: Floats, times: Floats, local: Floats) -> Floats:
    """As `advance`, with no responses. A ValueError if unsolved."""
    solved = advance(axis.k, axis.stencils, start, times, local, np.zeros((len(start), 0)))
    if solved is None:
        raise ValueError("the smile is too far from any that is free of arbitrage")
    return solved[0]
