"""Trades that are close to a barrier or to a fixing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from grid.core.results import TradeResult

NEAR_DAYS = 3
NEAR_SHARE = 0.05
NEAR_DEVIATIONS = 1.5


class Level(NamedTuple):
    """A level of the next fixing. `deviations` is its distance from spot, in standard deviations."""

    deviations: float
    underlying: str
    label: str
    level: float
    spot: float

    @property
    def share(self) -> float:
        return abs(self.level / self.spot - 1)

    @property
    def is_near(self) -> bool:
        return self.deviations <= NEAR_DEVIATIONS and self.share <= NEAR_SHARE


@dataclass(frozen=True)
class Watched:
    trade: str
    fixing: str
    days: int
    level: Level | None


def watch_list(trades: Iterable[TradeResult]) -> list[Watched]:
    """The trades that are about to fix, soonest first; then the others, nearest to a level first."""
    found = []
    for trade in trades:
        detail = trade.detail
        if detail.get("next_fixing"):
            levels = [
                Level(abs(level - spot) / spread, name, label.replace("_", " "), level, spot)
                for name, named in detail["levels"].items()
                if (spread := detail["spreads"].get(name)) and (spot := detail["spots"][name])
                for label, level in named.items()
                if level is not None and 0 < level < math.inf
            ]
            near = [level for level in levels if level.is_near]
            if near or detail["days_to_fixing"] <= NEAR_DAYS:
                # A barrier can end a trade, so it is named before a strike that is nearer still.
                barriers = [level for level in near if "strike" not in level.label]
                nearest = min(barriers or near or levels, default=None)
                found.append(Watched(trade.trade, detail["next_fixing"], detail["days_to_fixing"], nearest))
    return sorted(
        found, key=lambda one: (min(one.days, NEAR_DAYS + 1), one.level.share if one.level else math.inf)
    )
