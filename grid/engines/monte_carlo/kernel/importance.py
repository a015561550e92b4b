"""Importance sampling. Every node gets the same draws and the same weights.

The likelihood ratio of recentring and a leveraged loss both grow without bound in the tails, which is where
Sobol points lose their edge. Drawing the leading normals from a wider law makes the weighted value vanish
there.

A trade that ends on one side has its risk on the other, in the few paths that live long. A drift sends more
of them there.
"""

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.bridge import Bridge


def widen(normals: Floats, bridge: Bridge, weights: Floats) -> None:
    """Before the bridge: stretches normals[block, dimension, lane], and weighs each path for that."""
    factors = normals.shape[1] // len(bridge.points)
    for coordinate, width in enumerate(bridge.widths):
        plain = normals[:, coordinate * factors]
        weights *= width * np.exp(0.5 * (1 - width * width) * plain * plain)
        plain *= width


def add_drift(normals: Floats, bridge: Bridge, weights: Floats) -> None:
    """After the bridge: moves each step's common normal, and weighs each path for that."""
    if len(drift := bridge.drift):
        common = normals[:, :: normals.shape[1] // len(bridge.points)]
        weights *= np.exp(-(drift @ common) - 0.5 * (drift @ drift))
        common += drift[:, None]
