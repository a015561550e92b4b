"""One underlying's vol quotes, gathered by expiry."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np

from grid.core.errors import PricingError
from grid.market.conventions import DeltaConvention
from grid.market.quote import Quote, delta_and_side

# A strike outside this multiple of the forward is in other units, such as percent of spot.
_FARTHEST_NEAREST_STRIKE = 3.0

# About the tightest bid-offer spread of a vol: a fit that comes closer than this has moved no quote.
NOTABLE_MOVE = 0.001


class StrikeVol(NamedTuple):
    strike: float
    vol: float


class DeltaVol(NamedTuple):
    delta: float  # a put's is negative
    vol: float


class DeltaSpreads(NamedTuple):
    delta: float
    risk_reversal: float
    butterfly: float


@dataclass(frozen=True)
class Smile:
    """The quotes of one expiry."""

    expiry: date
    time: float
    forward: float
    convention: DeltaConvention
    atm: float | None
    by_strike: tuple[StrikeVol, ...]  # by rising strike
    by_delta: tuple[DeltaVol, ...]  # by rising delta
    spreads: tuple[DeltaSpreads, ...]  # by falling delta
    # The bid and ask of the quotes that have them, by strike or under "ATM".
    sides: Mapping[float | str, tuple[float, float]] = field(default_factory=dict)

    @property
    def deltas(self) -> list[float]:
        """Of the vols by delta, and then of the put and the call of each of the spreads."""
        wings = [sign * spreads.delta for spreads in self.spreads for sign in (-1, 1)]
        return [*(quote.delta for quote in self.by_delta), *wings]

    @property
    def size(self) -> int:
        return (self.atm is not None) + len(self.by_strike) + len(self.deltas)

    @property
    def atm_vol(self) -> float:
        """The ATM quote, or else the strikes' vols interpolated at the forward."""
        if self.atm is not None:
            return self.atm
        strikes, vols = np.array(self.by_strike).T
        return float(np.interp(math.log(self.forward), np.log(strikes), vols))


def gather_smile(
    name: str, expiry: date, time: float, forward: float, rule: DeltaConvention, rows: Mapping[str, Quote]
) -> Smile:
    """The smile of one expiry's vols by point. A PricingError names a row that the others need."""
    vols = {point: row.number for point, row in rows.items()}

    def needed(point: str, by: str) -> float:
        if point not in vols:
            raise PricingError(
                f"{name} has a {by} vol for {expiry} but no {point}: add a vol row with the point {point}."
            )
        return vols[point]

    by_strike, by_delta, spreads = [], [], set()
    for point, vol in vols.items():
        if rows[point].has_strike:
            by_strike.append(StrikeVol(float(point), vol))
        elif point != "ATM":
            needed("ATM", point)
            delta, side = delta_and_side(point)
            if side in ("C", "P"):
                by_delta.append(DeltaVol((delta if side == "C" else -delta) / 100, vol))
            else:
                spreads.add(
                    DeltaSpreads(delta / 100, needed(f"{delta}RR", point), needed(f"{delta}BF", point))
                )
    distances = [abs(math.log(quote.strike / forward)) for quote in by_strike]
    if len(distances) > 1 and min(distances) > math.log(_FARTHEST_NEAREST_STRIKE):
        raise PricingError(
            f"No strike of {name}'s vols for {expiry} is near its forward of {forward:.6g}: "
            "give strikes in the units of the spot, not as shares of it."
        )
    ordered = tuple(sorted(by_strike)), tuple(sorted(by_delta)), tuple(sorted(spreads, reverse=True))
    sides: dict[float | str, tuple[float, float]] = {
        float(point) if row.has_strike else point: (row.bid, row.ask)
        for point, row in rows.items()
        if row.bid is not None and row.ask is not None and row.ask > row.bid
        if row.has_strike or point == "ATM"
    }
    return Smile(expiry, time, forward, rule, vols.get("ATM"), *ordered, sides)
