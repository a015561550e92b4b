"""Square roots of correlation matrices, arranged for the common normal."""

from functools import lru_cache

import numpy as np

from grid.core.arrays import Floats


def common_loadings(covariance: Floats) -> Floats:
    """A square root of a covariance whose first column is constant: one normal raises every asset alike."""
    return _common_loadings(covariance.tobytes(), len(covariance))


@lru_cache(maxsize=256)
def _common_loadings(covariance: bytes, size: int) -> Floats:
    root = np.linalg.cholesky(definite(np.frombuffer(covariance).reshape(size, size)))
    direction = np.linalg.solve(root, np.ones(size))
    # The reflection that takes the first axis to this direction.
    mirror = direction / np.linalg.norm(direction) + np.eye(size)[0]
    loadings: Floats = 2 * np.outer(root @ mirror, mirror) / (mirror @ mirror) - root
    return loadings


def definite(covariance: Floats) -> Floats:
    """The matrix moved by a hair, so that correlations of one can be factorised."""
    return covariance * (1 - 1e-10) + np.diag(np.diag(covariance)) * 1e-10


def per_step(loadings: Floats, steps: int) -> Floats:
    return np.repeat(loadings[None], steps, axis=0)


def valid_correlations(matrices: Floats) -> Floats:
    """The nearest correlation matrices with no negative eigenvalue."""
    values, vectors = np.linalg.eigh(matrices)
    cut = (vectors * np.maximum(values, 1e-9)[:, None, :]) @ vectors.transpose(0, 2, 1)
    scales = np.sqrt(np.diagonal(cut, axis1=1, axis2=2))
    valid: Floats = cut / (scales[:, :, None] * scales[:, None, :])
    return valid
