"""Confidence intervals from independent replicates."""

import math

from grid.arrays import Floats
from grid.simulation.sizes import REPLICATES

# Student's t at 97.5%, with REPLICATES - 1 degrees of freedom.
STUDENT = 2.364624251592785


def noise_of(replicates: Floats) -> Floats:
    """The half-width of a 95% interval for the mean over the last axis."""
    spread: Floats = (replicates - replicates[..., :1]).std(axis=-1, ddof=1)
    return STUDENT / math.sqrt(REPLICATES) * spread
