"""The names of the two jobs that a P&L explain compares."""

from collections.abc import Iterable

from grid.core.results import TradeResult
from grid.core.settings import Settings
from grid.store import jobs
from grid.store.database import Database


def compared_names(database: Database, settings: Settings, results: Iterable[TradeResult]) -> tuple[str, ...]:
    """The names of an explain's two jobs, or none for any other job.

    An explain keeps them in its trades' details, so that they outlive the jobs. One that a release stored
    has only the ids, which stand in for a job that has no name or has been deleted.
    """
    if not settings.since:
        return ()
    for result in results:
        if "job_names" in result.detail:
            return tuple(result.detail["job_names"])
    found = {job_id: jobs.find(database, job_id) for job_id in settings.since.jobs}
    return tuple((job and job.name) or job_id for job_id, job in found.items())
