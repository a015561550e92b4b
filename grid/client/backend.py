"""Whatever runs a client's jobs: a lasting grid, a grid of its own, or this process.

The modules that talk to Redis are imported when needed. A short run on its own grid never pays for them.
"""

import concurrent.futures.thread  # noqa: F401  redis needs it, and it cannot be imported while Python exits
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from grid.client.embedded import EmbeddedGrid
from grid.client.presence import PrivateFolder, lasting_redis
from grid.client.status import JobStatus
from grid.core.errors import GridError
from grid.jobs.config import Config
from grid.jobs.environment import mixed_libraries
from grid.jobs.launcher import discard_early
from grid.store import jobs
from grid.store.database import Database

log = logging.getLogger("chebgrid")

_T = TypeVar("_T")
_REPEAT_SECONDS = 600


class Backend:
    def __init__(self, config: Config, concurrency: int | None, in_process: bool) -> None:
        self.config = config
        self.database = Database(config.database_url)
        self._concurrency, self._in_process = concurrency, in_process
        self._folder: PrivateFolder | None = None
        self._embedded: EmbeddedGrid | None = None
        self._local: dict[str, Iterator[float]] = {}
        self._notified: dict[str, float] = {}

    def hand_over(self, store: Callable[[str], _T]) -> _T:
        """Has `store` mark a job with its runner, once that runner is sure to find it."""
        url = None if self._in_process else lasting_redis(self.config)
        if not url:
            return store(self._own_runner())
        from grid.client.waiting import live_workers
        from grid.jobs.registry import environment_warnings

        workers = live_workers(self.config, url, self.database)
        for warning in environment_warnings(workers, self.config.version):
            self.notify(warning)
        return store(jobs.SHARED)

    def start(self) -> None:
        if not (self._in_process or lasting_redis(self.config)):
            self._own_runner()
        discard_early()

    def _own_runner(self) -> str:
        self._folder = self._folder or PrivateFolder()
        if not (self._embedded and self._embedded.running):
            self._folder.restore()
            if self._embedded:
                self._embedded.stop()
            if not self._in_process:
                self._embedded = EmbeddedGrid(self.config, self._folder, self._concurrency)
        return self._folder.runner

    def owns(self, job: jobs.StoredJob) -> bool:
        return self._folder is not None and job.runner == self._folder.runner

    def own_jobs(self) -> list[jobs.StoredJob]:
        """The unfinished jobs that stop when this closes."""
        return jobs.active(self.database, self.config.version, self._folder.runner) if self._folder else []

    def progress(self, job: jobs.StoredJob) -> JobStatus:
        """A job's status from SQL alone, which is quick, and does not say why it waits."""
        return JobStatus._read(self.database, job, runner_lives=self.owns(job))

    def statuses(self, stored: list[jobs.StoredJob]) -> list[JobStatus]:
        found = [self.with_warnings(self.progress(job)) for job in stored]
        if all(status.state != "running" for status in found):
            return found
        from grid.client.waiting import GridInspector

        inspector = GridInspector(self.config, self.database)
        for index, (job, status) in enumerate(zip(stored, found, strict=True)):
            if status.state != "running":
                continue
            try:
                seen = inspector.diagnose(job)
                found[index] = replace(status, waiting=seen.waiting, warnings=seen.warnings + status.warnings)
            except GridError as error:
                found[index] = replace(status, waiting=str(error))
        return found

    def with_warnings(self, status: JobStatus) -> JobStatus:
        return replace(status, warnings=tuple(mixed_libraries(jobs.environments(self.database, status.id))))

    def notify(self, warning: str) -> None:
        """Logs a warning, unless the same was logged a short while ago."""
        now = time.monotonic()
        self._notified = {text: when for text, when in self._notified.items() if now - when < _REPEAT_SECONDS}
        if warning not in self._notified:
            self._notified[warning] = now
            log.warning("%s", warning)

    def pause(self, job: jobs.StoredJob, seconds: float) -> None:
        """Lets a job get on for a while, which in process means doing its work."""
        if self.owns(job) and self._embedded and not self._embedded.running:
            raise self._embedded.exit_error()
        if not (self._folder and self.owns(job) and self._in_process):
            time.sleep(seconds)
            return
        from grid.jobs import local
        from grid.jobs.calculator import risk_calculator

        self._folder.restore()
        deadline = time.monotonic() + seconds
        # Taken out while it runs: after Ctrl-C the generator is dead, and the next call needs a new one.
        work = self._local.pop(job.id, None) or local.work(self.database, job, risk_calculator())
        for under_way in work:
            if time.monotonic() > deadline:
                jobs.note_progress(self.database, job.id, under_way)
                self._local[job.id] = work
                return

    def close(self) -> None:
        if self._embedded:
            self._embedded.stop()
        if self._folder:
            self._folder.close()
        self._embedded = self._folder = None
        self._local.clear()
        self.database.close()
