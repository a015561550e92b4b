"""The units of work."""

from dataclasses import dataclass, replace

from grid.core.arrays import Json
from grid.core.settings import Settings
from grid.market import Market


@dataclass(frozen=True)
class Problem:
    """Everything that a trade's results depend on."""

    trade: Json
    market: Market
    settings: Settings

    def unsmoothed(self) -> "Problem":
        """The same problem by the paper's method, for a rule that the smoothing cannot follow."""
        return replace(self, settings=self.settings.model_copy(update={"method": "paper"}))


@dataclass(frozen=True)
class Task:
    """Some nodes over a range of paths, the calibrations that they need, and their rough CPU time."""

    label: str
    work: Json
    calibrations: tuple[Json, ...]
    seconds: float


@dataclass(frozen=True)
class Round:
    """Tasks that can run in any order, and what `advance` needs beside their prices."""

    state: Json
    tasks: tuple[Task, ...]
