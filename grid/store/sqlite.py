"""Connections to an SQLite file that many processes share."""

import sqlite3
import time

from sqlalchemy import URL, Engine, create_engine, event

# A deferred transaction fails, rather than waits, if it reads and then writes.
BEGIN_WRITE = "BEGIN IMMEDIATE"


def make_engine(url: URL, *, lock_seconds: float, flush_each_commit: bool) -> Engine:
    engine = create_engine(
        url.set(drivername="sqlite"), connect_args={"timeout": lock_seconds, "isolation_level": None}
    )

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        deadline = time.monotonic() + lock_seconds
        while True:
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                # SQLite does not wait for this lock when two processes create the file together.
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
        connection.execute(f"PRAGMA synchronous = {'FULL' if flush_each_commit else 'NORMAL'}")
        connection.execute("PRAGMA foreign_keys = ON")

    return engine
