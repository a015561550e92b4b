"""A handle on one stored job."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from grid.client.link import Link
from grid.client.status import JobStatus
from grid.errors import GridError, InputError
from grid.jobs.engine import inputs
from grid.results import TradeResult
from grid.store import jobs, removal, trades
from grid.store.database import Database, Unavailable
from grid.store.documents import KEYS_AT_ONCE

if TYPE_CHECKING:
    from grid.report import Results

log = logging.getLogger("chebgrid")

_NOTICE_SECONDS = 2.0


def no_such_job(reference: str, database: Database) -> InputError:
    return InputError(
        f"There is no job {reference!r} in {database.address}. `chebgrid status` lists the recent ones."
    )


class Job:
    """A job in the database. Get one from `Client.submit` or `Client.job`."""

    def __init__(self, link: Link, id: str) -> None:
        self._link = link
        self.id = id

    def status(self) -> JobStatus:
        return self._link.statuses([self._stored()])[0]

    def wait(
        self, timeout: float | None = None, on_progress: Callable[[JobStatus], None] | None = None
    ) -> JobStatus:
        """Returns when no trade is pending. Raises TimeoutError after `timeout` seconds; the job goes on."""
        for status in self._statuses(timeout):
            if on_progress:
                on_progress(status)
        return status

    def as_completed(self, timeout: float | None = None) -> Iterator[TradeResult]:
        """Each trade's result, once, as it arrives."""
        seen: set[int] = set()
        first_unseen = 0
        for status in self._statuses(timeout):
            try:
                fresh = [
                    p for p in trades.finished(self._link.database, self.id, first_unseen) if p not in seen
                ]
                for position, result in zip(fresh, self._results(fresh), strict=True):
                    seen.add(position)
                    yield result
            except Unavailable:
                if status.state != "running":
                    raise
            while first_unseen in seen:
                first_unseen += 1

    def result(self, wait: bool = True, timeout: float | None = None) -> Results:
        """All the trades in the portfolio's order. One with no results is among the failed, with why."""
        from grid.report import Results

        status = self.wait(timeout) if wait else self.status()
        market, settings = inputs(self._link.database, self._stored())
        return Results(list(self._results(range(status.total))), self.id, market, settings)

    def cancel(self) -> None:
        """Stops the job, and keeps the trades that are done."""
        jobs.cancel(self._link.database, self.id)

    def retry(self) -> None:
        """Runs the failed, cancelled and interrupted trades, on this client's grid."""
        status, link = self.status(), self._link
        if status.done < status.total:
            link.hand_over(lambda runner: jobs.retry(link.database, self.id, link.config.version, runner))

    def delete(self) -> None:
        """Removes the job, its results, and the inputs that only it used. It must have ended."""
        if not removal.delete(self._link.database, self.id):
            raise self._not_ended()

    def __repr__(self) -> str:
        return f"<Job {self.id}>"

    def _repr_html_(self) -> str:
        return self.status()._repr_html_()

    def _stored(self) -> jobs.StoredJob:
        stored = jobs.find(self._link.database, self.id)
        if stored is None:
            raise no_such_job(self.id, self._link.database)
        return stored

    def _require_ended(self) -> None:
        if not JobStatus._read(self._link.database, self._stored()).ended:
            raise self._not_ended()

    def _not_ended(self) -> InputError:
        return InputError(f"Job {self.id} has not ended. To delete it, first run: chebgrid cancel {self.id}")

    def _results(self, positions: Sequence[int]) -> Iterator[TradeResult]:
        for start in range(0, len(positions), KEYS_AT_ONCE):
            yield from trades.results(self._link.database, self.id, positions[start : start + KEYS_AT_ONCE])

    def _statuses(self, timeout: float | None) -> Iterator[JobStatus]:
        """The status again and again until the job ends, through any absence of the servers."""
        began = time.monotonic()
        deadline = began + (math.inf if timeout is None else timeout)
        next_look, said, fraction = began + _NOTICE_SECONDS, "", 0.0
        while True:
            now, notice = time.monotonic(), said
            try:
                stored = self._stored()
                status = JobStatus._read(self._link.database, stored)
                cost = time.monotonic() - now
                fraction = max(fraction, status.fraction) if status.state == "running" else status.fraction
                yield replace(status, fraction=fraction)
                if status.state == "interrupted":
                    raise GridError(f"Job {self.id} was interrupted. To finish it: chebgrid retry {self.id}")
                if status.state != "running":
                    return
                if now >= next_look:
                    notice, next_look = self._link.obstacle(stored), now + _NOTICE_SECONDS
                # Quick for a short job, and never more than a small share of a core for a long one.
                pause = max(min(0.03 + (now - began) / 50, 0.5), min(50 * cost, 2.0))
                self._link.pause(stored, max(min(pause, deadline - now), 0))
            except Unavailable as error:
                notice = str(error)
                time.sleep(max(min(1.0, deadline - now), 0))
            if notice and notice != said:
                log.warning("%s Job %s waits.", notice, self.id)
            said = notice
            if now > deadline:
                raise TimeoutError(f"Job {self.id} has not ended after {timeout:g} s.")
