"""The one way to say how a market moves. Greeks' nodes, scenarios and calibrations all use it."""

from typing import Literal, NamedTuple

# What a scenario file may shift. `spot` is a share of spot, and `days` a number of days. The others are
# absolute moves of the quotes, as decimals.
ScenarioKind = Literal["spot", "vol", "rate", "dividend", "correlation", "days"]
# `spot_level` puts spot at a level. `skew` and `curvature` move the 25-delta risk reversal and butterfly.
ShiftKind = Literal[ScenarioKind, "spot_level", "skew", "curvature"]
SHIFTS_OF_VOLS = ("vol", "skew", "curvature")

# The tenors at which a vol, a rate or a dividend yield can be shifted alone.
TENORS = ("2W", "1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y", "10Y")


class Shift(NamedTuple):
    """One move of one underlying or currency. `grid.market.shifts.shifted` applies it."""

    kind: ShiftKind
    name: str
    amount: float
    # A correlation's second name.
    other: str = ""
    # One of TENORS: the shift is whole there, and falls to nothing at the tenors on each side. With none,
    # the shift is parallel.
    tenor: str = ""
