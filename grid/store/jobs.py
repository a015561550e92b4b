"""Jobs: storing, finding, counting, cancelling and retrying them.

A transaction that changes several of a job's trades takes the job's row first, so none can deadlock.
"""

import secrets
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple, get_args

from sqlalchemy import Connection, bindparam, func, select

from grid.core.arrays import Json
from grid.store.database import Database
from grid.store.documents import delete_scratch_calibrations, digest, dumps, lock_documents
from grid.store.tables import CANCELLED, DONE, FAILED, PENDING, documents, jobs, trades

SHARED = ""  # the runner of a job that any lasting grid may take
LATEST = "latest"

Priority = Literal["high", "normal", "low"]
PRIORITIES: tuple[Priority, ...] = get_args(Priority)


@dataclass(frozen=True, slots=True)
class StoredJob:
    """A row of the jobs table."""

    id: str
    submitted: datetime
    name: str
    priority: Priority
    submitter: str
    as_of: str
    market: str
    version: str
    runner: str
    run_number: int
    under_way: float

    @property
    def rank(self) -> int:
        """0 for the highest priority."""
        return PRIORITIES.index(self.priority)


_JOBS = select(*(jobs.c[field.name] for field in fields(StoredJob)))
_NEWEST_FIRST = _JOBS.order_by(jobs.c.submitted.desc())
_ACTIVE = _JOBS.where(
    jobs.c.ended.is_(None), jobs.c.version == bindparam("version"), jobs.c.runner == bindparam("runner")
).order_by(jobs.c.submitted)


def create(
    database: Database,
    book: Sequence[Json],
    market: Json,
    as_of: str,
    settings: Json,
    version: str,
    runner: str,
    *,
    name: str = "",
    priority: Priority = "normal",
    submitter: str = "",
    plugins: Collection[str] = (),
) -> str:
    """Stores a job whole or not at all, and gives its id. `plugins` names the products that need one."""
    now = datetime.now(UTC)
    job = f"{now:%Y%m%d}-{secrets.token_hex(5)}"
    texts = [dumps(document) for document in (market, *book)]
    market_key, *keys = map(digest, texts)
    # Sorted, so that two books with trades in common take their locks in one order.
    bodies = [
        {"digest": key, "body": text} for key, text in sorted(zip([market_key, *keys], texts, strict=True))
    ]
    entries = [
        {
            "job": job,
            "position": position,
            "trade": terms["id"],
            "book": terms.get("book") or "",
            "terms": key,
            "plugin": terms["product"] if terms.get("product") in plugins else "",
        }
        for position, (terms, key) in enumerate(zip(book, keys, strict=True))
    ]
    labels = {"name": storable(name), "priority": priority, "submitter": storable(submitter)}
    with database.write(bulk=True) as connection:
        lock_documents(connection, shared=True)
        connection.execute(database.insert_new(documents), bodies)
        connection.execute(
            jobs.insert().values(
                id=job, submitted=now, as_of=as_of, market=market_key, settings=dumps(settings)
            ),
            {"version": version, "runner": runner, "run_number": 0, "under_way": 0.0, **labels},
        )
        connection.execute(trades.insert().values(state=PENDING, revision=0), entries)
    return job


def storable(text: str) -> str:
    """The text without what a database refuses: NUL, and halves of UTF-16 pairs."""
    return text.encode(errors="replace").decode().replace("\0", "?")


def find(database: Database, job: str) -> StoredJob | None:
    return next(iter(_fetch(database, _JOBS.where(jobs.c.id == storable(job)))), None)


def matching(database: Database, reference: str, limit: int) -> list[StoredJob]:
    """The job with this id, or else the latest, the newest of this name, or those whose ids begin so."""
    text = storable(reference)
    for query in (
        _JOBS.where(jobs.c.id == text),
        _NEWEST_FIRST.limit(1) if text == LATEST else _NEWEST_FIRST.where(jobs.c.name == text).limit(1),
        _NEWEST_FIRST.where(jobs.c.id.startswith(text, autoescape=True)).limit(limit),
    ):
        if text and (found := _fetch(database, query)):
            return found
    return []


def recent(database: Database, limit: int, before: datetime | None = None) -> list[StoredJob]:
    query = _NEWEST_FIRST.where(jobs.c.submitted < before.astimezone(UTC)) if before else _NEWEST_FIRST
    return _fetch(database, query.limit(limit))


def settings(database: Database, job: str) -> str | None:
    """A job's options as JSON. They are kept out of `StoredJob`, since scenarios can make them large."""
    with database.read() as connection:
        text: str | None = connection.scalar(select(jobs.c.settings).where(jobs.c.id == job))
    return text


def active(database: Database, version: str, runner: str) -> list[StoredJob]:
    """The jobs that a grid has to work on, oldest first."""
    return _fetch(database, _ACTIVE, version=version, runner=runner)


