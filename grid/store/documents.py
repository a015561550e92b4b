"""Inputs and calibrations, each stored once under a digest of what defines it."""

import hashlib
import json
from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, bindparam, exists, func, select

from grid.core.arrays import Json
from grid.store.database import Database
from grid.store.tables import calibrations, documents, jobs

KEYS_AT_ONCE = 500  # a statement can take only so many parameters
# The fits of a market that a scenario has edited run to a gigabyte a job, so they go when the job ends.
_SCRATCH = "scratch-"
_LOCK = int.from_bytes(b"chebdocs")
_STORED = select(calibrations.c.digest).where(calibrations.c.digest.in_(bindparam("keys", expanding=True)))


def dumps(value: Any) -> str:
    """Compact JSON, whose floats read back exactly."""
    return json.dumps(value, separators=(",", ":"))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def lock_documents(connection: Connection, *, shared: bool) -> None:
    """Keeps a deletion from removing an input that a new job is about to share."""
    if connection.dialect.name == "postgresql":  # SQLite has one writer anyway
        lock = func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock
        connection.execute(select(lock(_LOCK)))


def document(database: Database, key: str) -> Json:
    with database.read() as connection:
        body = connection.execute(select(documents.c.body).where(documents.c.digest == key)).scalar_one()
    found: Json = json.loads(body)
    return found


def calibration_key(version: str, libraries: str, market: str, spec: Json) -> str:
    """The versions of chebgrid and of its libraries are part of the key, so none reads another's tables."""
    prefix = _SCRATCH if spec.get("kind") == "edited" else ""
    return prefix + digest(json.dumps([version, libraries, market, spec], sort_keys=True))


def delete_scratch_calibrations(connection: Connection, market: str) -> None:
    """Unless a job that has not ended has the same market. A task that misses one makes it again."""
    in_use = exists().where(jobs.c.market == market, jobs.c.ended.is_(None))
    scratch = (calibrations.c.market == market) & calibrations.c.digest.startswith(_SCRATCH)
    connection.execute(calibrations.delete().where(scratch, ~in_use))


def stored_calibrations(database: Database, keys: Collection[str]) -> set[str]:
    listed = list(keys)
    with database.read() as connection:
        return {
            key
            for start in range(0, len(listed), KEYS_AT_ONCE)
            for key in connection.scalars(_STORED, {"keys": listed[start : start + KEYS_AT_ONCE]})
        }


def calibration(database: Database, key: str) -> bytes | None:
    with database.read() as connection:
        body: bytes | None = connection.scalar(
            select(calibrations.c.body).where(calibrations.c.digest == key)
        )
    return body


def save_calibration(database: Database, key: str, market: str, body: bytes) -> None:
    row = {"digest": key, "market": market, "created": datetime.now(UTC), "body": body}
    with database.write() as connection:
        connection.execute(database.insert_new(calibrations), row)
