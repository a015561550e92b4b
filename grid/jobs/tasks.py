"""The tasks that the scheduler sends, and what comes back."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from grid.core.arrays import Json
from grid.jobs.environment import Route


class TaskKind(StrEnum):
    PLAN = "plan"  # lays out the first round of some trades
    COMPILE = "compile"  # puts an idle process to work on kernels that a trade is about to need
    CALIBRATE = "calibrate"
    PRICE = "price"  # prices nodes; the one that completes a round also reduces it


class TaskEnding(StrEnum):
    DONE = "done"
    ROUND_ENDED = "round ended"  # the trade has left the round that the task belongs to
    TRADE_ENDED = "trade ended"  # and has no other round
    LOST = "lost"
    FAILED = "failed"  # only a calibration, since the scheduler alone knows who waits for it


@dataclass(frozen=True, slots=True)
class Task:
    """The same work always has the same name, however often it is sent."""

    kind: str
    job: str
    run_number: int
    name: str
    label: str
    seconds: float
    body: Json

    @property
    def run_id(self) -> str:
        return run_id(self.job, self.run_number)

    @property
    def siblings(self) -> tuple[str, int]:
        """The price tasks of a round are named by one prefix and a number: the prefix, and how many."""
        return self.name.rstrip("0123456789"), self.body["count"]


def run_id(job: str, run_number: int) -> str:
    """A job that ends and is retried starts a new run, in which no task of an earlier run can write."""
    return f"{job}.{run_number}"


@dataclass(frozen=True, slots=True)
class Message:
    """Tasks of one kind and job, for one process to run in turn."""

    id: str
    route: Route
    tasks: list[Task]


class Broker(Protocol):
    """The way to the workers. It may lose a message or deliver it twice."""

    def send(self, message: Message, priority: int) -> None:
        """Workers take priority 0 first, and 5 last."""

    def waiting(self, routes: Collection[Route]) -> set[str]:
        """The ids of the messages on these routes that no worker has taken."""

    def purge(self, route: Route) -> None:
        """Drops the messages on a route that no worker has taken."""
