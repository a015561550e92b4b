"""Connections and transactions on SQLite and PostgreSQL, with errors that people can act on."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sqlalchemy import Connection, Engine, Table, create_engine, event, exc, make_url, select
from sqlalchemy.sql.dml import Insert

from grid.errors import GridError
from grid.store import schema, tables
from grid.store.urls import escaped, redact

_SQLITE_WAIT_SECONDS = 30
_SILENCE_SECONDS = 10
_FORMS = "Write it as postgresql://USER:PASSWORD@HOST:PORT/NAME or sqlite:////PATH/FILE.db."


class Unavailable(GridError):
    """A server did not answer. The same call may work later."""


class Database:
    """One database. Nothing connects until it is used.

    With `rebuildable`, a power cut may undo SQLite's last commits. That suits workers, whose
    results would be computed again, and saves them a disk flush per trade.
    """

    def __init__(self, url: str, *, rebuildable: bool = False) -> None:
        self._url = url
        self._id: str | None = None
        try:
            parsed = make_url(escaped(url))
        except (exc.ArgumentError, ValueError):
            raise GridError(f"The database URL cannot be read. {_FORMS}") from None
        backend = parsed.get_backend_name()
        self.is_sqlite = backend == "sqlite"
        self.address = redact(parsed.set(query={}).render_as_string(), url)
        if self.is_sqlite and parsed.database not in (None, "", ":memory:"):
            self._engine = _sqlite(parsed.set(drivername="sqlite"), "NORMAL" if rebuildable else "FULL")
        elif backend in ("postgresql", "postgres"):
            self._engine = _postgresql(parsed.set(drivername="postgresql+psycopg"))
        else:
            raise GridError(f"{self.address} is neither PostgreSQL nor an SQLite file. {_FORMS}")

    @property
    def id(self) -> str:
        """What tells this database from any other. The first use brings its tables up to date."""
        if self._id is None:
            with self._connect(write=False) as connection:
                current = schema.is_current(connection)
            if not current:
                with self._connect(write=True) as connection:
                    schema.upgrade(connection)
            with self._connect(write=False) as connection:
                self._id = connection.execute(select(tables.identity.c.id)).scalar_one()
        return self._id

    def read(self) -> AbstractContextManager[Connection]:
        """A connection on which each statement sees the latest commit."""
        _ = self.id
        return self._connect(write=False)

    def write(self) -> AbstractContextManager[Connection]:
        """One transaction, committed when the block ends."""
        _ = self.id
        return self._connect(write=True)

    def insert_new(self, table: Table) -> Insert:
        """An INSERT that passes over keys that are already there."""
        if self.is_sqlite:
            return table.insert().prefix_with("OR IGNORE")
        from sqlalchemy.dialects.postgresql import insert

        return insert(table).on_conflict_do_nothing()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _connect(self, *, write: bool) -> Iterator[Connection]:
        # The drivers are in autocommit, so a read is one round trip and holds nothing afterwards.
        try:
            with self._engine.connect() as connection:
                if write:
                    # A deferred SQLite transaction fails, rather than waits, if it reads and then writes.
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if self.is_sqlite else "BEGIN")
                yield connection
                connection.commit()
        except exc.DBAPIError as error:
            away = error.connection_invalidated or isinstance(
                error, exc.OperationalError | exc.InterfaceError
            )
            cause = redact(str(error.orig).strip().partition("\n")[0], self._url).rstrip(".")
            raise (Unavailable if away else GridError)(
                f"The database at {self.address} cannot be used: {cause}. "
                "Check that it is up, and that CHEBGRID_DATABASE_URL is right."
            ) from None


def _sqlite(url: Any, synchronous: str) -> Engine:
    engine = create_engine(url, connect_args={"timeout": _SQLITE_WAIT_SECONDS, "isolation_level": None})

    @event.listens_for(engine, "connect")
    def prepare(connection: sqlite3.Connection, _: object) -> None:
        deadline = time.monotonic() + _SQLITE_WAIT_SECONDS
        while True:
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:
                # SQLite does not wait for this lock when two processes create the file together.
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
        connection.execute(f"PRAGMA synchronous = {synchronous}")
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def _postgresql(url: Any) -> Engine:
    # A peer that vanishes without closing its socket must become an error, not a wait for ever.
    patience = {
        "connect_timeout": _SILENCE_SECONDS // 2,
        "keepalives_idle": _SILENCE_SECONDS // 2,
        "keepalives_interval": 2,
        "tcp_user_timeout": _SILENCE_SECONDS * 1000,
        "application_name": "chebgrid",
        "client_encoding": "utf8",
    }
    options = {name: value for name, value in patience.items() if name not in url.query}
    engine = create_engine(url, connect_args={**options, "autocommit": True}, pool_pre_ping=True)
    # Many rows go as one statement. In the driver's pipeline, the timeout below would not apply.
    engine.dialect.use_insertmanyvalues_wo_returning = True

    @event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        # A worker that freezes inside a transaction must let go of its trade's row.
        connection.execute(f"SET idle_in_transaction_session_timeout = '{_SILENCE_SECONDS}s'")
        connection.execute("SET extra_float_digits = 3")  # whatever the server's setting, floats stay exact
        connection.execute("SET default_transaction_isolation = 'read committed'")

    return engine