def _fetch(database: Database, query: Any, **values: str) -> list[StoredJob]:
    with database.read() as connection:
        found = connection.execute(query, values).all()
    return [StoredJob(job, _in_utc(submitted), *rest) for job, submitted, *rest in found]


def _in_utc(moment: datetime) -> datetime:
    """SQLite keeps no time zone; what it holds is UTC."""
    return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)


def counts(database: Database, job: str) -> dict[str, int]:
    """How many trades are in each state."""
    query = select(trades.c.state, func.count()).where(trades.c.job == job).group_by(trades.c.state)
    with database.read() as connection:
        return dict(connection.execute(query).all())


def failures(database: Database, job: str) -> tuple[tuple[str, str], ...]:
    query = select(trades.c.trade, trades.c.cause).where(trades.c.job == job, trades.c.state == FAILED)
    with database.read() as connection:
        return tuple((trade, cause) for trade, cause in connection.execute(query.order_by(trades.c.position)))


def environments(database: Database, job: str) -> list[str]:
    """The distinct library and plugin versions that priced the job's finished trades."""
    query = select(trades.c.environment).where(trades.c.job == job, trades.c.state == DONE).distinct()
    with database.read() as connection:
        return sorted(filter(None, connection.scalars(query)))


def plugins_needed(database: Database, job: str) -> set[str]:
    """The products of the job's pending trades that come from plugins."""
    query = select(trades.c.plugin).where(trades.c.job == job, trades.c.state == PENDING).distinct()
    with database.read() as connection:
        return set(filter(None, connection.scalars(query)))


class Workload(NamedTuple):
    jobs: int
    oldest: datetime | None
    pending_trades: int
    failed_trades: int


def workload(database: Database, failed_since: datetime) -> Workload:
    """Of the jobs that were submitted to a lasting grid."""
    of_shared = trades.join(jobs, (jobs.c.id == trades.c.job) & (jobs.c.runner == SHARED))
    pending = select(func.count(jobs.c.id.distinct()), func.min(jobs.c.submitted), func.count()).where(
        jobs.c.ended.is_(None), trades.c.state == PENDING
    )
    failed = select(func.count()).where(
        jobs.c.ended.is_(None) | (jobs.c.ended >= failed_since), trades.c.state == FAILED
    )
    with database.read() as connection:
        running, oldest, waiting = connection.execute(pending.select_from(of_shared)).one()
        failures = connection.execute(failed.select_from(of_shared)).scalar_one()
    return Workload(running, _in_utc(oldest) if oldest else None, waiting, failures)


def note_progress(database: Database, job: str, under_way: float) -> None:
    with database.write() as connection:
        connection.execute(jobs.update().where(jobs.c.id == job).values(under_way=under_way))


def lock(connection: Connection, job: str, *, shared: bool = False) -> Any:
    """Holds the job's row until the transaction ends, and gives it. None if there is no such job."""
    query = select(jobs.c.version).where(jobs.c.id == job)
    return connection.execute(query.with_for_update(read=shared, key_share=not shared)).first()


def has_pending(connection: Connection, job: str) -> bool:
    query = select(trades.c.position).where(trades.c.job == job, trades.c.state == PENDING).limit(1)
    return connection.scalar(query) is not None


def _end(connection: Connection, job: str) -> None:
    change = jobs.update().where(jobs.c.id == job, jobs.c.ended.is_(None))
    connection.execute(
        change.values(ended=datetime.now(UTC), run_number=jobs.c.run_number + 1, under_way=0.0)
    )
    if market := connection.scalar(select(jobs.c.market).where(jobs.c.id == job)):
        delete_scratch_calibrations(connection, market)


def end_if_finished(database: Database, job: str) -> bool:
    with database.write(bulk=True) as connection:
        lock(connection, job)
        finished = not has_pending(connection, job)
        if finished:
            _end(connection, job)
        return finished


def cancel(database: Database, job: str) -> None:
    """Stops the pending trades. Their finished rounds stay, for `retry`."""
    with database.write(bulk=True) as connection:
        lock(connection, job)
        change = trades.update().where(trades.c.job == job, trades.c.state == PENDING)
        connection.execute(change.values(state=CANCELLED, revision=trades.c.revision + 1))
        _end(connection, job)


def retry(database: Database, job: str, version: str, runner: str) -> bool:
    """Hands whatever has no results to a runner, and says whether there was any."""
    with database.write(bulk=True) as connection:
        before = lock(connection, job)
        if before is None:
            return False
        change = (
            trades.update().where(trades.c.job == job).values(state=PENDING, revision=trades.c.revision + 1)
        )
        connection.execute(
            change.where(trades.c.state.in_((FAILED, CANCELLED))).values(cause=None, version=None)
        )
        if before.version != version:
            # Node prices of two releases never meet in one Greek.
            connection.execute(change.where(trades.c.state == PENDING).values(round=None))
            _end(connection, job)
        missing = has_pending(connection, job)
        if missing:
            connection.execute(
                jobs.update().where(jobs.c.id == job).values(ended=None, version=version, runner=runner)
            )
        return missing
