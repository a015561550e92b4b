"""Inputs and calibrations, each stored once under a digest of what defines it."""

import hashlib
import json
from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import bindparam, select

from grid.arrays import Json
from grid.store.database import Database
from grid.store.tables import calibrations, documents

KEYS_AT_ONCE = 500  # a statement can take only so many parameters
_STORED = select(calibrations.c.digest).where(calibrations.c.digest.in_(bindparam("keys", expanding=True)))


def dumps(value: Any) -> str:
    """Compact JSON, whose floats read back exactly."""
    return json.dumps(value, separators=(",", ":"))


def digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def document(database: Database, key: str) -> Json:
    with database.read() as connection:
        body = connection.execute(select(documents.c.body).where(documents.c.digest == key)).scalar_one()
    found: Json = json.loads(body)
    return found


def calibration_key(version: str, market: str, spec: Json) -> str:
    """The version is part of the key, so no release reads another's tables."""
    return digest(json.dumps([version, market, spec], sort_keys=True))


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


def save_calibration(database: Database, key: str, body: bytes) -> None:
    with database.write() as connection:
        connection.execute(
            database.insert_new(calibrations), {"digest": key, "created": datetime.now(UTC), "body": body}
        )
