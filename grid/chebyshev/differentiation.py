"""Differentiation matrices of any order (Welfert 1997; equation 9 of Maran, Pallavicini and Scoleri 2021)."""

import numpy as np

from grid.chebyshev.barycentric import barycentric_weights, interpolation_matrix
from grid.core.arrays import Floats


def differentiation_matrix(nodes: Floats, order: int) -> Floats:
    """The matrix that takes values at the nodes to the interpolant's derivative there."""
    weights, matrix = barycentric_weights(nodes), np.eye(len(nodes))
    gaps = nodes[:, None] - nodes + np.eye(len(nodes))
    for m in range(1, order + 1):
        # The ratio is w[k] / w[i]; the paper prints w[k] / w[j].
        matrix = m / gaps * (weights / weights[:, None] * np.diag(matrix)[:, None] - matrix)
        np.fill_diagonal(matrix, 0.0)
        np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix


def derivative_weights(nodes: Floats, order: int, x: Floats) -> Floats:
    """One row for each x, which takes values at the nodes to the interpolant's derivative at x."""
    return interpolation_matrix(nodes, x) @ differentiation_matrix(nodes, order)
