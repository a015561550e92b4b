"""Desk units: plain derivatives scaled to amounts of the payment currency.

Spot Greeks are scaled by spot whichever currency pays, so cash delta is always 100 times the gain from
a 1% rise. For a EURUSD trade paid in EUR it is an amount of EUR, which the plain delta is not.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from grid.market import Market
    from grid.results import Row
    from grid.settings import Ladder


@dataclass(frozen=True)
class Unit:
    label: str
    scale: float = 1.0
    spot_power: int = 0


UNITS = {
    "price": Unit("price"),
    "delta": Unit("cash delta", 1.0, 1),
    "gamma": Unit("gamma per 1%", 1e-2, 2),
    "speed": Unit("speed per 1%²", 1e-4, 3),
    "cross_gamma": Unit("cross-gamma per 1%", 1e-2, 1),  # and the second underlying's spot
    "vega": Unit("vega per point", 1e-2),
    "vanna": Unit("vanna per point", 1e-2, 1),
    "volga": Unit("volga per point²", 1e-4),
    "theta": Unit("theta per day", 1 / 365),
    "rho": Unit("rho per bp", 1e-4),
}


def in_desk_units(row: Row, market: Market, ladder: Ladder | None) -> tuple[float, float]:
    """The value and error of a priced row, as amounts of its currency."""
    assert row.value is not None

    def spot(name: str) -> float:
        if ladder and row.spot is not None:
            if name == ladder.name:
                return row.spot
            if name == ladder.name[3:] + ladder.name[:3] and market.is_fx(name):
                return 1 / row.spot
        return market.spot(name)

    unit = UNITS[row.measure]
    scale = unit.scale
    if unit.spot_power:
        scale *= spot(row.factor) ** unit.spot_power
    if row.factor2:
        scale *= spot(row.factor2)
    return row.value * scale, (row.error or 0.0) * scale
