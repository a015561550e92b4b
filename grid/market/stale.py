"""Which quotes of one expiry no smile can meet, because they could be traded against the others."""

import numpy as np

from grid.core.arrays import Floats

# Past this many removals, the fit's robust loss takes over.
_ROUNDS = 60
_ROUNDING = 1e-12


def stale_quotes(strikes: Floats, bids: Floats, asks: Floats, slack: float) -> set[int]:
    """Indices of the quotes to drop so that the rest hold no call spread or butterfly arbitrage.

    Strikes rise, and all is over the forward. Prices are time values. A lone price, whose bid equals its
    ask, is allowed to be out by the share `slack`.
    """
    lone = bids == asks
    # Far settlement prices rest at the smallest tick, whatever the strike.
    floor = lone & (bids == bids.min(initial=np.inf))
    stale = set(np.flatnonzero(floor).tolist()) if floor.sum() > 2 else set()
    intrinsic = np.maximum(1 - strikes, 0)
    call_bids, call_asks = intrinsic + bids * (1 - slack * lone), intrinsic + asks * (1 + slack * lone)

    def breaches(without: set[int]) -> tuple[Floats, list[int]]:
        """How far each bid is above the cheapest way to replicate it, in spreads; and the asks that do it."""
        kept = [index for index in range(len(strikes)) if index not in without]
        hull = _lower_hull(kept, strikes.tolist(), call_asks.tolist())
        ceiling = np.interp(strikes, [0.0, *strikes[hull]], [1.0, *call_asks[hull]])
        excess = np.maximum(call_bids - ceiling - _ROUNDING, 0) / (call_asks - call_bids + _ROUNDING)
        excess[list(without)] = 0
        return excess, hull

    def harm(suspect: int) -> tuple[int, float]:
        # Of two quotes that contradict only each other, the one further from the money is the stale one.
        return int(np.count_nonzero(breaches(stale | {suspect})[0])), -abs(np.log(strikes[suspect]))

    for _ in range(_ROUNDS):
        excess, hull = breaches(stale)
        if not excess.any():
            break
        worst = int(excess.argmax())
        after = int(np.searchsorted(hull, worst))
        stale.add(min([worst, *hull[max(after - 1, 0) : after + 1]], key=harm))
    return stale


def _lower_hull(indices: list[int], x: list[float], y: list[float]) -> list[int]:
    """The corners of the highest convex, falling curve from (0, 1) that passes under the points."""
    corners: list[tuple[float, float, int]] = [(0.0, 1.0, -1)]
    for index in indices:
        if y[index] >= corners[-1][1]:
            continue
        while len(corners) > 1:
            (x0, y0, _), (x1, y1, _) = corners[-2:]
            if (y1 - y0) * (x[index] - x0) < (y[index] - y0) * (x1 - x0):
                break
            corners.pop()
        corners.append((x[index], y[index], index))
    return [index for _, _, index in corners[1:]]
