"""A client's tie to whatever runs its jobs: a lasting grid, a grid of its own, or this process."""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import TypeVar

from grid.client.embedded import EmbeddedGrid
from grid.client.presence import PrivateFolder, lasting_redis
from grid.client.status import JobStatus
from grid.jobs import local
from grid.jobs.config import Config
from grid.jobs.engine import pricing
from grid.store import jobs
from grid.store.database import Database, Unavailable

_T = TypeVar("_T")


class Link:
    def __init__(self, config: Config, concurrency: int | None, in_process: bool) -> None:
        self.config = config
        self.database = Database(config.database_url)
        self._concurrency, self._in_process = concurrency, in_process
        self._folder: PrivateFolder | None = None
        self._embedded: EmbeddedGrid | None = None
        self._local: dict[str, Iterator[float]] = {}

    def hand_over(self, store: Callable[[str], _T]) -> _T:
        """Has `store` mark a job with its runner, once that runner is sure to find it."""
        url = None if self._in_process else lasting_redis(self.config)
        if url:
            self._workers(url)
            return store(jobs.SHARED)
        return store(self._own_runner())

    def start(self) -> None:
        if not (self._in_process or lasting_redis(self.config)):
            self._own_runner()

    def _own_runner(self) -> str:
        self._folder = self._folder or PrivateFolder()
        if not self._in_process and not (self._embedded and self._embedded.running):
            self._embedded = EmbeddedGrid(self.config, self._folder, self._concurrency)
        return self._folder.runner

    def statuses(self, stored: list[jobs.StoredJob]) -> list[JobStatus]:
        return [JobStatus._read(self.database, job) for job in stored]

    def own_jobs(self) -> list[jobs.StoredJob]:
        """The unfinished jobs that stop when this link closes."""
        return jobs.active(self.database, self.config.version, self._folder.runner) if self._folder else []

    def pause(self, job: jobs.StoredJob, seconds: float) -> None:
        """Lets a job get on for a while, which in process means doing its work."""
        own = self._folder is not None and job.runner == self._folder.runner
        if own and self._embedded and not self._embedded.running:
            raise self._embedded.last_words()
        if not (own and self._in_process):
            time.sleep(seconds)
            return
        deadline = time.monotonic() + seconds
        # Taken out while it runs: after Ctrl-C the generator is dead, and the next call needs a new one.
        work = self._local.pop(job.id, None) or local.work(self.database, job, pricing())
        for under_way in work:
            if time.monotonic() > deadline:
                jobs.note_progress(self.database, job.id, under_way)
                self._local[job.id] = work
                return

    def obstacle(self, job: jobs.StoredJob) -> str:
        """Why a job on a lasting grid is not moving, if that can be seen from here."""
        if job.runner != jobs.SHARED:
            return ""
        url = lasting_redis(self.config)
        if not url:
            return "No worker is listening. Start `chebgrid up`, or set CHEBGRID_REDIS_URL to the job's grid."
        try:
            versions = self._workers(url)
        except Unavailable as error:
            return str(error)
        if job.version in versions:
            return ""
        if not versions:
            return "No worker is listening. Start one with `chebgrid worker`."
        return (
            f"No worker of chebgrid {job.version} is listening, only of {', '.join(sorted(versions))}. "
            f"Start one, or move the job to theirs by running `chebgrid retry {job.id}` with that version."
        )

    def _workers(self, url: str) -> set[str]:
        """Checks that the grid uses this database, and gives the versions of its workers."""
        from grid.jobs.board import Board  # a run on its own grid never pays for importing redis

        with closing(Board(replace(self.config, redis_url=url))) as board:
            board.join(self.database)
            return {worker.version for worker in board.workers()}

    def close(self) -> None:
        if self._embedded:
            self._embedded.stop()
        if self._folder:
            self._folder.close()
        self._embedded = self._folder = None
        self._local.clear()
        self.database.close()
