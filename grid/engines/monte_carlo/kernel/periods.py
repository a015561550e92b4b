"""What every path loop is given, and how it takes a block of paths from one fixing to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from grid.core.arrays import Floats, Ints
from grid.engines.monte_carlo.kernel.baskets import WORK_ROWS, Assets, Basket, call_basket
from grid.engines.monte_carlo.kernel.call_index import INDEX_LEVEL, call_index_ratio
from grid.engines.monte_carlo.kernel.compiler import inline
from grid.engines.monte_carlo.kernel.dynamics import TRANSITION_ROWS, Dynamics, call_advance
from grid.engines.monte_carlo.kernel.payoff import Payoff
from grid.engines.monte_carlo.kernel.rows import aligned, fill
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.kernel.watches import DISTANCE_ROWS, Watches, call_apply, call_measure


class Schedule(NamedTuple):
    """A trade's coming fixings. `ends[fixing]` is the number of steps taken by then."""

    ends: Ints
    terms: Floats
    discounts: Floats
    # Whether the payment is constant between the rule's jumps.
    stepwise: NDArray[np.bool_]
    # By step: whether any barrier is watched.
    watched: NDArray[np.bool_]
    # The step at whose end a forward start takes its initial levels, or -1.
    strike_step: int
    # Whether each payment is multiplied by its fixing.
    per_unit: bool
    # By fixing: the index by which an issuer judges a worst-of, or zeros. It has no columns if none does.
    call_indices: Floats
    # The address of the function that applies it (see `call_index`), and the slot of the state that it sets.
    index_ratio: int
    ratio_slot: int


class Simulation(NamedTuple):
    """One node's work."""

    dynamics: Dynamics
    basket: Basket
    watches: Watches
    payoff: Payoff
    schedule: Schedule
    trade_state: Floats
    # What is added to the first normals of a smoothed path, to recentre it on the centre node's path.
    tilts: Floats
    # By fixing: the half-width, in the common normal, over which a jump of the state is spread.
    ramps: Floats
    # Tomorrow's nodes pass over the normals of the steps that end by then.
    first_normal: int


class Block(NamedTuple):
    """The paths that are under way."""

    assets: Assets
    # The trade's state, and room for what a fixing makes of it.
    state: Floats
    next_state: Floats
    distances: Floats


class Sums(NamedTuple):
    """What a node's paths add up to, by lane."""

    value: Floats
    # The paths' weight in excess of one. Its mean is zero.
    excess: Floats
    # The weight of paths that ended, or went on, where the rule's jumps said that they would not.
    unlisted: Floats
    # [fixing, lane]: its discounted payment, and the weight that survives it. Empty unless they are wanted.
    payments: Floats
    survivors: Floats


def new_block(simulation: Simulation) -> Block:
    count, slots = simulation.basket.shifts.shape[1], len(simulation.trade_state)
    assets = Assets(
        state=aligned(len(simulation.dynamics.initial_state), BLOCK),
        transitions=aligned(count, TRANSITION_ROWS, BLOCK),
        references=aligned(count, BLOCK),
        work=aligned(WORK_ROWS, BLOCK),
    )
    distances = aligned(len(simulation.watches.slots) * count, DISTANCE_ROWS, BLOCK)
    return Block(assets, aligned(slots, BLOCK), aligned(slots, BLOCK), distances)


@inline
def start_paths(simulation: Simulation, block: Block) -> None:
    for row in range(block.assets.state.shape[0]):
        fill(block.assets.state[row], simulation.dynamics.initial_state[row])
    for row in range(block.state.shape[0]):
        fill(block.state[row], simulation.trade_state[row])
    for asset in range(block.assets.references.shape[0]):
        fill(block.assets.references[asset], 0.0)


@inline
def reach_last_step(simulation: Simulation, fixing: int, normals: Floats, block: Block, x: Floats) -> int:
    """Takes every step of a period but the last, which is left ready. Returns that step."""
    dynamics, basket = simulation.dynamics, simulation.basket
    watches, assets = simulation.watches, block.assets
    schedule, factors = simulation.schedule, dynamics.loadings.shape[2]
    first, last = schedule.ends[fixing - 1] if fixing else 0, schedule.ends[fixing] - 1
    for step in range(first, last + 1):
        watched = schedule.watched[step]
        # The model takes a run of steps that nothing observes in one call.
        if watched or step in (schedule.strike_step, last):
            call_advance(
                dynamics.advance, (dynamics, first, step + 1, normals, assets.state, assets.transitions)
            )
            first = step + 1
            if watched:
                call_measure(watches.measure, (dynamics, basket, watches, step, assets, block.distances))
            if step < last:
                common = normals[step * factors]
                call_basket(basket.finish_step, (dynamics, basket, step, assets, common, x))
                if watched:
                    call_apply(
                        watches.apply,
                        (basket, watches, step, assets, block.distances, common, x, block.state),
                    )
            for asset in range(assets.references.shape[0] if step == schedule.strike_step else 0):
                reference, close = assets.references[asset], assets.state[asset]
                shift = basket.shifts[step, asset]
                for p in range(BLOCK):
                    reference[p] = close[p] + shift
    if schedule.call_indices.shape[1] and schedule.call_indices[fixing, INDEX_LEVEL] > 0:
        index, ratio = schedule.call_indices[fixing], block.state[schedule.ratio_slot]
        call_index_ratio(schedule.index_ratio, (dynamics, basket, last, assets, index, ratio))
    return int(last)
