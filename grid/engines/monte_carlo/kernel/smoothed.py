"""The path loop of `auto`, in which no path's value jumps when spot moves a little.

At a fixing, each jump of the payment is replaced by its size times its probability. The path then goes on
from a draw that survives (see `survival`). A node whose spot is shifted is also *recentred*: its early
normals are tilted, so that its paths move back towards the centre node's, and the likelihood ratio joins
their weight. None of this changes the expected value.
"""

from typing import NamedTuple

from grid.core.arrays import Floats
from grid.core.limits import HIGHEST_LEVEL
from grid.engines.monte_carlo.kernel.baskets import call_basket
from grid.engines.monte_carlo.kernel.compiler import inline, kernel
from grid.engines.monte_carlo.kernel.elementary import exp, normal_cdf
from grid.engines.monte_carlo.kernel.payoff import NUDGE, call_list_levels, call_measure_jump, call_settle
from grid.engines.monte_carlo.kernel.periods import Block, Simulation, Sums, reach_last_step, start_paths
from grid.engines.monte_carlo.kernel.rows import (
    aligned,
    all_equal,
    copy,
    copy_rows,
    fill,
    multiply,
    named_rows,
)
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.kernel.state_jumps import smooth_state_jump
from grid.engines.monte_carlo.kernel.survival import (
    EDGE_ROWS,
    LEVEL,
    NORMAL,
    SIDE,
    UNDER,
    draw_survivor,
    keep_inside,
    survival_chance,
)
from grid.engines.monte_carlo.kernel.watches import call_apply


class _Rows:
    weight: Floats
    x: Floats
    payment: Floats
    jump: Floats
    # Whether the trade survives: at x, under every level, and at x if the listed jumps are all there are.
    alive: Floats
    alive_under: Floats
    alive_as_listed: Floats
    # The chance of surviving the fixing, the common normal that does, and that normal's probability.
    chance: Floats
    common: Floats
    drawn: Floats
    work: Floats


class Scratch(NamedTuple):
    rows: _Rows
    levels: Floats
    # The levels at which survival changes, and those at which the state jumps, with what it gains at each.
    edges: Floats
    state_jumps: Floats
    changes: Floats
    tilted: Floats
    # The trade's state before the last step's touches are counted.
    before: Floats


def new_scratch(simulation: Simulation, most_tilts: int) -> Scratch:
    levels, slots = simulation.payoff.levels, len(simulation.trade_state)
    found = levels, EDGE_ROWS, BLOCK
    arrays = (levels, BLOCK), found, found, (levels, slots, BLOCK), (most_tilts, BLOCK), (slots, BLOCK)
    return Scratch(named_rows(_Rows), *(aligned(*shape) for shape in arrays))


@inline
def _tilt(
    normals: Floats, tilts: Floats, first: int, stop: int, common: int, scratch: Scratch, excess: Floats
) -> None:
    """Tilts a period's normals, all but its last common one, and weighs the paths by the likelihood ratio."""
    weight, log_ratio = scratch.rows.weight, scratch.rows.work
    fill(log_ratio, 0.0)
    for row in range(first, stop):
        tilt, plain, out = 0.0 if row == common else tilts[row], normals[row], scratch.tilted[row]
        for p in range(BLOCK):
            out[p] = plain[p] + tilt
            log_ratio[p] -= tilt * (plain[p] + 0.5 * tilt)
    for p in range(BLOCK):
        gained = weight[p] * (exp(log_ratio[p]) - 1)
        excess[p] += gained
        weight[p] += gained


@inline
def _count_touches(
    simulation: Simulation, step: int, common: Floats, x: Floats, block: Block, before: Floats
) -> None:
    """Sets the state that the rule should see if a watched step ends with these normals and x."""
    copy_rows(before, block.state)
    basket, watches = simulation.basket, simulation.watches
    call_apply(watches.apply, (basket, watches, step, block.assets, block.distances, common, x, block.state))


