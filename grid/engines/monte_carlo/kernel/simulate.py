"""Prices nodes on common random numbers, a few blocks at a time so that memory does not grow with paths."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.bridge import Bridge
from grid.engines.monte_carlo.kernel.importance import add_drift, widen
from grid.engines.monte_carlo.kernel.periods import Simulation, Sums, new_block
from grid.engines.monte_carlo.kernel.randoms import pseudo_normals, sobol_directions, sobol_normals
from grid.engines.monte_carlo.kernel.raw import RawRows, simulate_raw
from grid.engines.monte_carlo.kernel.rows import aligned, named_rows
from grid.engines.monte_carlo.kernel.sizes import BLOCK, POINTS, REPLICATES
from grid.engines.monte_carlo.kernel.smoothed import new_scratch, simulate_smoothed

# Two megabytes of normals: enough that a call from Python costs next to nothing, and still in the cache.
_NORMALS_AT_ONCE = 2**18


def dimensions(simulation: Simulation) -> int:
    steps, _, factors = simulation.dynamics.loadings.shape
    return int(simulation.first_normal + steps * factors)


def draw_normals(
    seed: int, size: int, start: int, stop: int, bridge: Bridge | None
) -> Iterator[tuple[Floats, Floats]]:
    """Runs of blocks, as (weights[block, lane], normals[block, dimension, lane]).

    With a bridge they are Sobol points, and without one pseudo-random. Lanes past `stop` have no weight.
    """
    first, last = start // POINTS, -(-stop // POINTS)
    buffer = aligned(min(max(_NORMALS_AT_ONCE // (size * BLOCK), 1), last - first), size, BLOCK)
    if bridge:
        lanes, path = np.empty((3, BLOCK), np.uint32), aligned(len(bridge.points) + 1, BLOCK)
    for block in range(first, last, len(buffer)):
        normals = buffer[: last - block]
        weights = np.ones((len(normals), BLOCK))
        weights[-1] = (block + len(normals) - 1) * POINTS + np.arange(BLOCK) % POINTS < stop
        if bridge:
            sobol_normals(seed, block, sobol_directions(), lanes, normals)
            widen(normals, bridge, weights)
            bridge.apply(normals, path)
            add_drift(normals, bridge, weights)
        else:
            pseudo_normals(seed, block, normals)
        yield weights, normals


def simulate(
    nodes: Sequence[Simulation], seed: int, points: range, bridge: Bridge | None, by_fixing: bool = False
) -> Sums:
    """Sums over these points of each replicate, with the node first and the replicate last in each array.

    With a bridge the paths are smoothed Sobol ones, and without it raw pseudo-random ones. A node's sums are
    the same whichever nodes come with it. The points start at a multiple of POINTS.
    """
    fixings = len(nodes[0].schedule.ends) if by_fixing else 0
    shapes = [()] * 3 + [(fixings,)] * 2
    lanes = Sums(*(aligned(len(nodes), *shape, BLOCK) for shape in shapes))
    own = [Sums(*(part[index] for part in lanes)) for index in range(len(nodes))]
    block = new_block(max(nodes, key=lambda node: len(node.watches.slots)))
    loop: Callable[..., None] = simulate_smoothed if bridge else simulate_raw
    scratch = new_scratch(nodes[0], max(len(node.tilts) for node in nodes)) if bridge else named_rows(RawRows)
    for weights, normals in draw_normals(seed, dimensions(nodes[0]), points.start, points.stop, bridge):
        lanes.excess[:] += (weights - (weights > 0)).sum(axis=0)
        for node, sums in zip(nodes, own, strict=True):
            loop(node, normals, weights, block, scratch, sums)
    return Sums(*(part.reshape(*part.shape[:-1], REPLICATES, POINTS).sum(axis=-1) for part in lanes))
