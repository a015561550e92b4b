"""Repair of a correlation matrix that is slightly indefinite."""

from collections.abc import Sequence

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.core.notices import Notice, warning

# Rounding and unsynchronised estimates explain a move this large; a larger one is a wrong input.
_LARGEST_REPAIR = 0.05
_ROUNDING = 1e-12


def repaired(matrix: Floats, names: Sequence[str]) -> tuple[Floats, tuple[Notice, ...]]:
    """A positive semidefinite matrix and its warnings: negative eigenvalues cut, unit diagonal restored."""
    values, vectors = np.linalg.eigh(matrix)
    if values[0] >= -_ROUNDING:
        return matrix, ()
    cut = (vectors * np.maximum(values, _ROUNDING)) @ vectors.T
    scale = np.sqrt(np.diag(cut))
    result = (cut + cut.T) / 2 / np.outer(scale, scale)
    np.fill_diagonal(result, 1.0)
    moves = np.abs(result - matrix)
    i, j = np.unravel_index(moves.argmax(), moves.shape)
    subject = f"The correlation matrix of {', '.join(names)} is indefinite (eigenvalue {values[0]:.3g})"
    move = f"{names[i]} with {names[j]} from {matrix[i, j]:.4f} to {result[i, j]:.4f}"
    if moves[i, j] > _LARGEST_REPAIR:
        raise PricingError(f"{subject}, and a repair would move {move}: correct the correlation rows.")
    return result, (warning("|".join(names), f"{subject} and was repaired; the largest move is {move}."),)
