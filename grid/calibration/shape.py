"""The family of local vols between two expiries, and what it costs to be rough."""

import numpy as np

from grid.calibration.axis import spline_matrix
from grid.calibration.least_squares import Loss, squares
from grid.core.arrays import Floats

# Knots are even within this many deviations of the forward, and spread out beyond.
_CORE = 1.5
# Past the quotes, log vol follows its last slope and levels off after moving by this much.
_WING = 0.5
_BEND_COST, _SLOPE_COST, _LEVEL_COST = 2.0, 0.05, 0.01


class Shape:
    """log(local vol / ATM vol) on the points `k`: a cubic spline from `low` to `high`, with wings."""

    def __init__(self, k: Floats, low: float, high: float, deviation: float, intervals: int) -> None:
        scale = _CORE * deviation
        first, last = np.arcsinh(np.array([low, high]) / scale)
        step = (last - first) / intervals
        inside = np.clip(k, low, high)
        position = np.clip((np.arcsinh(inside / scale) - first) / step, 0, intervals)
        self.size = intervals + 3
        self._level = spline_matrix(position, intervals)
        run = (k - inside) / (step * np.hypot(scale, inside))
        self._wing = spline_matrix(position, intervals, 1) * run[:, None]
        knots = np.arange(intervals + 1.0)
        slope = spline_matrix(knots, intervals, 1) / step
        # Curvature in k, not in the stretched coordinate, so that a straight skew costs nothing.
        bend = spline_matrix(knots, intervals, 2) / step**2 - np.tanh(first + step * knots)[:, None] * slope
        self._roughness = np.sqrt(step) * np.vstack([_BEND_COST * bend, _SLOPE_COST * slope])

    def log_vol(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """The values on `k`, and their Jacobian."""
        wing = np.tanh(self._wing @ coefficients / _WING)
        return self._level @ coefficients + _WING * wing, self._level + (1 - wing**2)[:, None] * self._wing

    def cost(self, coefficients: Floats) -> Loss:
        """The cost of roughness, and of a level near zero or infinity, where an arbitrage would drive it."""
        return squares(
            np.concatenate([self._roughness @ coefficients, _LEVEL_COST * np.sinh(2 * coefficients)]),
            np.vstack([self._roughness, np.diag(2 * _LEVEL_COST * np.cosh(2 * coefficients))]),
        )
