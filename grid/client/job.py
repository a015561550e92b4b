"""A handle on one stored job."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from grid.client.backend import Backend
from grid.client.polling import Poller
from grid.client.status import JobStatus
from grid.core.errors import InputError
from grid.core.results import TradeResult
from grid.store import jobs, removal, trades
from grid.store.database import Database, Unavailable
from grid.store.documents import KEYS_AT_ONCE

if TYPE_CHECKING:
    from grid.report import Results


def no_such_job(reference: str, database: Database) -> InputError:
    return InputError(
        f"There is no job {reference!r} in {database.address}. `chebgrid status` lists the recent ones."
    )


class Job:
    """A job in the database. Get one from `Client.submit` or `Client.job`."""

    def __init__(self, backend: Backend, id: str) -> None:
        self._backend = backend
        self.id = id

    def status(self) -> JobStatus:
        return self._backend.statuses([self._stored()])[0]

    def wait(
        self, timeout: float | None = None, on_progress: Callable[[JobStatus], None] | None = None
    ) -> JobStatus:
        """Returns when no trade is pending. Raises TimeoutError after `timeout` seconds; the job goes on.

        Whatever holds the job up is logged as a warning, and is in each status's `waiting`.
        """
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
                finished = trades.finished(self._backend.database, self.id, first_unseen)
                fresh = [position for position in finished if position not in seen]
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
        from grid.client.compared import compared_names
        from grid.jobs.calculator import inputs
        from grid.report import Results

        status = self.wait(timeout) if wait else self._progress()
        market, settings = inputs(self._backend.database, self._stored())
        results = list(self._results(range(status.total)))
        compared = compared_names(self._backend.database, settings, results)
        return Results(results, self.id, market, settings, status.name, compared)

    def cancel(self) -> None:
        """Stops the job, and keeps the trades that are done."""
        jobs.cancel(self._backend.database, self.id)

    def retry(self) -> None:
        """Runs the failed, cancelled and interrupted trades, on this client's grid."""
        status, backend = self._progress(), self._backend
        if status.done < status.total:
            backend.hand_over(
                lambda runner: jobs.retry(backend.database, self.id, backend.config.version, runner)
            )

    def delete(self) -> None:
        """Removes the job, its results, and the inputs that only it used. It must have ended."""
        if not removal.delete(self._backend.database, self.id):
            raise self._not_ended()

    def __repr__(self) -> str:
        return f"<Job {self.id}>"

    def _repr_html_(self) -> str:
        return self.status()._repr_html_()

    def _stored(self) -> jobs.StoredJob:
        stored = jobs.find(self._backend.database, self.id)
        if stored is None:
            raise no_such_job(self.id, self._backend.database)
        return stored

    def _progress(self) -> JobStatus:
        return self._backend.progress(self._stored())

    def _require_ended(self) -> None:
        if not self._progress().ended:
            raise self._not_ended()

    def _not_ended(self) -> InputError:
        return InputError(f"Job {self.id} has not ended. To delete it, first run: chebgrid cancel {self.id}")

    def _results(self, positions: Sequence[int]) -> Iterator[TradeResult]:
        for start in range(0, len(positions), KEYS_AT_ONCE):
            yield from trades.results(
                self._backend.database, self.id, positions[start : start + KEYS_AT_ONCE]
            )

    def _statuses(self, timeout: float | None) -> Iterator[JobStatus]:
        return Poller(self._backend, self.id, self._stored).statuses(timeout)
