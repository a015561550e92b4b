"""The way in from Python."""

from __future__ import annotations

import atexit
import os
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Self

from grid.client.job import Job
from grid.client.link import Link
from grid.client.presence import lasting_redis
from grid.client.status import JobStatus
from grid.errors import GridError, InputError
from grid.jobs.config import Config
from grid.market import Market
from grid.settings import Settings
from grid.store import jobs

if TYPE_CHECKING:
    from grid.products import Trade


class Client:
    """Submits jobs and reads them.

    The URLs default to CHEBGRID_REDIS_URL and CHEBGRID_DATABASE_URL. With no Redis, the client uses the
    grid that `chebgrid up` keeps, or else starts its own, of `concurrency` processes, at the first job.
    With `in_process` there is no grid: the work is done in this process while it waits for a job.
    """

    def __init__(
        self,
        redis_url: str | None = None,
        database_url: str | None = None,
        *,
        concurrency: int | None = None,
        in_process: bool = False,
    ) -> None:
        if concurrency is not None and not (isinstance(concurrency, int) and concurrency >= 1):
            raise InputError(f"The concurrency is {concurrency!r}: give a whole number from 1 up.")
        self._link = Link(Config.load(redis_url, database_url), concurrency, in_process)
        self._pid = os.getpid()
        atexit.register(self._at_exit)

    def submit(self, trades: Iterable[Trade], market: Market, **options: Any) -> Job:
        """Stores a job and hands it to the grid. The options are those of `chebgrid run`."""
        from grid.pricing import check_job
        from grid.products import Trade

        settings = Settings.of(**options)
        book = [trades] if isinstance(trades, Trade) else list(trades)
        check_job(book, market, settings)
        link = self._link
        inputs = (
            [t.to_json() for t in book],
            market.to_json(),
            str(market.as_of),
            settings.model_dump(mode="json"),
        )
        return Job(
            link,
            link.hand_over(lambda runner: jobs.create(link.database, *inputs, link.config.version, runner)),
        )

    def job(self, id: str) -> Job:
        """A job that any process submitted to this database."""
        job = Job(self._link, str(id).strip())
        job._stored()
        return job

    def jobs(self, limit: int = 20) -> list[JobStatus]:
        """The latest jobs, newest first."""
        database = self._link.database
        return [JobStatus._read(database, job) for job in jobs.recent(database, limit)]

    def require_lasting_grid(self) -> None:
        """Raises GridError unless a job would carry on after this process ends."""
        if not lasting_redis(self._link.config):
            raise GridError(
                "No grid would outlive this command. Start `chebgrid up` in another terminal, or set "
                "CHEBGRID_REDIS_URL to a shared grid; or use `chebgrid run`, which brings its own."
            )

    def close(self, wait: bool = True) -> None:
        """Stops the client's own grid, if it has one, by default after its jobs have ended."""
        try:
            for job in self._link.own_jobs() if wait else ():
                Job(self._link, job.id).wait()
                jobs.end_if_finished(self._link.database, job.id)
        finally:
            atexit.unregister(self._at_exit)
            self._link.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close(wait=error is None or (isinstance(error, SystemExit) and not error.code))

    def _at_exit(self) -> None:
        if os.getpid() == self._pid:
            self.close(wait=not hasattr(sys, "last_value"))  # Python sets it for an uncaught exception