@inline
def _take_level(levels: Floats, index: int, out: Floats) -> None:
    """One of the listed levels, with zero where it does not exist or repeats an earlier one."""
    for p in range(BLOCK):
        out[p] = levels[index, p] if (levels[index, p] > 0) & (levels[index, p] < HIGHEST_LEVEL) else 0.0
    for earlier in range(index):
        for p in range(BLOCK):
            out[p] = 0.0 if abs(out[p] - levels[earlier, p]) <= NUDGE * out[p] else out[p]


@inline
def _integrate_jumps(
    simulation: Simulation, fixing: int, step: int, block: Block, scratch: Scratch
) -> tuple[int, int]:
    """Swaps each jump of the payment for its probability. Counts the edges and the state's jumps."""
    dynamics, basket = simulation.dynamics, simulation.basket
    payoff, schedule = simulation.payoff, simulation.schedule
    rows, terms, watched, typical = scratch.rows, schedule.terms[fixing], schedule.watched[step], block.state
    if watched:
        # Whether the trade can go on must be asked of a path that may, or may not, touch in the last step.
        typical = block.next_state
        copy_rows(scratch.before, typical)
        for barrier in range(simulation.watches.slots.shape[0]):
            untouched = typical[int(simulation.watches.slots[barrier])]
            for p in range(BLOCK):
                untouched[p] *= 0.5
    call_list_levels(payoff.list_levels, (terms, typical, scratch.levels, rows.alive_under))
    copy(rows.alive_under, rows.alive_as_listed)
    count = jumps = 0
    for index in range(payoff.levels):
        edge = scratch.edges[count]
        level, change = edge[LEVEL], scratch.changes[jumps]
        _take_level(scratch.levels, index, level)
        if all_equal(level, 0.0):
            continue
        call_measure_jump(payoff.measure_jump, (level, terms, typical, rows.jump, edge[SIDE], change))
        is_edge = not all_equal(edge[SIDE], 0.0)
        moves_state = False
        for slot in range(change.shape[0] if simulation.ramps[fixing] else 0):
            moves_state |= not all_equal(change[slot], 0.0)
        if not (is_edge or moves_state) and all_equal(rows.jump, 0.0):
            continue
        call_basket(basket.normal_for, (dynamics, basket, step, block.assets, level, edge[NORMAL]))
        if watched:
            _count_touches(simulation, step, edge[NORMAL], level, block, scratch.before)
            call_measure_jump(payoff.measure_jump, (level, terms, block.state, rows.jump, rows.work, change))
        if schedule.per_unit:
            multiply(rows.jump, level)
        for p in range(BLOCK):
            edge[UNDER, p] = normal_cdf(edge[NORMAL, p])
        for p in range(BLOCK):
            rows.payment[p] += rows.jump[p] * ((0.0 if rows.x[p] > level[p] else 1.0) - edge[UNDER, p])
        for p in range(BLOCK if payoff.checked else 0):
            # Within a nudge of the level, where the rule may round either way, this counts half.
            past = rows.x[p] - level[p]
            over = 0.5 if abs(past) < NUDGE * level[p] else (1.0 if past > 0 else 0.0)
            rows.alive_as_listed[p] += edge[SIDE, p] * over
        if moves_state:
            copy_rows(edge, scratch.state_jumps[jumps])
        count, jumps = count + is_edge, jumps + moves_state
    return count, jumps


@inline
def _survive(plain: Floats, tilt: float, count: int, scratch: Scratch, excess: Floats) -> None:
    """Draws the common normal from the tilted values that survive, and updates the weights."""
    rows, edges = scratch.rows, scratch.edges
    if tilt != 0:
        for p in range(BLOCK):
            excess[p] -= rows.weight[p] * rows.chance[p]
        for index in range(count):
            for p in range(BLOCK):
                edges[index, UNDER, p] = normal_cdf(edges[index, NORMAL, p] - tilt)
        survival_chance(edges, count, rows.alive_under, rows.chance)
    copy(plain, rows.common)
    multiply(rows.weight, rows.chance)
    if count:
        draw_survivor(edges, count, rows.alive_under, rows.chance, rows.common, rows.work, rows.drawn)
    if tilt != 0:
        for p in range(BLOCK):
            rows.weight[p] *= exp(-tilt * (rows.common[p] + 0.5 * tilt))
            rows.common[p] += tilt
            excess[p] += rows.weight[p]


