"""Connections and transactions on SQLite and PostgreSQL, with errors that people can act on."""

import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from sqlalchemy import Connection, Table, exc, make_url, select
from sqlalchemy.sql.dml import Insert

from grid.core.errors import GridError
from grid.store import schema, sqlite, tables
from grid.store.urls import escaped, hosts_as_options, redact

_FORMS = "Write it as postgresql://USER:PASSWORD@HOST:PORT/NAME or sqlite:////PATH/FILE.db."
_BULK_SECONDS = 600
_CHECK_URL = "Check that it is up, and that CHEBGRID_DATABASE_URL is right."
_READ_ONLY = "Make it writable, or point CHEBGRID_DATABASE_URL at the primary."
_REMEDIES = {
    "disk is full|No space left|quota exceeded": "Free some space on its disk.",
    "disk I/O error": "Check its disk, which may be full.",
    "read-?only": _READ_ONLY,
    "unable to open database file": "Check that its folder exists, and that it is not read-only or full.",
    "is locked": "End the program that holds a write transaction on it.",
    "permission denied|must be owner": "Grant this login the right to it.",
}


class Unavailable(GridError):
    """A server did not answer, or cannot take writes for now. The same call may work later."""


class Database:
    """One database. Nothing connects until it is used.

    `for_worker` suits a caller that repeats whatever fails. It hears of a locked file sooner, and does not
    test each connection before use. A power cut may undo its last commits to SQLite, which saves a disk
    flush for each trade: those results would be computed again.
    """

    def __init__(self, url: str, *, for_worker: bool = False) -> None:
        self._url = url
        self._id: str | None = None
        try:
            parsed = make_url(hosts_as_options(escaped(url)))
        except (exc.ArgumentError, ValueError):
            raise GridError(f"The database URL cannot be read. {_FORMS}") from None
        backend = parsed.get_backend_name()
        self.is_sqlite = backend == "sqlite"
        self.address = redact(parsed.set(query={}).render_as_string(), url)
        if self.is_sqlite and parsed.database not in (None, "", ":memory:"):
            self._engine = sqlite.make_engine(
                parsed, lock_seconds=3 if for_worker else 30, flush_each_commit=not for_worker
            )
            self._begin_write, self._begin_exact_read = sqlite.BEGIN_WRITE, ""
        elif backend in ("postgresql", "postgres"):
            from grid.store import postgresql  # its driver is slow to import

            self._engine = postgresql.make_engine(parsed, pre_ping=not for_worker)
            self._begin_write, self._begin_exact_read = postgresql.BEGIN_WRITE, postgresql.BEGIN_EXACT_READ
        else:
            raise GridError(f"{self.address} is neither PostgreSQL nor an SQLite file. {_FORMS}")

    @property
    def id(self) -> str:
        """What tells this database from any other. The first use brings its tables up to date."""
        if self._id is None:
            with self._connect() as connection:
                current = schema.is_current(connection)
            if not current:
                with self._connect(self._begin_write, bulk=True) as connection:
                    schema.upgrade(connection)
            with self._connect() as connection:
                self._id = connection.execute(select(tables.identity.c.id)).scalar_one()
        return self._id

    def read(self, *, results: bool = False) -> AbstractContextManager[Connection]:
        """A connection on which each statement sees the latest commit.

        With `results`, floats arrive bit for bit, and a statement may take minutes.
        """
        _ = self.id
        return self._connect(self._begin_exact_read if results else "", bulk=results)

    def write(self, *, bulk: bool = False) -> AbstractContextManager[Connection]:
        """One transaction, committed when the block ends. With `bulk`, a statement may take minutes."""
        _ = self.id
        return self._connect(self._begin_write, bulk=bulk)

    def require_primary(self) -> None:
        """Raises Unavailable on a standby or a read-only server.

        A process that only reads would never learn that a failover has left it on a stale copy.
        """
        with self._connect("" if self.is_sqlite else "BEGIN") as connection:
            if (
                not self.is_sqlite
                and connection.exec_driver_sql("SHOW transaction_read_only").scalar() == "on"
            ):
                connection.invalidate()
                raise self._error(Unavailable, "it is read-only")

    def insert_new(self, table: Table) -> Insert:
        """An INSERT that passes over keys that are already there."""
        if self.is_sqlite:
            return table.insert().prefix_with("OR IGNORE")
        from sqlalchemy.dialects.postgresql import insert

        return insert(table).on_conflict_do_nothing()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _connect(self, begin: str = "", *, bulk: bool = False) -> Iterator[Connection]:
        # The drivers are in autocommit, so without `begin` a read is one round trip and holds nothing.
        try:
            with self._engine.connect() as connection, self._time_limit(connection, bulk):
                try:
                    if begin:
                        connection.exec_driver_sql(begin)
                    yield connection
                    connection.commit()
                except exc.DBAPIError as error:
                    if _is_read_only(error):
                        # The next connection may reach the new primary. Leaving in mid-transaction
                        # makes PgBouncer drop its own connection to the old one too.
                        connection.invalidate()
                    raise
        except exc.DBAPIError as error:
            kind = Unavailable if _may_pass(error) else GridError
            raise self._error(kind, str(error.orig).strip().partition("\n")[0]) from None

    @contextmanager
    def _time_limit(self, connection: Connection, bulk: bool) -> Iterator[None]:
        if self.is_sqlite or not bulk:
            yield
            return
        driver: Any = connection.connection.dbapi_connection
        usual, driver.timeout = driver.timeout, _BULK_SECONDS
        try:
            yield
        finally:
            driver.timeout = usual

    def _error(self, kind: type[GridError], cause: str) -> GridError:
        remedy = next((text for sign, text in _REMEDIES.items() if re.search(sign, cause)), _CHECK_URL)
        cause = redact(cause, self._url).rstrip(".")
        return kind(f"The database at {self.address} cannot be used: {cause}. {remedy}")


def _sqlstate(error: exc.DBAPIError) -> str:
    return getattr(error.orig, "sqlstate", None) or ""


def _is_read_only(error: exc.DBAPIError) -> bool:
    """SQLite too keeps a connection read-only if the file was so when it opened."""
    return _sqlstate(error) == "25006" or getattr(error.orig, "sqlite_errorname", "").startswith(
        "SQLITE_READONLY"
    )


def _may_pass(error: exc.DBAPIError) -> bool:
    """Whether the fault is the server's, and not the data's. No trade fails for the server's."""
    if _sqlstate(error).startswith("54"):  # a value past one of PostgreSQL's limits
        return False
    return (
        error.connection_invalidated
        or isinstance(error, exc.OperationalError | exc.InterfaceError | exc.InternalError)
        or _sqlstate(error) in ("42501", "42P01")  # a right withdrawn, or a table away during a restore
    )
