"""A trade's watched barriers in time: where they cut the steps, and how each step observes them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from grid.core.arrays import Floats, Ints
from grid.engines.monte_carlo.kernel.daily_closes import no_touch_table
from grid.engines.monte_carlo.kernel.watches import CLOSE_AT_END, CONTINUOUS, UNWATCHED

# The longest watched step, in days. The bridge takes the vol and the drift as constant over a step. A
# basket's touches are also joined by a copula, whose error grows with the step.
LONGEST_STEP, LONGEST_BASKET_STEP = 28.0, 7.0
# Two barriers are taken one at a time, so no step may reach both: they stay this many deviations apart.
_CORRIDOR = 4.0
_SHORTEST_STEP = 0.1
# A smile flattens as the root of time, so local vol changes shape fastest at first. On a smile, a step is at
# most this share of the time gone by, after a first step of this many days.
_GROWTH, _FIRST_STEP = 0.3, 0.5
# The bridge's bias on a smile falls as one over the number of steps, so there are at least this many.
_FEWEST_STEPS_ON_SMILE = 24

# Where the steps' edges lie among the daily closes. `between` puts many closes in a step, `around` gives each
# a step of its own, and `on` ends a step at each, which needs no bridge.
Edges = Literal["between", "around", "on"]


class WatchedLevel(NamedTuple):
    """One level of a watch. `side` is 1 for a lower barrier, and it is watched up to the day `until`."""

    slot: int
    side: float
    level: float
    daily: bool
    until: float


@dataclass(frozen=True)
class Watching:
    """Times are in days from today. Watching begins at `start`, which is later for a forward start."""

    barriers: tuple[WatchedLevel, ...]
    start: float
    # Every business day, the fixings included. Empty with no daily barrier.
    closes: Floats
    fixings: Floats
    ex_dates: Floats

    def cuts(self, longest: float, day_deviation: float, edges: Edges, on_smile: bool) -> Floats:
        """The edges that the steps need besides the fixings. `on_smile` is for long steps of local vol."""
        if not self.barriers:
            return np.array([self.start])
        end = max(barrier.until for barrier in self.barriers)
        for low, high in pairwise(self.barriers):
            if low.slot == high.slot:
                apart = math.log(high.level / low.level) / day_deviation
                longest = min(longest, max((apart / _CORRIDOR) ** 2, _SHORTEST_STEP))
        closes = np.setdiff1d(self.closes[(self.closes > self.start) & (self.closes < end)], self.fixings)
        # A dividend drops spot between one close and the next, so no bridge may span it.
        fixed = np.concatenate([[self.start], self.fixings, self.ex_dates - 0.5])
        fixed = np.unique(fixed[(fixed >= self.start) & (fixed <= end)])
        if len(closes) and edges == "on":
            return np.concatenate([fixed, closes])
        if len(closes) and (edges == "around" or longest < 2):
            return np.concatenate([fixed, closes - 0.5, closes + 0.5])
        if on_smile:
            # Steps between daily closes gain nothing by being shorter than two days.
            longest = min(longest, max(end / _FEWEST_STEPS_ON_SMILE, 2.0 if len(closes) else _FIRST_STEP))
            fixed = np.union1d(fixed, self._early(longest, fixed))
        return np.concatenate([fixed, *(self._between(a, b, longest) for a, b in pairwise(fixed.tolist()))])

    def _early(self, longest: float, fixed: Floats) -> Floats:
        """Cuts that grow further apart until they are `longest` apart, but for those close to a fixed one."""
        count = math.floor(math.log(longest / _GROWTH / _FIRST_STEP, 1 + _GROWTH)) + 1
        cuts = _FIRST_STEP * (1 + _GROWTH) ** np.arange(count)
        if len(self.closes):
            middles = (self.closes[1:] + self.closes[:-1]) / 2
            cuts = middles[np.abs(middles - cuts[:, None]).argmin(axis=1)] if len(middles) else middles
        apart = np.abs(fixed - cuts[:, None]).min(axis=1, initial=math.inf) > _GROWTH / 3 * cuts
        early: Floats = cuts[apart & (cuts > fixed[0]) & (cuts < fixed[-1])]
        return early

    def _between(self, first: float, last: float, longest: float) -> Floats:
        """Even cuts, each moved to the middle of a gap between closes: a weekend, where there is one."""
        cuts = np.linspace(first, last, math.ceil((last - first) / longest - 0.25) + 1)[1:-1]
        middles, gaps = (self.closes[1:] + self.closes[:-1]) / 2, np.diff(self.closes)
        inside = (middles > first) & (middles < last)
        middles = (
            middles[inside & (gaps > 1)] if longest >= 7 and (inside & (gaps > 1)).any() else middles[inside]
        )
        if not len(self.closes) or not len(cuts):
            return cuts
        return middles[np.abs(middles - cuts[:, None]).argmin(axis=1)] if len(middles) else middles

    def kinds(self, days: Floats) -> tuple[Ints, Floats]:
        """How each step watches each barrier, and the tables of daily closes that this refers to."""
        closes, patterns = np.setdiff1d(self.closes, self.fixings), dict[tuple[float, ...], int]()
        kinds = np.full((len(days) - 1, len(self.barriers)), UNWATCHED)
        for step, (first, last) in enumerate(pairwise(days.tolist())):
            inside = closes[np.searchsorted(closes, first + 1e-6) : np.searchsorted(closes, last + 1e-6)]
            for index, barrier in enumerate(self.barriers):
                if first < self.start - 1e-6 or last > barrier.until + 1e-6:
                    continue
                if not barrier.daily:
                    kinds[step, index] = CONTINUOUS
                elif len(inside) and inside[-1] > last - 1e-6:
                    kinds[step, index] = CLOSE_AT_END
                elif len(inside):
                    pattern = tuple(((inside - first) / (last - first)).round(9).tolist())
                    kinds[step, index] = patterns.setdefault(pattern, len(patterns))
        tables = [no_touch_table(pattern).ravel() for pattern in patterns]
        return kinds, np.array(tables) if tables else np.zeros((0, 0))


def touch_dependence(correlation: Floats) -> float:
    """The parameter of Gumbel's copula that joins the touches of assets with these correlations.

    Its Kendall's tau is 1 - 1 / parameter, which is set to the tau of two normals with a weaker correlation:
    r (1 + r^3) / 2, for a mean correlation r. That curve was fitted so that the copula gives the chance that
    two simulated bridges both touch, daily or continuously, for r from 0.2 to 0.97.
    """
    pairs: Sequence[float] = correlation[np.triu_indices(len(correlation), 1)].tolist()
    mean = min(max(sum(pairs) / len(pairs), 0.0), 1.0) if pairs else 0.0
    tau = 2 / math.pi * math.asin(mean * (1 + mean**3) / 2)
    return 1 / max(1 - tau, 1 / 30)
