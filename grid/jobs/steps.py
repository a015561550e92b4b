"""The three kinds of step that the scheduler sends, and what comes back."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from grid.arrays import Json


class Kind(StrEnum):
    PLAN = "plan"  # lays out the first round of some trades
    CALIBRATE = "calibrate"
    PRICE = "price"  # prices nodes; the one that completes a round also reduces it


class Outcome(StrEnum):
    DONE = "done"
    MOVED = "moved"  # the trade has left the round that the step belongs to
    OVER = "over"  # and has no other round
    LOST = "lost"
    FAILED = "failed"  # only a calibration, since the scheduler alone knows who waits for it


@dataclass(frozen=True, slots=True)
class Step:
    """One task. The same work always has the same name, however often it is sent."""

    kind: str
    job: str
    epoch: int
    name: str
    label: str
    seconds: float
    body: Json

    @property
    def sheet(self) -> str:
        return sheet_name(self.job, self.epoch)

    @property
    def siblings(self) -> tuple[str, int]:
        """The price steps of a round are named by one prefix and a number: the prefix, and how many."""
        return self.name.rstrip("0123456789"), self.body["count"]


def sheet_name(job: str, epoch: int) -> str:
    """A job that ends and is retried starts a new sheet, on which no old task can write."""
    return f"{job}.{epoch}"


class Queue(Protocol):
    """The way to the workers. It may lose a message or deliver it twice."""

    def send(self, message: str, steps: Sequence[Step], urgent: bool) -> None:
        """Sends steps of one kind and job, for one process to run in turn, under the id `message`."""

    def waiting(self) -> set[str]:
        """The ids of the messages that no worker has taken."""
