"""One underlying's vol quotes, gathered by expiry."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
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
    by_strike: Mapping[float, float]  # vols, by rising strike
    by_delta: Mapping[float, float]  # vols, by rising delta; a put's is negative
    spreads: tuple[DeltaSpreads, ...]  # by falling delta
    # Of the quotes that have them, by strike or under "ATM".
    bids_and_asks: Mapping[float | str, tuple[float, float]]

    @property
    def deltas(self) -> list[float]:
        """Of the vols by delta, and then of the put and the call of each of the spreads."""
        return [*self.by_delta, *(sign * spreads.delta for spreads in self.spreads for sign in (-1, 1))]

    @property
    def size(self) -> int:
        return (self.atm is not None) + len(self.by_strike) + len(self.deltas)

    @property
    def atm_vol(self) -> float:
        """The ATM quote, or else the strikes' vols interpolated at the forward."""
        if self.atm is not None:
            return self.atm
        strikes, vols = np.array(list(self.by_strike.items())).T
        return float(np.interp(math.log(self.forward), np.log(strikes), vols))


def gather_smile(
    name: str, expiry: date, time: float, forward: float, rule: DeltaConvention, quotes: Iterable[Quote]
) -> Smile:
    """The smile of one expiry's vols. A PricingError names a row that the others need."""
    rows = {row.point: row for row in quotes}

    def needed(point: str, by: str) -> float:
        if point not in rows:
            raise PricingError(
                f"{name} has a {by} vol for {expiry} but no {point}: add a vol row with the point {point}."
            )
        return rows[point].number

    by_strike, by_delta, spreads = {}, {}, set()
    for point, row in rows.items():
        if row.has_strike:
            by_strike[float(point)] = row.number
        elif point != "ATM":
            needed("ATM", point)
            delta, side = delta_and_side(point)
            if side in ("C", "P"):
                by_delta[(delta if side == "C" else -delta) / 100] = row.number
            else:
                spreads.add(
                    DeltaSpreads(delta / 100, needed(f"{delta}RR", point), needed(f"{delta}BF", point))
                )
    distances = [abs(math.log(strike / forward)) for strike in by_strike]
    if len(distances) > 1 and min(distances) > math.log(_FARTHEST_NEAREST_STRIKE):
        raise PricingError(
            f"No strike of {name}'s vols for {expiry} is near its forward of {forward:.6g}: "
            "give strikes in the units of the spot, not as shares of it."
        )
    by_strike, by_delta = dict(sorted(by_strike.items())), dict(sorted(by_delta.items()))
    falling = tuple(sorted(spreads, reverse=True))
    bids_and_asks: dict[float | str, tuple[float, float]] = {
        float(point) if row.has_strike else point: (row.bid, row.ask)
        for point, row in rows.items()
        if row.bid is not None and row.ask is not None and row.ask > row.bid
        if row.has_strike or point == "ATM"
    }
    atm = rows["ATM"].number if "ATM" in rows else None
    return Smile(expiry, time, forward, rule, atm, by_strike, by_delta, falling, bids_and_asks)