@kernel
def simulate_smoothed(
    simulation: Simulation, normals: Floats, weights: Floats, block: Block, scratch: Scratch, sums: Sums
) -> None:
    """Adds the paths of normals[block, dimension, lane] to the sums."""
    dynamics, basket = simulation.dynamics, simulation.basket
    schedule, tilts = simulation.schedule, simulation.tilts
    rows, settle, factors = scratch.rows, simulation.payoff.settle, dynamics.loadings.shape[2]
    for index in range(normals.shape[0]):
        plain = normals[index, simulation.first_normal :]
        start_paths(simulation, block)
        copy(weights[index], rows.weight)
        for fixing in range(schedule.ends.shape[0]):
            terms, common = schedule.terms[fixing], (schedule.ends[fixing] - 1) * factors
            recentring = common < tilts.shape[0]
            if recentring:
                first = schedule.ends[fixing - 1] * factors if fixing else 0
                _tilt(plain, tilts, first, common + factors, common, scratch, sums.excess)
            step = reach_last_step(simulation, fixing, scratch.tilted if recentring else plain, block, rows.x)

            # A payment that is constant between its jumps is known from any one x.
            watched = schedule.watched[step]
            drawn = watched or not schedule.stepwise[fixing]
            if drawn:
                call_basket(basket.finish_step, (dynamics, basket, step, block.assets, plain[common], rows.x))
            else:
                fill(rows.x, 1e-9)
            if watched:
                copy_rows(block.state, scratch.before)
                _count_touches(simulation, step, plain[common], rows.x, block, scratch.before)
            call_settle(settle, (rows.x, terms, block.state, block.next_state, rows.payment, rows.alive))
            if schedule.per_unit:
                multiply(rows.payment, rows.x)
            edges, jumps = _integrate_jumps(simulation, fixing, step, block, scratch)
            survival_chance(scratch.edges, edges, rows.alive_under, rows.chance)
            discount = schedule.discounts[fixing]
            for p in range(BLOCK):
                rows.payment[p] *= discount * rows.weight[p]
                sums.value[p] += rows.payment[p]
            if sums.payments.shape[0]:
                for p in range(BLOCK):
                    sums.payments[fixing, p] += rows.payment[p]
            if fixing == schedule.ends.shape[0] - 1:
                break
            if simulation.payoff.checked:
                for p in range(BLOCK):
                    wrong = abs(rows.alive_as_listed[p] - (1.0 if rows.alive[p] else 0.0)) > 0.75
                    sums.unlisted[p] += rows.weight[p] if wrong else 0.0

            _survive(plain[common], tilts[common] if recentring else 0.0, edges, scratch, sums.excess)
            if edges or recentring or not drawn:
                call_basket(basket.finish_step, (dynamics, basket, step, block.assets, rows.common, rows.x))
                keep_inside(scratch.edges, edges, rows.drawn, rows.x)
            if watched:
                _count_touches(simulation, step, rows.common, rows.x, block, scratch.before)
            call_settle(settle, (rows.x, terms, block.state, block.next_state, rows.payment, rows.alive))
            copy_rows(block.next_state, block.state)
            for jump in range(jumps):
                smooth_state_jump(
                    scratch.state_jumps[jump], scratch.changes[jump], scratch.edges, edges,
                    simulation.ramps[fixing], rows.common, rows.x, rows.work, block.state,
                )  # fmt: skip
            multiply(rows.weight, rows.alive)
            if sums.payments.shape[0]:
                for p in range(BLOCK):
                    sums.survivors[fixing, p] += rows.weight[p]
            if all_equal(rows.weight, 0.0):
                break
