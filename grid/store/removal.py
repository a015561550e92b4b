"""Removing ended jobs, with the inputs and calibrations that only they used."""

from collections.abc import Sequence

from sqlalchemy import Connection, exists, select

from grid.store import jobs as job_store
from grid.store.database import Database
from grid.store.documents import KEYS_AT_ONCE, lock_documents
from grid.store.tables import calibrations, documents, jobs, trades


def delete(database: Database, job: str) -> bool:
    """Removes a job in one transaction. False if it has pending trades, as after a retry a moment ago."""
    with database.write(bulk=True) as connection:
        lock_documents(connection, shared=False)
        if job_store.lock(connection, job) is None:
            return True
        if job_store.has_pending(connection, job):
            return False
        market = connection.execute(select(jobs.c.market).where(jobs.c.id == job)).scalar_one()
        terms = connection.scalars(select(trades.c.terms).where(trades.c.job == job)).all()
        connection.execute(jobs.delete().where(jobs.c.id == job))  # its trades and rows go by cascade
        _delete_unused_documents(connection, [market, *terms])
        _delete_unused_calibrations(connection, market)
    return True


def _delete_unused_documents(connection: Connection, keys: Sequence[str]) -> None:
    unused = documents.delete().where(
        ~exists().where(trades.c.terms == documents.c.digest),
        ~exists().where(jobs.c.market == documents.c.digest),
    )
    for start in range(0, len(keys), KEYS_AT_ONCE):
        connection.execute(unused.where(documents.c.digest.in_(keys[start : start + KEYS_AT_ONCE])))


def _delete_unused_calibrations(connection: Connection, market: str) -> None:
    connection.execute(
        calibrations.delete().where(calibrations.c.market == market, ~exists().where(jobs.c.market == market))
    )
    # Revision 0001 did not record a calibration's market, but it was made for a job that is older than it.
    connection.execute(
        calibrations.delete().where(
            calibrations.c.market == "", ~exists().where(jobs.c.submitted <= calibrations.c.created)
        )
    )
