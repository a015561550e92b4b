"""Shares nodes out into tasks: long nodes split by path range, and short ones travel together."""

import math
from collections.abc import Mapping

from grid.core.errors import PricingError
from grid.engines.monte_carlo.kernel.sizes import POINTS, REPLICATES
from grid.greeks.axes import Move, Node
from grid.lifecycle.problem import Task
from grid.pricing.nodes import node_to_json
from grid.pricing.pricers import Pricer

# In rough CPU seconds. A shorter task would spend a noticeable share on its message and its random numbers,
# and a longer one would leave workers idle at the end of a job.
_SHORTEST, _LONGEST = 0.3, 2.0
_MOST_TASKS = 200_000


def _describe(move: Move) -> str:
    if move.kind == "day":
        return "tomorrow" if move.value else "today"
    return (
        f"{move.name} {move.value:.6g}"
        if move.kind == "spot"
        else " ".join(filter(None, (move.name, move.second, move.kind, f"{move.value:+.3g}")))
    )


def _task(pricer: Pricer, numbered: list[tuple[int, Node]], total: int, start: int, stop: int) -> Task:
    (first, node), last = numbered[0], numbered[-1][0]
    label = f"nodes {first}-{last} of {total}"
    if first == last:
        label = f"node {first} of {total} ({', '.join(map(_describe, node)) or 'centre'})"
    specs = {repr(spec): spec for _, node in numbered for spec in pricer.calibrations(node)}
    return Task(
        f"{label}, paths {start * REPLICATES}-{stop * REPLICATES}",
        {"nodes": [node_to_json(node) for _, node in numbered], "start": start, "stop": stop},
        tuple(specs.values()),
        len(numbered) * pricer.seconds(stop - start),
    )


def pack(pricer: Pricer, wanted: Mapping[Node, tuple[int, int]]) -> tuple[Task, ...]:
    """Tasks for each node's range of points. Nodes in one task draw their random numbers once."""
    seconds = sum(pricer.seconds(stop - start) for start, stop in wanted.values())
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
        each = pricer.seconds(stop - start)
        stride = POINTS * math.ceil((stop - start) / max(math.ceil(each / _LONGEST), 1) / POINTS)
        groups = min(max(round(each * len(numbered) / _SHORTEST), 1), len(numbered))
        for group in range(groups):
            together = numbered[len(numbered) * group // groups : len(numbered) * (group + 1) // groups]
            for first in range(start, stop, stride):
                tasks.append(_task(pricer, together, len(wanted), first, min(first + stride, stop)))
    return tuple(tasks)
