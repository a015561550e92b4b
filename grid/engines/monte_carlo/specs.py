"""What must be calibrated before a node of a simulated trade can be priced."""

import math

from grid.calibration.specs import fit_spec
from grid.core.arrays import Json
from grid.engines.monte_carlo.issuer_policy import has_issuer_call
from grid.engines.monte_carlo.stepping import stepping_of
from grid.engines.nodes import Node
from grid.lifecycle import RulePosition


def forward_move(position: RulePosition, name: str, spot: float) -> float:
    """How far the log of the last forward moves with spot. Cash dividends stay fixed, and so add to it."""
    market, years = position.market, float(position.fixing_times[-1])
    if not market.ex_dates(name):
        return math.log(spot / position.spots[name])
    return math.log(market.forward(name, years, spot) / market.forward(name, years, position.spots[name]))


def todays_surfaces(position: RulePosition) -> list[Json]:
    return [fit_spec(position.market, name) for name in position.names]


def own_specs(position: RulePosition, node: Node) -> dict[str, Json]:
    """What each underlying, and each quanto's exchange rate, needs at this node."""
    market, spots, horizon = position.market, position.spots | node.spots, float(position.fixing_times[-1])
    specs = {pair: fit_spec(market, pair, node.shifts) for pair in position.quantos.values()}
    for name in position.names:
        move = forward_move(position, name, spots[name])
        wanted = stepping_of(position).model.calibration(move, position.sticky(name), horizon)
        specs[name] = fit_spec(market, name, node.shifts, **wanted)
    return specs


def policy_spec(position: RulePosition) -> Json:
    """An issuer's policy serves every node and every method, and any note with the same terms."""
    trade = position.trade.to_json() | {"id": "policy", "book": "", "notional": 1.0}
    settings = position.settings.model_dump(mode="json", include={"model", "seed", "steps_per_year"})
    return {"kind": "policy", "name": position.names[0], "trade": trade, "settings": settings}


def calibration_specs(position: RulePosition, node: Node) -> list[Json]:
    """Every node also needs today's surfaces, from which all take the same time steps."""
    policies = [policy_spec(position)] if has_issuer_call(position) else []
    return [*todays_surfaces(position), *own_specs(position, node).values(), *policies]
