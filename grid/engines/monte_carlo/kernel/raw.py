"""The path loop of the paper: each payment as it falls."""

from grid.core.arrays import Floats, Ints
from grid.engines.monte_carlo.kernel.baskets import call_basket
from grid.engines.monte_carlo.kernel.compiler import inline, kernel
from grid.engines.monte_carlo.kernel.payoff import call_settle
from grid.engines.monte_carlo.kernel.periods import Block, Simulation, Sums, reach_last_step, start_paths
from grid.engines.monte_carlo.kernel.rows import all_equal, copy, copy_rows, fill, multiply
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.kernel.watches import call_apply


class RawRows:
    x: Floats
    payment: Floats
    alive: Floats
    weight: Floats


@inline
def _reach_fixing(simulation: Simulation, fixing: int, normals: Floats, block: Block, x: Floats) -> None:
    dynamics, basket = simulation.dynamics, simulation.basket
    watches, assets = simulation.watches, block.assets
    step = reach_last_step(simulation, fixing, normals, block, x)
    common = normals[step * dynamics.loadings.shape[2]]
    call_basket(basket.finish_step, (dynamics, basket, step, assets, common, x))
    if simulation.schedule.watched[step]:
        call_apply(watches.apply, (basket, watches, step, assets, block.distances, common, x, block.state))


@kernel
def simulate_raw(
    simulation: Simulation, normals: Floats, weights: Floats, block: Block, rows: RawRows, sums: Sums
) -> None:
    """Adds the paths of normals[block, dimension, lane] to the sums."""
    schedule, x, payment, weight = simulation.schedule, rows.x, rows.payment, rows.weight
    for index in range(normals.shape[0]):
        start_paths(simulation, block)
        copy(weights[index], weight)
        for fixing in range(schedule.ends.shape[0]):
            _reach_fixing(simulation, fixing, normals[index, simulation.first_normal :], block, x)
            call_settle(
                simulation.payoff.settle,
                (x, schedule.terms[fixing], block.state, block.next_state, payment, rows.alive),
            )
            copy_rows(block.next_state, block.state)
            if schedule.per_unit:
                multiply(payment, x)
            discount = schedule.discounts[fixing]
            for p in range(BLOCK):
                payment[p] *= discount * weight[p]
                sums.value[p] += payment[p]
                weight[p] *= rows.alive[p]
            if sums.payments.shape[0]:
                for p in range(BLOCK):
                    sums.payments[fixing, p] += payment[p]
                    sums.survivors[fixing, p] += weight[p]
            if all_equal(weight, 0.0):
                break


@kernel
def record_paths(
    simulation: Simulation,
    normals: Floats,
    block: Block,
    slots: Ints,
    x: Floats,
    log_performances: Floats,
    untouched: Floats,
) -> None:
    """Fills x[block, fixing, lane], log_performances[block, fixing, asset, lane], and for each period on its
    own, untouched[block, fixing, watch, lane]. `slots` has each watch's slot of the state. The rule is not
    run, so no path ends."""
    for index in range(normals.shape[0]):
        start_paths(simulation, block)
        for fixing in range(x.shape[1]):
            for watch in range(slots.shape[0]):
                fill(block.state[slots[watch]], 1.0)
            _reach_fixing(simulation, fixing, normals[index], block, x[index, fixing])
            for watch in range(slots.shape[0]):
                copy(block.state[slots[watch]], untouched[index, fixing, watch])
            shifts = simulation.basket.shifts[simulation.schedule.ends[fixing] - 1]
            for asset in range(shifts.shape[0]):
                out, reference = log_performances[index, fixing, asset], block.assets.references[asset]
                for p in range(BLOCK):
                    out[p] = block.assets.state[asset, p] + shifts[asset] - reference[p]


@kernel
def settle_paths(
    settle: int, x: Floats, terms: Floats, state: Floats, after: Floats, payment: Floats, alive: Floats
) -> None:
    """Runs a compiled rule on recorded paths. Every array but the terms has the block first."""
    for index in range(x.shape[0]):
        call_settle(settle, (x[index], terms, state[index], after[index], payment[index], alive[index]))
