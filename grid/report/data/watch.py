"""Trades to which something could happen within days: a fixing, or the crossing of a barrier."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from grid.core.arrays import Json
from grid.core.results import TradeResult

# Any fixing that comes this soon is near.
NEAR_DAYS = 3
# A barrier is near if it can act this soon, and is within both this share of spot and this many
# standard deviations of spot's move until then.
BARRIER_DAYS = 7
NEAR_SHARE = 0.05
NEAR_DEVIATIONS = 1.5

# The levels that may have been watched between fixings, in a job whose details list no barriers.
_RELEASED_WATCHES = ("lower_barrier", "upper_barrier", "knock_out", "capital_barrier", "lizard_barrier")


class Level(NamedTuple):
    """A level of the next fixing. `deviations` is its distance from spot, in standard deviations."""

    deviations: float
    underlying: str
    label: str
    level: float
    spot: float
    can_act_soon: bool

    @property
    def share(self) -> float:
        return abs(self.level / self.spot - 1)

    @property
    def is_near_barrier(self) -> bool:
        return self.can_act_soon and self.deviations <= NEAR_DEVIATIONS and self.share <= NEAR_SHARE


@dataclass(frozen=True)
class Watched:
    trade: str
    fixing: str
    days: int
    level: Level | None


def watch_list(trades: Iterable[TradeResult]) -> list[Watched]:
    """The trades that are about to fix, soonest first; then the others, nearest to a barrier first."""
    found = []
    for trade in trades:
        detail = trade.detail
        if detail.get("next_fixing"):
            levels = list(_levels(detail))
            near = [level for level in levels if level.is_near_barrier]
            if near or detail["days_to_fixing"] <= NEAR_DAYS:
                # A barrier can end a trade, so it is named before a strike that is nearer still.
                nearest = min(near or levels, default=None)
                found.append(Watched(trade.trade, detail["next_fixing"], detail["days_to_fixing"], nearest))
    return sorted(
        found, key=lambda one: (min(one.days, NEAR_DAYS + 1), one.level.share if one.level else math.inf)
    )


def _levels(detail: Json) -> Iterator[Level]:
    barriers = detail["barriers"] if "barriers" in detail else _released_barriers(detail)
    # A spread runs to the next fixing, and shrinks with the square root of time.
    shortened = math.sqrt(BARRIER_DAYS / max(detail["days_to_fixing"], BARRIER_DAYS))
    for name, named in detail["levels"].items():
        spot, spread = detail["spots"][name], detail["spreads"].get(name)
        for label, level in named.items():
            if spot and spread and level is not None and 0 < level < math.inf:
                deviations = abs(level - spot) / (spread * shortened)
                soon = barriers.get(label, math.inf) <= BARRIER_DAYS
                yield Level(deviations, name, label.replace("_", " "), level, spot, soon)


def _released_barriers(detail: Json) -> dict[str, int]:
    """A job that a release stored has only its levels' names, so any of them might be a barrier."""
    return {
        label: 0 if label.startswith(_RELEASED_WATCHES) else detail["days_to_fixing"]
        for named in detail["levels"].values()
        for label in named
    }
