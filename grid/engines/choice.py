"""Which engine prices a position."""

from functools import lru_cache
from typing import Any

from grid.calibration.specs import fit
from grid.core.arrays import Json
from grid.engines.ended import Ended
from grid.engines.engine import Engine
from grid.engines.monte_carlo.engine import MonteCarlo
from grid.engines.monte_carlo.policy_paths import calibrate_policy
from grid.engines.own_pricer import OwnPricer
from grid.lifecycle import Position
from grid.market import Market

# A position gets the first of these that can price it.
ENGINES: tuple[type[Engine[Any]], ...] = (Ended, OwnPricer, MonteCarlo)


@lru_cache(maxsize=256)
def engine_for(position: Position) -> Engine[Position]:
    return next(engine(position) for engine in ENGINES if engine.can_price(position))


def calibrate(market: Market, spec: Json) -> bytes:
    """Makes any calibration that an engine lists."""
    return calibrate_policy(market, spec) if spec["kind"] == "policy" else fit(market, spec)
