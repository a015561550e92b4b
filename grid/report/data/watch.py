"""Trades that are close to a barrier or to a fixing."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from grid.results import TradeResult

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
    def is_near(self) -> bool:
        return self.deviations <= NEAR_DEVIATIONS and abs(self.level / self.spot - 1) <= NEAR_SHARE


@dataclass(frozen=True)
class Watched:
    trade: str
    fixing: str
    days: int
    level: Level | None


def watch_list(trades: Iterable[TradeResult]) -> list[Watched]:
    """The soonest fixing first, and then the nearest level."""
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
                nearest = min(near or levels, default=None)
                found.append(Watched(trade.trade, detail["next_fixing"], detail["days_to_fixing"], nearest))
    return sorted(found, key=lambda one: (one.days, one.level.deviations if one.level else math.inf))
