"""A worker's part: the prices of some nodes over a range of paths."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from grid.arrays import Floats, Json
from grid.blas import single_threaded
from grid.errors import ChebgridError, PricingError
from grid.greeks.axes import Move, Node
from grid.greeks.estimates import EXCESS, KNOWN, SIMULATED
from grid.models.model import common_loadings
from grid.pricing.calibrations import Load, shifted
from grid.pricing.position import Position, SimulatedPosition, resolve
from grid.pricing.problem import Problem
from grid.pricing.setups import Setups
from grid.products import PricedTrade
from grid.simulation.bridge import Bridge, build_bridge
from grid.simulation.simulate import simulate
from grid.simulation.sizes import REPLICATES


def node_to_json(node: Node) -> list[list[Any]]:
    return [list(move) for move in node]


def node_from_json(moves: Sequence[Sequence[Any]]) -> Node:
    return tuple(Move(*move) for move in moves)


def _own_price(position: Position, node: Node) -> float:
    assert isinstance(position.trade, PricedTrade)
    market = shifted(position.market, [[move.kind, move.name, move.value] for move in node if move.value])
    try:
        return float(position.trade.price(market))
    except ChebgridError:
        raise
    except Exception as error:
        raise PricingError(f"Its pricer raised {type(error).__name__}: {error}") from error


def _bridge(position: SimulatedPosition) -> Bridge:
    """Leads with today's worst performer. Jumps that smoothing leaves then lie across one Sobol dimension."""
    performances = np.array(list(position.spots.values())) / position.references
    direction = common_loadings(position.correlation[0])[performances.argmin()]
    times, ends = position.timeline.times.tolist(), position.timeline.ends.tolist()
    return build_bridge(tuple(times), tuple(ends), tuple(direction.tolist()))


def _simulate(
    position: SimulatedPosition, nodes: list[Node], work: Json, load: Load, sums: Floats
) -> list[str]:
    setups = list(map(Setups(position, load).at, nodes))
    sums[:, KNOWN] = np.array([[setup.known] for setup in setups])
    if running := {index: setup.simulation for index, setup in enumerate(setups) if setup.simulation}:
        bridge = _bridge(position) if position.settings.method == "auto" else None
        simulated = simulate(
            list(running.values()), position.settings.seed, work["start"], work["stop"], bridge
        )
        sums[list(running), SIMULATED], sums[list(running), EXCESS] = simulated[:, 0], simulated[:, 1]
    return list(dict.fromkeys(warning for setup in setups for warning in setup.warnings))


@single_threaded()
def price(problem: Problem, work: Json, load: Load) -> Json:
    """Sums over the paths, by [node, part, replicate], and any warnings."""
    position, nodes = resolve(problem), [node_from_json(node) for node in work["nodes"]]
    sums, warnings = np.zeros((len(nodes), 3, REPLICATES)), []
    if isinstance(position, SimulatedPosition):
        warnings = _simulate(position, nodes, work, load, sums)
    else:
        sums[:, KNOWN] = np.array([[_own_price(position, node)] for node in nodes])
    sums[:, KNOWN] *= work["stop"] - work["start"]
    if not np.isfinite(sums).all():
        raise PricingError(
            "A node's price is not a finite number. Check the trade's terms and its market's units."
        )
    return {"sums": sums.tolist(), "warnings": warnings}
