"""What must be calibrated before a node of a simulated trade can be priced."""

import math

from grid.core.arrays import Json
from grid.engines.monte_carlo.issuer.policy import has_issuer_call
from grid.engines.monte_carlo.stepping import stepping_of
from grid.greeks.axes import Node
from grid.lifecycle.position import RulePosition
from grid.pricing.calibrations import scenario_for


def node_spots(position: RulePosition, node: Node) -> dict[str, float]:
    return position.spots | {move.name: move.value for move in node if move.kind == "spot"}


def forward_move(position: RulePosition, name: str, spot: float) -> float:
    """How far the log of the last forward moves with spot. Cash dividends stay fixed, and so add to it."""
    market, years = position.market, float(position.fixing_times[-1])
    if not market.ex_dates(name):
        return math.log(spot / position.spots[name])
    return math.log(market.forward(name, years, spot) / market.forward(name, years, position.spots[name]))


def todays_surface(name: str) -> Json:
    return {"kind": "surface", "name": name, "scenario": []}


def own_specs(position: RulePosition, node: Node) -> dict[str, Json]:
    """What each underlying, and each quanto's exchange rate, needs at this node."""
    market, spots, specs = position.market, node_spots(position, node), {}
    for pair, _ in position.quantos.values():
        specs[pair] = {"kind": "surface", "name": pair, "scenario": scenario_for(node, market, pair)}
    for name in position.names:
        move, horizon = forward_move(position, name, spots[name]), float(position.fixing_times[-1])
        own = stepping_of(position).model.calibration(move, position.sticky(name), horizon)
        specs[name] = {**own, "name": name, "scenario": scenario_for(node, market, name)}
    return specs


def policy_spec(position: RulePosition) -> Json:
    """An issuer's policy serves every node and every method, and any note with the same terms."""
    trade = position.trade.to_json() | {"id": "policy", "book": "", "notional": 1.0}
    settings = position.settings.model_dump(mode="json", include={"model", "seed", "steps_per_year"})
    return {"kind": "policy", "name": position.names[0], "trade": trade, "settings": settings}


def calibration_specs(position: RulePosition, node: Node) -> list[Json]:
    """Every node also needs today's surfaces, from which all take the same time steps."""
    policies = [policy_spec(position)] if has_issuer_call(position) else []
    return [*map(todays_surface, position.names), *own_specs(position, node).values(), *policies]
