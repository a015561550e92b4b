"""What each process of one worker is doing, for the worker's first process to watch and report.

A pricer may hold the interpreter for minutes, so its process cannot renew its own lease. It leaves a note
here, and the watchdog renews the lease from outside for as long as the process lives.
"""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from grid.jobs.environment import Environment
from grid.jobs.leases import Lease
from grid.jobs.shared_memory import SharedCells
from grid.jobs.tasks import Task

# A dead process's note stays until the watchdog has reported it, while its successor writes beside it.
_NOTES_PER_SLOT = 4
_LONGEST_LABEL, _LONGEST_PROBLEM = 200, 600


@dataclass(frozen=True, slots=True)
class Attempt:
    cell: int
    pid: int
    lease: Lease
    job: str
    label: str
    time_limit: float


class WorkerState:
    """Made before the worker's other processes start. A slot is a place in the pool, numbered from 0."""

    def __init__(self, slots: int, folder: Path) -> None:
        self.slots = slots
        self._attempts = SharedCells(slots * _NOTES_PER_SLOT, 2048, folder)
        self._exits = SharedCells(slots * _NOTES_PER_SLOT, 128, folder)
        self._last_starts = SharedCells(slots, 64, folder)
        self._problems = SharedCells(slots + 2, 4096, folder)
        self.scheduler, self.celery = slots, slots + 1  # their numbers for `set_problem`
        self._environment = SharedCells(1, 2**20, folder)
        self._connected, self._failed_attempts = SharedCells(1, 64, folder), SharedCells(1, 64, folder)

    @contextmanager
    def running(self, slot: int, task: Task, lease: Lease, time_limit: float) -> Iterator[None]:
        cells = self._cells_of(slot)
        cell = next((cell for cell in cells if self._attempts[cell] is None), cells[-1])
        self._exits[cell], self._last_starts[slot] = None, time.monotonic()
        self._attempts[cell] = [os.getpid(), lease, task.job, task.label[:_LONGEST_LABEL], time_limit, 0]
        try:
            yield
        finally:
            self._attempts[cell] = None

    def restart_clock(self, slot: int) -> None:
        """Time spent waiting for a server does not count against this process's task."""
        for cell in self._cells_of(slot):
            if (note := self._attempts[cell]) and note[0] == os.getpid():
                self._attempts[cell] = [*note[:-1], note[-1] + 1]

    def attempts(self) -> dict[Attempt, int]:
        """What is running, each with the number of times that its clock has been restarted."""
        return {
            Attempt(cell, pid, Lease(*lease), job, label, time_limit): restarts
            for cell, (pid, lease, job, label, time_limit, restarts) in self._attempts.items()
        }

    def last_start(self) -> float:
        """When a task last began, by `time.monotonic`."""
        return float(max((moment for _, moment in self._last_starts.items()), default=0))

    def note_exit(self, slot: int, pid: int, status: str) -> None:
        """Only its parent learns how a process ended."""
        self.set_problem(slot, "")
        for cell in self._cells_of(slot):
            if (note := self._attempts[cell]) and note[0] == pid:
                self._exits[cell] = status

    def exit_status(self, attempt: Attempt) -> str:
        return self._exits[attempt.cell] or ""

    def note_failure(self, attempt: Attempt) -> None:
        """Clears a dead process's note, and counts it."""
        if attempt in self.attempts():
            self._attempts[attempt.cell] = None
        self._failed_attempts[0] = self.failed_attempts + 1

    @property
    def failed_attempts(self) -> int:
        return self._failed_attempts[0] or 0

    def set_problem(self, process: int, problem: str) -> None:
        """Why a slot, the scheduler or Celery cannot get on. Empty text says that it can."""
        self._problems[process] = problem[:_LONGEST_PROBLEM] or None

    @property
    def problem(self) -> str:
        return next((str(problem) for _, problem in self._problems.items()), "")

    def pool_started(self, environment: Environment) -> None:
        for slot in range(self.slots):
            self.set_problem(slot, "")
        self._environment[0] = asdict(environment)

    @property
    def environment(self) -> Environment | None:
        found = self._environment[0]
        return Environment(**found) if found else None

    @property
    def connected(self) -> bool:
        """Whether Celery is listening for tasks."""
        return bool(self._connected[0])

    @connected.setter
    def connected(self, connected: bool) -> None:
        self._connected[0] = connected

    def _cells_of(self, slot: int) -> range:
        return range(slot * _NOTES_PER_SLOT, (slot + 1) * _NOTES_PER_SLOT)
