"""How far a job has come."""

from dataclasses import dataclass
from datetime import datetime
from html import escape
from typing import Literal, Self

from grid.client.presence import has_gone
from grid.store import jobs
from grid.store.database import Database
from grid.store.tables import CANCELLED, DONE, FAILED, PENDING

State = Literal["running", "interrupted", "done", "failed", "cancelled"]
_FAILURES_SHOWN = 10


@dataclass(frozen=True, slots=True)
class JobStatus:
    """A job at one moment.

    It is `running` while trades are pending, or `interrupted` if the process that ran them has gone.
    Then it is `cancelled` if any trade was, `failed` if any failed, and else `done`.
    """

    id: str
    state: State
    submitted: datetime
    total: int
    done: int
    failed: int
    cancelled: int
    fraction: float
    failures: tuple[tuple[str, str], ...]

    @classmethod
    def _read(cls, database: Database, job: jobs.StoredJob) -> Self:
        gone = has_gone(job.runner)  # before counting: a runner that finished and left was not interrupted
        counts = jobs.counts(database, job.id)
        pending, done, failed, cancelled = (counts.get(s, 0) for s in (PENDING, DONE, FAILED, CANCELLED))
        total = sum(counts.values())
        state: State = "cancelled" if cancelled else "failed" if failed else "done"
        if pending:
            state = "interrupted" if gone else "running"
        fraction = (done + failed + min(job.under_way, 0.99 * pending)) / total
        failures = jobs.failures(database, job.id) if failed else ()
        return cls(job.id, state, job.submitted, total, done, failed, cancelled, fraction, failures)

    def __str__(self) -> str:
        counts = [(self.failed, "failed"), (self.cancelled, "cancelled")]
        rest = "".join(f", {count:,} {word}" for count, word in counts if count)
        return f"Job {self.id}, {self.state}: {self.done:,} of {self.total:,} trades done{rest}"

    def _repr_html_(self) -> str:
        causes = [f"{trade}: {cause}" for trade, cause in self.failures[:_FAILURES_SHOWN]]
        if self.failed > _FAILURES_SHOWN:
            causes.append(f"and {self.failed - _FAILURES_SHOWN:,} more")
        items = "".join(f"<li>{escape(cause)}</li>" for cause in causes)
        return (
            f'<div><progress value="{self.fraction:.3f}"></progress> {escape(str(self))}'
            f"{f'<ul>{items}</ul>' if items else ''}</div>"
        )
