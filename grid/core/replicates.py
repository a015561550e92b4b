"""Every price comes as independent replicates, whose spread measures its noise.

An engine with no noise gives the same number in each.
"""

from functools import cache

import numpy as np

from grid.core.arrays import Floats

REPLICATES = 8


@cache
def _student() -> float:
    from scipy.special import stdtrit  # slow to import, and most commands never need it

    return float(stdtrit(REPLICATES - 1, 0.975))


def noise_of(replicates: Floats) -> Floats:
    """The half-width of Student's 95% interval for the mean over the last axis."""
    # Measured from the first replicate, so that equal ones give exactly zero.
    gaps = replicates - replicates[..., :1]
    squares = (gaps * gaps).sum(axis=-1) - gaps.sum(axis=-1) ** 2 / REPLICATES
    noise: Floats = _student() * np.sqrt(squares / (REPLICATES * (REPLICATES - 1)))
    return noise


def beyond_noise(replicates: Floats) -> Floats:
    """The size of the mean over the last axis, less what its noise could account for."""
    size: Floats = np.sqrt(np.maximum(replicates.mean(axis=-1) ** 2 - noise_of(replicates) ** 2, 0.0))
    return size


def combined_bias(biases: Floats) -> Floats:
    """One bias from several, by [cause, ..., replicate]. Separate causes add as independent errors do."""
    bias: Floats = np.linalg.norm(beyond_noise(biases), axis=0)
    return bias
