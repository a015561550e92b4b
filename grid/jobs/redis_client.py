"""The connection to Redis, with errors that people can act on. All that it holds can be rebuilt from SQL.

| Key, after `chebgrid:` | Holds                                                                  | Module   |
|------------------------|------------------------------------------------------------------------|----------|
| `database`             | the id of the grid's database                                          | registry |
| `workers`              | each worker's last heartbeat                                           | registry |
| `VERSION:leader`       | which scheduler is in charge                                           | registry |
| `VERSION:events`       | tasks that have ended, for that scheduler                              | leases   |
| `VERSION:runs`         | the jobs that are running                                              | leases   |
| `job:RUN`              | a job's node prices, leases and attempts: one key, gone when it ends   | leases   |
| `VERSION:tasks:ROUTE`  | Celery's queues                                                        |          |
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from grid.core.errors import GridError
from grid.store.database import Unavailable
from grid.store.urls import escaped, redact

SILENCE_SECONDS = 5
ACL_REMEDY = "Give its user the ACL under 'Redis' in docs/operations.md."

# Deadlines use Redis's clock, so that the machines' clocks need not agree.
LUA_NOW = """
local time = redis.call('TIME')
local now = time[1] + time[2] / 1e6
"""

_FORMS = "Write it as redis://:PASSWORD@HOST:PORT/0, rediss://... for TLS, or unix:///PATH."
_CHECK_URL = "Check that it is up, and that CHEBGRID_REDIS_URL is right."
_REMEDIES = {
    "read only replica|replica-serve-stale|force unblock": "Point CHEBGRID_REDIS_URL at the primary.",
    "maxmemory": "It is out of memory: raise its maxmemory, or remove other programs' keys.",
    "MISCONF": "It cannot write to its disk, which may be full.",
    "NOREPLICAS|good replicas": "Bring its replicas back, or lower its min-replicas-to-write.",
    "no permissions|ACL failure|can't (run|access)": ACL_REMEDY,
    "password|[Aa]uthentication": "Check the user and the password in CHEBGRID_REDIS_URL.",
}


def parse_redis_url(url: str) -> dict[str, Any]:
    try:
        return dict(redis.connection.parse_url(escaped(url)))  # type: ignore[no-untyped-call]
    except ValueError:
        raise GridError(f"The Redis URL cannot be read. {_FORMS}") from None


class RedisClient:
    def __init__(self, url: str | None) -> None:
        if not url:
            raise GridError(
                "CHEBGRID_REDIS_URL is not set. Set it to the grid's Redis, such as "
                "redis://:PASSWORD@HOST:6379/0, or use `chebgrid up` for a grid on this machine alone."
            )
        self._url = url
        options: dict[str, Any] = {
            "socket_timeout": SILENCE_SECONDS,
            "socket_connect_timeout": SILENCE_SECONDS,
            "retry": Retry(NoBackoff(), 1, (redis.ConnectionError,)),
            "protocol": 2,
        } | parse_redis_url(url)
        self.address = (
            options.get("path") or f"{options.get('host', 'localhost')}:{options.get('port', 6379)}"
        )
        self._redis: Any = redis.Redis.from_pool(redis.ConnectionPool(**options, decode_responses=True))
        self._scripts: dict[str, Any] = {}

    def close(self) -> None:
        """Drops the connections. The next call makes a new one."""
        self._redis.connection_pool.disconnect()

    @contextmanager
    def connection(self) -> Iterator[Any]:
        try:
            yield self._redis
        except (redis.RedisError, OSError) as error:
            # After a failover the old server still answers, as a replica. The address leads to the new one.
            self.close()
            raise Unavailable(self.describe(error)) from None
        except TypeError:  # how redis-py meets an unknown option, when it first connects
            raise GridError(f"The Redis URL has an option that is not known. {_FORMS}") from None

    def describe(self, error: BaseException) -> str:
        """The cause and the remedy, less the details that differ from one command to the next."""
        cause = re.sub(r"^Command # .* caused error: | script: .*", "", str(error), flags=re.DOTALL)
        remedy = next((text for sign, text in _REMEDIES.items() if re.search(sign, cause)), _CHECK_URL)
        return f"Redis at {self.address} cannot be used: {redact(cause, self._url).rstrip('.')}. {remedy}"

    def run(self, script: str, keys: Sequence[str], *arguments: str | float) -> Any:
        """Runs a Lua script, as one atomic change."""
        with self.connection() as connection:
            if script not in self._scripts:
                self._scripts[script] = connection.register_script(script)
            return self._scripts[script](keys, arguments)

    def require_writable(self) -> None:
        """Raises Unavailable on a replica, or a server with no memory or disk left. Those still read."""
        with self.connection() as connection:
            connection.set("chebgrid:probe", "", px=1)
