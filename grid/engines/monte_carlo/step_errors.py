"""How much a node's price owes to the approximations of its time steps.

Each approximation has a number that stands for it: the vols, the correlation of long steps, the bridge of a
watched barrier. The first few paths are priced again with that number moved by its likely error. Nothing else
changes, so the difference has little noise, and it passes through the same stencils as the prices do.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.periods import Simulation
from grid.engines.monte_carlo.kernel.simulate import simulate
from grid.engines.monte_carlo.models.loadings import common_loadings, valid_correlations
from grid.engines.monte_carlo.setups import Setup, Setups

# The points of each replicate that are priced again.
_CHECKED_POINTS = 128
# Each number is moved this many times its error, and the difference is scaled back. A path that crosses a
# jump of its state then counts for less.
_EXAGGERATION = 4.0
# Against simulated bridges, Gumbel's copula misses by up to this share of its own effect. Most of that is
# because it takes the mean of a basket's correlations.
_COPULA_ERROR = 0.2


def of_prices(setups: Setups, nodes: Sequence[Setup], points: range) -> list[dict[str, Floats]]:
    """For each node and each approximation, how far it moves the price in each replicate."""
    moved = [dict(_moved_by_errors(node)) for node in nodes]
    simulations = [
        simulation
        for node, own in zip(nodes, moved, strict=True)
        if own and node.simulation
        for simulation in (node.simulation, *own.values())
    ]
    if not simulations:
        return [{} for _ in nodes]
    points = points[:_CHECKED_POINTS]
    values = iter(simulate(simulations, setups.position.settings.seed, points, setups.layout.bridge).value)
    found = []
    for own in moved:
        plain = next(values) if own else 0.0
        found.append({cause: (next(values) - plain) / (_EXAGGERATION * len(points)) for cause in own})
    return found


def by_fixing(setups: Setups, node: Setup, points: range) -> list[Floats]:
    """For each approximation, how far it moves the [payments or survivors, fixing, replicate]."""
    moved = [simulation for _, simulation in _moved_by_errors(node)]
    if not (moved and node.simulation):
        return []
    points, seed = points[:_CHECKED_POINTS], setups.position.settings.seed
    sums = simulate([node.simulation, *moved], seed, points, setups.layout.bridge, by_fixing=True)
    plain, *others = np.stack([sums.payments, sums.survivors], axis=1)
    return [(other - plain) / (_EXAGGERATION * len(points)) for other in others]


def _with_loadings(simulation: Simulation, loadings: Floats) -> Simulation:
    return simulation._replace(dynamics=simulation.dynamics._replace(loadings=loadings))


def _moved_by_errors(node: Setup) -> Iterator[tuple[str, Simulation]]:
    """Each approximation that has an error, and the simulation with it moved."""
    simulation, scheme = node.simulation, node.scheme
    if not (simulation and scheme):
        return
    if scheme.vol_error:
        loadings = simulation.dynamics.loadings.copy()
        loadings[:, : scheme.deviations.shape[1]] *= 1 + _EXAGGERATION * scheme.vol_error
        yield "vols", _with_loadings(simulation, loadings)
    errors = scheme.correlation_errors
    if scheme.correlations is not None and errors is not None and errors.any():
        moved = valid_correlations(scheme.correlations - _EXAGGERATION * errors)
        yield "correlations", _with_loadings(simulation, np.array(list(map(common_loadings, moved))))
    watches = simulation.watches
    if len(watches.slots) and (watches.dependence > 1 or scheme.bridge_error):
        # Both changes make touches likelier, so they cannot cancel.
        dependence = 1 + (watches.dependence - 1) * (1 - _EXAGGERATION * _COPULA_ERROR)
        stretch = 1 - _EXAGGERATION * scheme.bridge_error
        yield "bridge", simulation._replace(watches=watches._replace(dependence=dependence, stretch=stretch))
