"""The grid of log-moneyness that a surface lives on, and cubic splines over it."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from grid.core.arrays import Floats, Ints
from grid.core.blas import single_threaded

POINTS = 321
CENTRE = POINTS // 2


def spline_weights(position: Floats, intervals: int, order: int = 0) -> tuple[Ints, Floats]:
    """The first of the four uniform cubic B-splines alive at each position, and their derivatives."""
    first = np.minimum(position.astype(np.int64), intervals - 1)
    u = position - first
    v = 1 - u
    if order == 0:
        weights = [v * v * v / 6, 2 / 3 - u * u * (1 - u / 2), 2 / 3 - v * v * (1 - v / 2), u * u * u / 6]
    elif order == 1:
        weights = [-v * v / 2, u * (1.5 * u - 2), -v * (1.5 * v - 2), u * u / 2]
    else:
        weights = [v, 3 * u - 2, 3 * v - 2, u]
    return first, np.array(weights)


def spline_matrix(position: Floats, intervals: int, order: int = 0) -> Floats:
    """The matrix from a spline's coefficients to its derivative of that order at each position."""
    first, weights = spline_weights(position, intervals, order)
    matrix = np.zeros((len(position), intervals + 3))
    matrix[np.arange(len(position)), first + np.arange(4)[:, None]] = weights
    return matrix


@cache
@single_threaded()
def to_coefficients() -> Floats:
    """The matrix from values on the axis to the coefficients of the natural spline through them."""
    nodes = np.arange(POINTS, dtype=np.float64)
    conditions = np.vstack([spline_matrix(nodes, POINTS - 1), spline_matrix(nodes[[0, -1]], POINTS - 1, 2)])
    return np.linalg.inv(conditions)[:, :POINTS].astype(np.float64)


@dataclass(frozen=True)
class MoneynessAxis:
    """Points from -reach to reach: even within `scale` of the forward, and geometric beyond it."""

    scale: float
    reach: float

    @property
    def step(self) -> float:
        return float(np.arcsinh(self.reach / self.scale)) / CENTRE

    @cached_property
    def k(self) -> Floats:
        return np.asarray(self.scale * np.sinh(self.step * np.arange(-CENTRE, CENTRE + 1)))

    @cached_property
    def stencils(self) -> Floats:
        """[derivative - 1, point, neighbour]: three-point differences, and a straight line at the ends."""
        gaps = np.diff(self.k)
        below, above = gaps[:-1], gaps[1:]
        result = np.zeros((2, POINTS, 3))
        result[:, 1:-1, 0] = np.array([-above, np.full_like(above, 2)]) / (below * (below + above))
        result[:, 1:-1, 2] = np.array([below, np.full_like(below, 2)]) / (above * (below + above))
        result[0, 0, 2], result[0, -1, 0] = 1 / gaps[0], -1 / gaps[-1]
        result[:, :, 1] = -result.sum(axis=2)
        return result

    def position(self, k: Floats) -> Floats:
        return np.clip(np.arcsinh(k / self.scale) / self.step + CENTRE, 0, POINTS - 1)

    def rate(self, k: Floats) -> Floats:
        """The derivative of `position`."""
        return 1 / (self.step * np.hypot(self.scale, k))


class RowSplines:
    """Splines through rows of values on an axis. A constant row comes back exactly."""

    @single_threaded()
    def __init__(self, values: Floats) -> None:
        self._centre = values[:, CENTRE]
        self._coefficients = (values - self._centre[:, None]) @ to_coefficients().T

    def at(self, row: Ints, spline: tuple[Ints, Floats]) -> Floats:
        """The values in the given rows, at the places whose `spline_weights` are given."""
        first, weights = spline
        start = row * self._coefficients.shape[1] + first
        values: Floats = self._centre[row] + sum(
            weights[i] * self._coefficients.take(start + i) for i in range(4)
        )
        return values
