"""Shares nodes out into tasks: a long node's work is split, and short nodes travel together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.core.shifts import Shift
from grid.engines.engine import Engine
from grid.engines.nodes import Node, Span
from grid.lifecycle import Position

# In rough CPU seconds. A shorter task would spend a noticeable share on its message and its set-up, and a
# longer one would leave workers idle at the end of a job.
_SHORTEST, _LONGEST = 0.3, 2.0
_MOST_TASKS = 200_000


@dataclass(frozen=True)
class PlannedTask:
    """Some work for one process, the calibrations that it needs, and its rough CPU time."""

    label: str
    work: Json
    calibrations: tuple[Json, ...]
    seconds: float


@dataclass(frozen=True)
class Round:
    """Tasks that can run in any order, and what the reducer needs beside their prices."""

    state: Json
    tasks: tuple[PlannedTask, ...]


def pack(engine: Engine[Position], wanted: Mapping[Node, Span], label: str = "") -> tuple[PlannedTask, ...]:
    """Tasks for these spans of work. Each one's `work` has its `nodes` and their `span`.

    Unless a label is given, it says which nodes they are.
    """
    by_span: dict[Span, dict[Node, int]] = {}
    for number, (node, span) in enumerate(wanted.items(), 1):
        by_span.setdefault(span, {})[node] = number
    seconds = sum(len(nodes) * engine.seconds(span) for span, nodes in by_span.items())
    if seconds / _LONGEST > _MOST_TASKS:
        raise PricingError(
            f"The trade would take about {seconds / 3600:,.0f} CPU hours, and the limit is "
            f"{_MOST_TASKS * _LONGEST / 3600:.0f}. Ask for fewer paths, ladder points or Greeks."
        )
    tasks = []
    for span, numbers in by_span.items():
        nodes, each = list(numbers), engine.seconds(span)
        parts = engine.split(span, max(math.ceil(each / _LONGEST), 1))
        groups = min(max(round(each * len(nodes) / _SHORTEST), 1), len(nodes))
        for group in range(groups):
            together = nodes[len(nodes) * group // groups : len(nodes) * (group + 1) // groups]
            first, last = numbers[together[0]], numbers[together[-1]]
            which = f"nodes {first}-{last} of {len(wanted)}"
            if first == last:
                which = f"node {first} of {len(wanted)} ({_describe(together[0])})"
            tasks += [_task(engine, label or which, together, part) for part in parts]
    return tuple(tasks)


def _task(engine: Engine[Position], label: str, nodes: Sequence[Node], span: Span) -> PlannedTask:
    specs = {repr(spec): spec for node in nodes for spec in engine.calibrations(node)}
    return PlannedTask(
        ", ".join(filter(None, (label, engine.describe(span)))),
        {"nodes": list(nodes), "span": span},
        tuple(specs.values()),
        len(nodes) * engine.seconds(span),
    )


def _describe(node: Node) -> str:
    def describe(shift: Shift) -> str:
        if shift.kind == "days":
            return "tomorrow"
        if shift.kind == "spot_level":
            return f"{shift.name} {shift.amount:.6g}"
        words = shift.name, shift.other, shift.tenor, shift.kind, f"{shift.amount:+.3g}"
        return " ".join(filter(None, words))

    return ", ".join(map(describe, node.shifts)) or "centre"
