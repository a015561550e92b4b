"""Prices nodes on common random numbers, a few blocks at a time so that memory does not grow with paths."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from grid.arrays import Floats, Ints
from grid.simulation.bridge import Bridge
from grid.simulation.importance import widen
from grid.simulation.law import LAW_ROWS, Dynamics
from grid.simulation.payoff import Payoff
from grid.simulation.randoms import pseudo_normals, sobol_directions, sobol_normals
from grid.simulation.raw import march_raw
from grid.simulation.sizes import BLOCK, POINTS, REPLICATES
from grid.simulation.smoothed import SCRATCH_ROWS, march_smoothed

_NORMALS_AT_ONCE = 2**18


@dataclass(frozen=True)
class Simulation:
    """One node's work. By fixing: the step that it ends, its terms, its discount factor, and for each asset
    the shift from log moneyness to log performance. `per_unit` multiplies each payment by its fixing."""

    dynamics: Dynamics
    payoff: Payoff
    state: tuple[float, ...]
    ends: Ints
    terms: Floats
    discounts: Floats
    shifts: Floats
    per_unit: bool
    # What is added to the first normals of a smoothed path, to fade the node's shift out.
    tilts: Floats


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line: a vector load that straddles two costs double."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


def _normals(
    seed: int, dimensions: int, start: int, stop: int, bridge: Bridge | None
) -> Iterator[tuple[Floats, Floats]]:
    """Runs of blocks, each with its paths' weights. Lanes past `stop` have none."""
    first, last = start // POINTS, -(-stop // POINTS)
    buffer = aligned(min(max(_NORMALS_AT_ONCE // (dimensions * BLOCK), 1), last - first), dimensions, BLOCK)
    if bridge:
        lanes, path = np.empty((3, BLOCK), np.uint32), aligned(len(bridge.points) + 1, BLOCK)
    for block in range(first, last, len(buffer)):
        normals = buffer[: last - block]
        points = np.arange(block, block + len(normals))[:, None] * POINTS + np.arange(BLOCK) % POINTS
        weights = (points < stop).astype(float)
        if bridge:
            sobol_normals(seed, block, sobol_directions(), lanes, normals)
            weights *= widen(normals, bridge)
            bridge.apply(normals, path)
        else:
            pseudo_normals(seed, block, normals)
        yield weights, normals


def simulate(nodes: Sequence[Simulation], seed: int, start: int, stop: int, bridge: Bridge | None) -> Floats:
    """Sums over each replicate's points `start` to `stop`, as [node, value or excess weight, replicate].

    With a bridge the paths are smoothed Sobol ones, and without it raw pseudo-random ones. A node's sums
    are the same whichever nodes come with it. `start` is a multiple of POINTS.
    """
    model, payoff = nodes[0].dynamics, nodes[0].payoff
    steps, _, factors = model.loadings.shape
    model_state, trade_state = aligned(len(model.initial_state), BLOCK), aligned(len(nodes[0].state), BLOCK)
    law, scratch = aligned(model.deviations.shape[1], LAW_ROWS, BLOCK), aligned(SCRATCH_ROWS, BLOCK)
    jumps, tilted = aligned(payoff.levels, 3, BLOCK), aligned(max(len(node.tilts) for node in nodes), BLOCK)
    sums = aligned(len(nodes), 2, BLOCK)
    initial = [np.concatenate([node.dynamics.initial_state, node.state]) for node in nodes]
    loop: Callable[..., None] = march_smoothed if bridge else march_raw
    for weights, normals in _normals(seed, steps * factors, start, stop, bridge):
        sums[:, 1] += (weights - (weights > 0)).sum(axis=0)
        for index, node in enumerate(nodes):
            model = node.dynamics
            loop(
                *(model.advance, model.coefficients, model.tables, model.loadings),
                *(model_state, law, model.skewed),
                *(payoff.settle, trade_state, initial[index], weights),
                *(node.ends, node.terms, node.discounts, node.shifts, node.per_unit),
                *(normals, factors, scratch, sums[index]),
                *((payoff.survey, jumps, node.tilts, tilted) if bridge else ()),
            )
    by_replicate: Floats = sums.reshape(len(nodes), 2, REPLICATES, POINTS).sum(axis=3)
    return by_replicate
