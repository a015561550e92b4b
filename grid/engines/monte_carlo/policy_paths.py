"""The calibration task that fits an issuer's policy, and the paths that it simulates for that."""

import math
from collections.abc import Sequence

import numpy as np

from grid.calibration.specs import local_loader
from grid.core.arrays import Floats, Json
from grid.core.settings import Settings
from grid.engines.monte_carlo.issuer_policy import Sample, fit_policy
from grid.engines.monte_carlo.kernel.periods import Simulation, new_block
from grid.engines.monte_carlo.kernel.raw import record_paths, settle_paths
from grid.engines.monte_carlo.kernel.simulate import dimensions, draw_normals
from grid.engines.monte_carlo.kernel.sizes import BLOCK, POINTS
from grid.engines.monte_carlo.setups import Setups
from grid.lifecycle import Problem, RulePosition, resolve
from grid.market import Market

# The paths from today's spots. A long schedule gets fewer, to keep each array of the fit to so many numbers.
_MOST_PATHS, _FEWEST_PATHS, _MOST_NUMBERS = 2**16, 2**12, 2**22
# What every spot is multiplied by for the other paths, which show what the issuer does far from today's
# spots. A ladder may go there before the next call date.
_SCALES = (0.6, 0.75, 0.88, 1.14, 1.35)
# Flips bits of the seed, so that the policy's random numbers are not the price's.
_OWN_NUMBERS = 0x5DEECE66D


def calibrate_policy(market: Market, spec: Json) -> bytes:
    position = resolve(Problem(spec["trade"], market, Settings(**spec["settings"])))
    assert isinstance(position, RulePosition)
    simulation = Setups(position, local_loader(market), with_issuer=False).going_on()
    numbers_a_path = len(position.history.coming) * len(position.names)
    blocks = min(max(_MOST_NUMBERS // numbers_a_path, _FEWEST_PATHS), _MOST_PATHS) // BLOCK
    seed, watches = position.settings.seed ^ _OWN_NUMBERS, [w.slot for w in position.structure.watches]
    near = _sample(simulation, watches, seed, blocks)
    far = [_sample(_scaled(simulation, scale), watches, seed, blocks // 16) for scale in _SCALES]
    return fit_policy(position, near, far, lambda *fixing: _settle(simulation, *fixing))


def _scaled(simulation: Simulation, scale: float) -> Simulation:
    """The smile moves with the spots, which needs no new calibration."""
    basket, watches, shift = simulation.basket, simulation.watches, math.log(scale)
    return simulation._replace(
        basket=basket._replace(shifts=basket.shifts + shift),
        watches=watches._replace(start_shifts=watches.start_shifts + shift, continued=0.0),
    )


def _sample(simulation: Simulation, watches: Sequence[int], seed: int, blocks: int) -> Sample:
    fixings, assets = len(simulation.schedule.ends), simulation.basket.shifts.shape[1]
    arrays = [np.zeros((blocks, fixings, *rows, BLOCK)) for rows in ((), (assets,), (len(watches),))]
    block, slots, done = new_block(simulation), np.array(watches, np.int64), 0
    for _, normals in draw_normals(seed, dimensions(simulation), 0, blocks * POINTS, None):
        record_paths(
            simulation, normals, block, slots, *(array[done : done + len(normals)] for array in arrays)
        )
        done += len(normals)
    x, log_performances, untouched = (
        np.moveaxis(array, 0, -2).reshape(*array.shape[1:-1], blocks * BLOCK) for array in arrays
    )
    return Sample(x, log_performances, untouched, simulation.schedule.discounts)


def _settle(
    simulation: Simulation, terms: Sequence[float], x: Floats, state: Floats
) -> tuple[Floats, Floats, Floats]:
    before = state.reshape(len(state), -1, BLOCK).swapaxes(0, 1).copy()
    after, (payment, alive) = np.empty_like(before), np.empty((2, len(before), BLOCK))
    settle_paths(
        simulation.payoff.settle, x.reshape(-1, BLOCK), np.array(terms), before, after, payment, alive
    )
    return payment.ravel(), alive.ravel(), after.swapaxes(0, 1).reshape(state.shape)
