"""Confidence intervals from independent replicates."""

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.sizes import REPLICATES

# Student's t at 97.5%, with REPLICATES - 1 degrees of freedom.
STUDENT = 2.364624251592785


def noise_of(replicates: Floats) -> Floats:
    """The half-width of a 95% interval for the mean over the last axis."""
    # Measured from the first replicate, so that equal ones give exactly zero.
    gaps = replicates - replicates[..., :1]
    squares = (gaps * gaps).sum(axis=-1) - gaps.sum(axis=-1) ** 2 / REPLICATES
    noise: Floats = STUDENT * np.sqrt(squares / (REPLICATES * (REPLICATES - 1)))
    return noise
