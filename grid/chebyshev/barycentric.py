"""Chebyshev points, and the barycentric formula (Berrut and Trefethen 2004)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from grid.core.arrays import Floats


def chebyshev_points(count: int) -> Floats:
    """The extrema of a Chebyshev polynomial, rising from -1 to 1.

    Written as sines they are exactly symmetric, and exactly among the points for 2 * count - 1.
    """
    gaps = max(count - 1, 1)
    return np.array([math.sin(math.pi * ((2 * k - count + 1) / (2 * gaps))) for k in range(count)])


def chebyshev_weights(count: int) -> Floats:
    """The barycentric weights of Chebyshev points, in closed form."""
    weights = np.where(np.arange(count) % 2, -1.0, 1.0)
    weights[[0, -1]] /= 2
    return weights


def barycentric_weights(nodes: Floats) -> Floats:
    """The weights of any distinct nodes, up to a common factor."""
    if np.array_equal(nodes, chebyshev_points(len(nodes))):
        return chebyshev_weights(len(nodes))
    gaps = (nodes[:, None] - nodes) * (4 / (np.ptp(nodes) or 1.0))
    np.fill_diagonal(gaps, 1.0)
    weights: Floats = 1 / gaps.prod(axis=1)
    return weights


def interpolation_matrix(nodes: Floats, x: Floats) -> Floats:
    """The matrix that takes values at the nodes to the interpolant's values at x."""
    gaps = x[:, None] - nodes
    on_node = np.abs(gaps) < 1e-200
    terms = barycentric_weights(nodes) / np.where(on_node, 1.0, gaps)
    terms = np.where(on_node.any(axis=1, keepdims=True), on_node, terms)
    matrix: Floats = terms / terms.sum(axis=1, keepdims=True)
    return matrix


def interpolate(nodes: ArrayLike, values: ArrayLike, x: ArrayLike) -> Floats:
    """The polynomial through (nodes, values), at x."""
    matrix = interpolation_matrix(np.asarray(nodes, float), np.atleast_1d(np.asarray(x, float)))
    found: Floats = matrix @ np.asarray(values, float)
    return found
