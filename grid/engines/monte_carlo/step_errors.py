"""How much a node's price owes to the approximations of its time steps.

Each approximation has a number that stands for it: the vols, the correlation of long steps, the bridge of a
watched barrier. The first few paths are priced again with that number moved by its likely error. Nothing else
changes, so the difference has little noise, and it passes through the same stencils as the prices do.
"""

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.periods import Simulation
from grid.engines.monte_carlo.models import Scheme
from grid.engines.monte_carlo.models.loadings import common_loadings, valid_correlations
from grid.greeks.parts import MOVED_ERRORS

# The points of each replicate that are priced again.
CHECKED_POINTS = 128
# Each number is moved this many times its error, and the difference is scaled back. A path that crosses a
# jump of its state then counts for less.
EXAGGERATION = 4.0
# Against simulated bridges, Gumbel's copula misses by up to this share of its own effect. Most of that is
# because it takes the mean of a basket's correlations.
_COPULA_ERROR = 0.2


def _with_loadings(simulation: Simulation, loadings: Floats) -> Simulation:
    return simulation._replace(dynamics=simulation.dynamics._replace(loadings=loadings))


def moved_by_errors(simulation: Simulation, scheme: Scheme) -> list[Simulation | None]:
    """The simulation with each approximation moved in turn, or None where it has no error."""
    vols = correlations = bridge = None
    if scheme.vol_error:
        loadings = simulation.dynamics.loadings.copy()
        loadings[:, : scheme.deviations.shape[1]] *= 1 + EXAGGERATION * scheme.vol_error
        vols = _with_loadings(simulation, loadings)
    if (
        scheme.correlations is not None
        and scheme.correlation_errors is not None
        and scheme.correlation_errors.any()
    ):
        moved = valid_correlations(scheme.correlations - EXAGGERATION * scheme.correlation_errors)
        correlations = _with_loadings(simulation, np.array([common_loadings(matrix) for matrix in moved]))
    watches = simulation.watches
    if len(watches.slots) and (watches.dependence > 1 or scheme.bridge_error):
        # Both changes make touches likelier, so they cannot cancel.
        dependence = 1 + (watches.dependence - 1) * (1 - EXAGGERATION * _COPULA_ERROR)
        stretch = 1 - EXAGGERATION * scheme.bridge_error
        bridge = simulation._replace(watches=watches._replace(dependence=dependence, stretch=stretch))
    moved_in_turn = [vols, correlations, bridge]
    assert len(moved_in_turn) == len(MOVED_ERRORS)
    return moved_in_turn
