"""Shares nodes out into tasks: long nodes split by path range, and short ones travel together."""

import math
from collections.abc import Mapping

from grid.errors import PricingError
from grid.greeks.axes import Move, Node
from grid.pricing.nodes import node_to_json
from grid.pricing.position import Position, SimulatedPosition
from grid.pricing.problem import Task
from grid.pricing.setups import calibration_specs
from grid.simulation.sizes import POINTS, REPLICATES

# Rough CPU seconds. They come from the inputs alone, never a clock, so that sums keep one order.
_SHORTEST, _LONGEST = 0.15, 2.0
# Counting a step's table also bounds the memory of a task of many short nodes.
_SETUP, _TABLE = 1e-3, 1e-5
_RAW_FIXING, _SMOOTHED_FIXING = 1e-9, 8e-9
_MOST_TASKS = 200_000


def _seconds(position: Position, points: int) -> float:
    if not isinstance(position, SimulatedPosition):
        return _SHORTEST
    if not position.live:
        return 0.0
    fixing = _SMOOTHED_FIXING if position.settings.method == "auto" else _RAW_FIXING
    model, steps = position.model, len(position.timeline.times) - 1
    path = steps * model.step_cost + len(position.timeline.ends) * fixing
    return _SETUP + len(position.names) * (points * REPLICATES * path + model.reads_smile * steps * _TABLE)


def _describe(move: Move) -> str:
    if move.kind == "day":
        return "tomorrow" if move.value else "today"
    return (
        f"{move.name} {move.value:.6g}"
        if move.kind == "spot"
        else f"{move.name} {move.kind} {move.value:+.3g}"
    )


def _task(position: Position, numbered: list[tuple[int, Node]], total: int, start: int, stop: int) -> Task:
    (first, node), last = numbered[0], numbered[-1][0]
    label = f"nodes {first}-{last} of {total}"
    if first == last:
        label = f"node {first} of {total} ({', '.join(map(_describe, node)) or 'centre'})"
    specs = {}
    if isinstance(position, SimulatedPosition) and position.live:
        specs = {repr(s): s for _, node in numbered for s in calibration_specs(position, node).values()}
    return Task(
        f"{label}, paths {start * REPLICATES}-{stop * REPLICATES}",
        {"nodes": [node_to_json(node) for _, node in numbered], "start": start, "stop": stop},
        tuple(specs.values()),
        len(numbered) * _seconds(position, stop - start),
    )


def pack(position: Position, wanted: Mapping[Node, tuple[int, int]]) -> tuple[Task, ...]:
    """Tasks for each node's range of points. Nodes in one task draw their random numbers once."""
    seconds = sum(_seconds(position, stop - start) for start, stop in wanted.values())
    if seconds / _LONGEST > _MOST_TASKS:
        raise PricingError(
            f"The trade would take about {seconds / 3600:,.0f} CPU hours, and the limit is "
            f"{_MOST_TASKS * _LONGEST / 3600:.0f}. Ask for fewer paths, ladder points or Greeks."
        )
    by_range: dict[tuple[int, int], list[tuple[int, Node]]] = {}
    for number, (node, points) in enumerate(wanted.items(), 1):
        by_range.setdefault(points, []).append((number, node))
    tasks = []
    for (start, stop), numbered in by_range.items():
        each = _seconds(position, stop - start)
        stride = POINTS * math.ceil((stop - start) / max(math.ceil(each / _LONGEST), 1) / POINTS)
        groups = min(max(round(each * len(numbered) / _SHORTEST), 1), len(numbered))
        for group in range(groups):
            together = numbered[len(numbered) * group // groups : len(numbered) * (group + 1) // groups]
            for first in range(start, stop, stride):
                tasks.append(_task(position, together, len(wanted), first, min(first + stride, stop)))
    return tuple(tasks)
