"""Following a job until it ends, through any absence of the servers, and saying why it waits."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace

from grid.client.backend import Backend
from grid.client.status import JobStatus
from grid.core.errors import GridError
from grid.store.database import Unavailable
from grid.store.jobs import StoredJob

_LOOK_SECONDS = 2.0  # between looks for the cause of a wait
_OWN_GRID_SECONDS = 5.0  # a client's own grid is looked at only once it has stood still for this long
_USUAL_WAIT_SECONDS = 20.0  # until then, workers that are starting or busy are no cause for a warning
_RESTORE_SECONDS = 1.5  # a runner whose temporary folder was cleaned shows that it lives within this


class Poller:
    def __init__(self, backend: Backend, job: str, read: Callable[[], StoredJob]) -> None:
        self._backend, self._job, self._read = backend, job, read
        self._began = self._moved = self._looked = time.monotonic()
        self._seen_running = -math.inf
        self._last: JobStatus | None = None
        self._look_now = False
        self._waiting = ""
        self._warnings: tuple[str, ...] = ()

    def statuses(self, timeout: float | None) -> Iterator[JobStatus]:
        deadline = self._began + (math.inf if timeout is None else timeout)
        while True:
            now = time.monotonic()
            try:
                stored = self._read()
                status = self._progress(stored)
                cost = time.monotonic() - now
                if status.state != "running":
                    yield self._final(status)
                    if status.ended:
                        return
                    raise GridError(
                        f"Job {self._job} was interrupted. To finish it: chebgrid retry {self._job}"
                    )
                if now > deadline or self._look_now or self._look_is_due(stored):
                    self._look(stored)
                yield replace(status, waiting=self._waiting, warnings=self._warnings)
                pause = self._pause(status.fraction, cost)
                self._backend.pause(stored, max(min(pause, deadline - time.monotonic()), 0))
            except Unavailable as error:
                self._note(str(error))
                self._look_now = True  # or this cause would be shown for a while after the store is back
                if self._last:
                    yield replace(self._last, waiting=self._waiting)
                time.sleep(max(min(1.0, deadline - time.monotonic()), 0))
            if now > deadline:
                raise TimeoutError(
                    f"Job {self._job} has not ended after {timeout:g} s. {self._waiting}".strip()
                )

    def _pause(self, fraction: float, cost: float) -> float:
        """Short at a job's start and near its end, and otherwise long enough to take 1% of a core."""
        elapsed = time.monotonic() - self._began
        usual = max(min(0.03 + elapsed / 100, 0.5), min(100 * cost, 2.0))
        left = elapsed * (1 - fraction) / fraction if fraction else math.inf
        return min(usual, max(left / 4, 5 * cost, 0.03))

    def _progress(self, stored: StoredJob) -> JobStatus:
        status, now = self._backend.progress(stored), time.monotonic()
        if status.state == "running":
            self._seen_running = now
        elif status.state == "interrupted" and now - self._seen_running < _RESTORE_SECONDS:
            status = replace(status, state="running")
        if status.state != "running":
            return status
        before = self._last.fraction if self._last else 0.0
        if status.fraction > before:
            self._moved, self._waiting = now, ""
        self._last = replace(status, fraction=max(status.fraction, before))
        return self._last

    def _final(self, status: JobStatus) -> JobStatus:
        status = self._backend.with_warnings(status)
        for warning in status.warnings:
            self._backend.notify(f"Job {self._job}: {warning}")
        return status

    def _look_is_due(self, stored: StoredJob) -> bool:
        now = time.monotonic()
        if self._backend.owns(stored) and now - self._moved < _OWN_GRID_SECONDS:
            return False
        return now - self._looked >= _LOOK_SECONDS

    def _look(self, stored: StoredJob) -> None:
        from grid.client.waiting import BUSY, STARTING, GridInspector

        seen = GridInspector(self._backend.config, self._backend.database).diagnose(stored)
        self._looked, self._look_now, self._warnings = time.monotonic(), False, seen.warnings
        for warning in seen.warnings:
            self._backend.notify(warning)
        if seen.waiting in (STARTING, BUSY) and self._looked - self._moved < _USUAL_WAIT_SECONDS:
            self._waiting = seen.waiting
        else:
            self._note(seen.waiting)

    def _note(self, waiting: str) -> None:
        self._waiting = waiting
        if waiting:
            self._backend.notify(f"Job {self._job} waits. {waiting}")
