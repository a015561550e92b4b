"""One underlying's vol quotes, gathered by expiry."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from grid.core.errors import PricingError
from grid.market.conventions import DeltaConvention
from grid.market.quote import DELTA_POINT, Quote

# A strike outside this multiple of the forward is in other units, such as percent of spot.
_FARTHEST_NEAREST_STRIKE = 3.0

# About the tightest bid-offer spread of a vol: a fit that comes closer than this has moved no quote.
NOTABLE_MOVE = 0.001


@dataclass(frozen=True)
class Smile:
    """The quotes of one expiry."""

    expiry: date
    time: float
    forward: float
    convention: DeltaConvention
    atm: float | None
    by_strike: tuple[tuple[float, float], ...]  # (strike, vol), by rising strike
    by_delta: tuple[tuple[float, float], ...]  # (delta, vol); a put's delta is negative
    spreads: tuple[tuple[float, float, float], ...]  # (delta, risk reversal, butterfly), by falling delta
    # The bid and ask of the quotes that have them, by strike; the ATM quote's are under 0.
    sides: Mapping[float, tuple[float, float]] = field(default_factory=dict)

    @property
    def size(self) -> int:
        return (self.atm is not None) + len(self.by_strike) + len(self.by_delta) + 2 * len(self.spreads)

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
        if match := DELTA_POINT.fullmatch(point):
            needed("ATM", point)
            delta = int(match["delta"]) / 100
            if match["side"] in ("C", "P"):
                by_delta.append((delta if match["side"] == "C" else -delta, vol))
            else:
                spreads.add(
                    (delta, needed(f"{match['delta']}RR", point), needed(f"{match['delta']}BF", point))
                )
        elif point != "ATM":
            by_strike.append((float(point), vol))
    distances = [abs(math.log(strike / forward)) for strike, _ in by_strike]
    if len(distances) > 1 and min(distances) > math.log(_FARTHEST_NEAREST_STRIKE):
        raise PricingError(
            f"No strike of {name}'s vols for {expiry} is near its forward of {forward:.6g}: "
            "give strikes in the units of the spot, not as shares of it."
        )
    ordered = tuple(sorted(by_strike)), tuple(sorted(by_delta)), tuple(sorted(spreads, reverse=True))
    sides = {
        0.0 if point == "ATM" else float(point): (row.bid, row.ask)
        for point, row in rows.items()
        if row.bid is not None and row.ask is not None and row.ask > row.bid
        if not DELTA_POINT.fullmatch(point)
    }
    return Smile(expiry, time, forward, rule, vols.get("ATM"), *ordered, sides)
