"""The way in from Python."""

from __future__ import annotations

import atexit
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

from grid.client.backend import Backend
from grid.client.job import Job, no_such_job
from grid.client.labels import checked_name, checked_priority, start_of, submitter
from grid.client.presence import lasting_redis
from grid.client.status import JobStatus
from grid.core.errors import GridError, InputError
from grid.jobs.config import Config
from grid.store import jobs, removal
from grid.store.database import Unavailable

if TYPE_CHECKING:
    from grid.core.arrays import Json
    from grid.core.settings import Settings
    from grid.market import Market
    from grid.products import Trade

_MATCHES_SHOWN = 5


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
        self._backend = Backend(Config.load(redis_url, database_url), concurrency, in_process)
        self._pid = os.getpid()
        atexit.register(self._at_exit)

    def start(self) -> None:
        """Starts the client's own grid, if it will need one, so that it is ready sooner for the first job."""
        self._backend.start()

    def submit(
        self,
        trades: Iterable[Trade],
        market: Market,
        *,
        name: str | None = None,
        priority: str | None = None,
        **options: Any,
    ) -> Job:
        """Stores a job and hands it to the grid. The options are those of `chebgrid run`."""
        from grid.files.options import read_settings
        from grid.products import Trade
        from grid.review import check_job

        settings = read_settings(options, market)
        book = [trades] if isinstance(trades, Trade) else list(trades)
        check_job(book, market, settings)
        return self._store([trade.to_json() for trade in book], market, settings, name, priority)

    def explain(
        self,
        first: Job | str,
        second: Job | str,
        *,
        currency: str | None = None,
        name: str | None = None,
        priority: str | None = None,
    ) -> Job:
        """A new job that reprices, step by step, from the first job's market to the second's."""
        from grid.client.explain import explanation

        before, after = self._find(first), self._find(second)
        book, market, settings = explanation(self._backend.database, before, after, currency)
        return self._store(book, market, settings, name or f"explain {before.id} {after.id}", priority)

    def _store(
        self, book: list[Json], market: Market, settings: Settings, name: str | None, priority: str | None
    ) -> Job:
        from grid.products.plugins import needs_plugin

        backend = self._backend
        store = partial(
            jobs.create,
            backend.database,
            book,
            market.to_json(),
            str(market.as_of),
            settings.model_dump(mode="json"),
            backend.config.version,
            name=checked_name(name),
            priority=checked_priority(priority),
            submitter=submitter(),
            plugins=set(filter(needs_plugin, {terms["product"] for terms in book})),
        )
        return Job(backend, backend.hand_over(store))

    def _find(self, job: Job | str) -> Job:
        return self.job(job.id if isinstance(job, Job) else job)

    def job(self, id: str) -> Job:
        """A job that any process submitted to this database.

        `id` may also be the start of just one id, a name, which means its newest job, or "latest".
        """
        reference, database = str(id).strip(), self._backend.database
        found = jobs.matching(database, reference, _MATCHES_SHOWN + 1)
        if not found:
            raise no_such_job(reference, database)
        if len(found) > 1:
            listed = ", ".join(job.id for job in found[:_MATCHES_SHOWN])
            more = " and more" if len(found) > _MATCHES_SHOWN else ""
            raise InputError(f"Several jobs begin with {reference!r}: {listed}{more}. Give more of the id.")
        return Job(self._backend, found[0].id)

    def jobs(self, limit: int = 20, *, before: date | str | None = None) -> list[JobStatus]:
        """The latest jobs, newest first, or the latest of those submitted before a date."""
        if not isinstance(limit, Integral) or limit < 0:
            raise InputError(f"The limit is {limit!r}: give a whole number of jobs.")
        moment = None if before is None else start_of(before)
        return self._backend.statuses(
            jobs.recent(self._backend.database, min(int(limit), sys.maxsize), moment)
        )

    def delete(self, *ids: str | Job) -> list[str]:
        """Removes ended jobs, their results, and the inputs that only they used. Gives their ids.

        If any of them is unknown or has not ended, none is removed.
        """
        found = [self._find(each) for each in ids]
        for job in found:
            job._require_ended()
        unique = {job.id: job for job in found}
        for job in unique.values():
            job.delete()
        return list(unique)

    def prune(self, before: date | str) -> list[str]:
        """Removes every ended job that was submitted before a date or a time, and gives their ids."""
        database = self._backend.database
        old = jobs.recent(database, sys.maxsize, start_of(before))
        return [job.id for job in old if removal.delete(database, job.id)]

    def require_lasting_grid(self) -> None:
        """Raises GridError unless a job would carry on after this process ends."""
        if not lasting_redis(self._backend.config):
            raise GridError(
                "No grid would outlive this command. Start `chebgrid up` in another terminal, or set "
                "CHEBGRID_REDIS_URL to a shared grid; or use `chebgrid run`, which brings its own."
            )

    def close(self, wait: bool = True) -> None:
        """Stops the client's own grid, if it has one, by default after its jobs have ended."""
        try:
            for job in self._backend.own_jobs() if wait else ():
                Job(self._backend, job.id).wait()
                with suppress(Unavailable):  # its results are stored, and this only notes the time
                    jobs.end_if_finished(self._backend.database, job.id)
        finally:
            atexit.unregister(self._at_exit)
            self._backend.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self.close(wait=error is None or (isinstance(error, SystemExit) and not error.code))

    def _at_exit(self) -> None:
        if os.getpid() == self._pid:
            self.close(wait=not hasattr(sys, "last_value"))  # Python sets it for an uncaught exception
