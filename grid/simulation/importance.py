"""Importance sampling of the few normals that matter most.

Gamma's likelihood ratio and a leveraged loss both grow without bound in the tails, which is where Sobol
points lose their edge. Drawing the leading normals from a wider law makes the weighted integrand vanish
there instead. Every node gets the same draws and weights.
"""

import numpy as np

from grid.arrays import Floats
from grid.simulation.bridge import Bridge

# How much wider the law of ζ is, in each of the bridge's first coordinates.
_WIDTHS = (1.25, 1.3, 1.15)


def widen(normals: Floats, bridge: Bridge) -> Floats:
    """Stretches normals[block, dimension, lane] in place, and returns each path's likelihood ratio."""
    factors = normals.shape[1] // len(bridge.points)
    ratios = np.ones_like(normals[:, 0])
    for coordinate, width in enumerate(_WIDTHS[: len(bridge.rotation)]):
        plain = normals[:, coordinate * factors]
        ratios *= width * np.exp(0.5 * (1 - width * width) * plain * plain)
        plain *= width
    return ratios
