"""Brownian paths for reference prices, which share no code with the product."""

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc

from tests.pricing.cases import Estimate

SCRAMBLES = 8


def motions(days, count, paths):
    """Independent Brownian motions by [day, path, motion], from several scrambles of Sobol points.

    The first dimensions, where the points are most even, go to the largest principal components.
    """
    times = np.array(days) / 365
    variances, shapes = np.linalg.eigh(np.minimum.outer(times, times))
    points = [qmc.Sobol(len(days) * count, seed=seed).random(paths // SCRAMBLES) for seed in range(SCRAMBLES)]
    # Sobol points are multiples of 2^-30, and half of that keeps them off zero.
    normals = ndtri(np.vstack(points) + 2.0**-31).reshape(paths, len(days), count)
    return np.tensordot((shapes * np.sqrt(variances))[:, ::-1], normals, (1, 1))


def mean(payoffs):
    """The price from a payoff on each path of `motions`."""
    return Estimate.of("price", payoffs.reshape(SCRAMBLES, -1).mean(axis=1))
