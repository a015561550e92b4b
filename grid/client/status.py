"""How far a job has come."""

from dataclasses import dataclass
from datetime import date, datetime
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
    `waiting` says why a running job is not moving, and is empty if nothing holds it up.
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
    name: str = ""
    as_of: date | None = None
    submitter: str = ""
    priority: jobs.Priority = "normal"
    waiting: str = ""
    warnings: tuple[str, ...] = ()

    @classmethod
    def _read(cls, database: Database, job: jobs.StoredJob, *, runner_lives: bool = False) -> Self:
        # Before counting: a runner that finished and left was not interrupted.
        gone = not runner_lives and has_gone(job.runner)
        counts = jobs.counts(database, job.id)
        pending, done, failed, cancelled = (counts.get(s, 0) for s in (PENDING, DONE, FAILED, CANCELLED))
        total = sum(counts.values())
        state: State = "cancelled" if cancelled else "failed" if failed else "done"
        if pending:
            state = "interrupted" if gone else "running"
        fraction = (done + failed + min(job.under_way, 0.99 * pending)) / max(total, 1)
        failures = jobs.failures(database, job.id) if failed else ()
        progress = (total, done, failed, cancelled, fraction, failures)
        labels = (job.name, date.fromisoformat(job.as_of), job.submitter, job.priority)
        return cls(job.id, state, job.submitted, *progress, *labels)

    @property
    def ended(self) -> bool:
        """Whether no trade is pending."""
        return self.state not in ("running", "interrupted")

    def __str__(self) -> str:
        counts = [(self.failed, "failed"), (self.cancelled, "cancelled")]
        rest = "".join(f", {count:,} {word}" for count, word in counts if count)
        counted = f"Job {self.id}, {self.state}: {self.done:,} of {self.total:,} trades done{rest}"
        return f"{counted}. Waiting: {self.waiting}" if self.waiting else counted

    def _repr_html_(self) -> str:
        causes = [f"{trade}: {cause}" for trade, cause in self.failures[:_FAILURES_SHOWN]]
        if self.failed > _FAILURES_SHOWN:
            causes.append(f"and {self.failed - _FAILURES_SHOWN:,} more")
        items = "".join(f"<li>{escape(text)}</li>" for text in (*self.warnings, *causes))
        return (
            f'<div><progress value="{self.fraction:.3f}"></progress> {escape(str(self))}'
            f"{f'<ul>{items}</ul>' if items else ''}</div>"
        )
