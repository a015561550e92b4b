"""Cubic B-splines on even grids: the tables that paths read.

A spline of n cells has n + 3 coefficients, and is read at a position from 0 to n.
"""

from functools import cache

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import inline
from grid.engines.monte_carlo.kernel.elementary import larger, polynomial, smaller
from grid.engines.monte_carlo.kernel.machine import multiply_add, read_four


@cache
def to_coefficients(size: int) -> Floats:
    """The matrix from values at the positions -1, 0, ..., size - 2 to the spline through them."""
    values = (np.eye(size, k=-1) + 4 * np.eye(size) + np.eye(size, k=1)) / 6
    # At each end, the coefficient past the last is taken from the parabola through the last three.
    values[0, :3] = values[-1, :-4:-1] = np.array([7, -2, 1]) / 6
    return np.asarray(np.linalg.inv(values), float)


@inline
def inside(position: float, cells: float) -> float:
    """The nearest position that lies in a cell. Even NaN gets one, so no read leaves its table."""
    return smaller(larger(position, 0.0), cells - 1e-9)


@inline
def cell_weights(place: float) -> tuple[float, float, float, float]:
    """The weights of a cell's four coefficients at a place in it, from 0 to 1."""
    rest = 1 - place
    return (
        rest * rest * rest * (1 / 6),
        2 / 3 - place * place * (1 - 0.5 * place),
        2 / 3 - rest * rest * (1 - 0.5 * rest),
        place * place * place * (1 / 6),
    )


@inline
def in_cell(coefficients: tuple[float, float, float, float], place: float) -> float:
    """The value at a place in a cell, from its four coefficients."""
    a, b, c, d = coefficients
    cubic, square = multiply_add(d - a, 1 / 6, 0.5 * (b - c)), multiply_add(0.5, a + c, -b)
    return polynomial((cubic, square, 0.5 * (c - a), multiply_add(square, 1 / 3, b)), place)


@inline
def spline_at(coefficients: Floats, position: float) -> float:
    """A spline of one variable, at a position that is `inside`."""
    cell = np.int32(position)
    return in_cell(read_four(coefficients, cell), position - float(cell))


@inline
def surface_at(coefficients: Floats, stride: int, row: float, column: float) -> float:
    """A spline of two variables, whose rows are `stride` apart, at positions that are `inside`."""
    first, total = np.int32(row), 0.0
    weights = cell_weights(row - float(first))
    for index in range(4):
        total += weights[index] * spline_at(coefficients, (first + index) * stride + column)
    return total
