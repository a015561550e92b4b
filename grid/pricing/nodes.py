"""A worker's part: the prices of some nodes over a range of paths."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from grid.core.arrays import Json
from grid.core.blas import single_threaded
from grid.core.errors import PricingError
from grid.greeks.axes import Move, Node
from grid.lifecycle.position import resolve
from grid.lifecycle.problem import Problem
from grid.pricing.calibrations import Load
from grid.pricing.pricers import pricer_of


def node_to_json(node: Node) -> list[list[Any]]:
    return [list(move) for move in node]


def node_from_json(moves: Sequence[Sequence[Any]]) -> Node:
    return tuple(Move(*move) for move in moves)


@single_threaded()
def price(problem: Problem, work: Json, load: Load) -> Json:
    """Sums over the paths, by [node, part, replicate], and any warnings."""
    pricer = pricer_of(resolve(problem.unsmoothed() if work.get("unsmoothed") else problem))
    nodes = [node_from_json(node) for node in work["nodes"]]
    sums, warnings = pricer.sums(nodes, range(work["start"], work["stop"]), load)
    if not np.isfinite(sums).all():
        raise PricingError(
            "A node's price is not a finite number. Check the trade's terms and its market's units."
        )
    return {"sums": sums.tolist(), "warnings": warnings}
