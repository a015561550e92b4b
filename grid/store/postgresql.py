"""Connections to PostgreSQL that work through PgBouncer, and that never wait for ever.

In transaction mode PgBouncer gives each transaction whichever server connection is free. So nothing here
is kept in a session: there are no prepared statements, and each transaction makes its own settings.
"""

import time
from collections.abc import Generator
from contextlib import suppress
from typing import Any

import psycopg
from sqlalchemy import URL, Engine, create_engine, event

SILENCE_SECONDS = 10
# A failover may move the address and leave the old primary writable. Only a new connection finds that out.
_RECYCLE_SECONDS = 30

# A worker that freezes inside a transaction must let go of its trade's row.
BEGIN_WRITE = (
    "BEGIN ISOLATION LEVEL READ COMMITTED; "
    f"SET LOCAL idle_in_transaction_session_timeout = '{SILENCE_SECONDS}s'"
)
# Whatever the server's own setting, floats are sent with all their digits.
BEGIN_EXACT_READ = "BEGIN ISOLATION LEVEL READ COMMITTED READ ONLY; SET LOCAL extra_float_digits = 3"


class TimedConnection(psycopg.Connection[Any]):
    """Gives up on a statement after `timeout` seconds without a byte from the server.

    TCP's own timeouts miss a server that is frozen, a paused PgBouncer and a table that someone has locked,
    because the other machine still acknowledges every packet.
    """

    timeout: float = SILENCE_SECONDS

    def wait(self, gen: Any, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().wait(self._timed(gen), *args, **kwargs)
        except TimeoutError:
            with suppress(psycopg.Error):
                self.cancel_safe(timeout=2)  # or the statement would go on waiting in the server
            self.close()
            raise psycopg.OperationalError(
                f"it gave no answer for {self.timeout:g} s, so it is paused or overloaded, or another "
                "session holds a lock on chebgrid's tables"
            ) from None

    def _timed(self, exchange: Generator[Any, Any, Any]) -> Generator[Any, Any, Any]:
        """Psycopg resumes `exchange` when the socket is ready, and ten times a second when it is not."""
        heard = time.monotonic()
        try:
            wanted = next(exchange)
            while True:
                if ready := (yield wanted):
                    heard = time.monotonic()
                elif time.monotonic() - heard > self.timeout:
                    raise TimeoutError
                wanted = exchange.send(ready)
        except StopIteration as end:
            return end.value


def make_engine(url: URL, *, pre_ping: bool) -> Engine:
    defaults: dict[str, Any] = {
        "connect_timeout": SILENCE_SECONDS // 2,
        "keepalives_idle": SILENCE_SECONDS // 2,
        "keepalives_interval": 2,
        "tcp_user_timeout": SILENCE_SECONDS * 1000,
        "application_name": "chebgrid",
        "client_encoding": "utf8",
    }
    if "," in ",".join(url.normalized_query.get("host", ())):
        defaults["target_session_attrs"] = "read-write"  # of several hosts, whichever is the primary
    options = {name: value for name, value in defaults.items() if name not in url.query}
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args={**options, "autocommit": True, "prepare_threshold": None},
        pool_pre_ping=pre_ping,
        pool_recycle=_RECYCLE_SECONDS,
        use_native_hstore=False,
    )
    # Many rows go as one statement. In the driver's pipeline, the idle timeout would not apply.
    engine.dialect.use_insertmanyvalues_wo_returning = True

    @event.listens_for(engine, "do_connect")
    def connect(dialect: object, record: object, args: Any, kwargs: Any) -> TimedConnection:
        return TimedConnection.connect(*args, **kwargs)

    return engine
