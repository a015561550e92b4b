"""What the grid keeps in Redis. All of it can be rebuilt from SQL.

| Key, after `chebgrid:` | Holds                                                                  |
|------------------------|------------------------------------------------------------------------|
| `database`             | the id of the grid's database                                          |
| `workers`              | each worker's version and slots, and until when to believe in it       |
| `VERSION:leader`       | which scheduler is in charge                                           |
| `VERSION:events`       | steps that have ended, for that scheduler                              |
| `VERSION:sheets`       | the names of the open sheets                                           |
| `job:SHEET`            | a job's node prices, leases and attempts: one key, gone when it ends   |

Only the scheduler opens a sheet, and every other write checks that it is there. So a missing sheet is
the cancel flag, and a late task leaves nothing behind. Deadlines use Redis's clock, not the machines'.
"""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from grid.errors import GridError
from grid.jobs import scripts
from grid.jobs.config import Config
from grid.jobs.steps import Outcome, Step
from grid.store.database import Database, Unavailable
from grid.store.urls import escaped, redact

SILENCE_SECONDS = 5
_DATABASE, _WORKERS, _SHEET = "chebgrid:database", "chebgrid:workers", "chebgrid:job:"
_FORMS = "Write it as redis://:PASSWORD@HOST:PORT/0, rediss://... for TLS, or unix:///PATH."


@dataclass(frozen=True, slots=True)
class Claim:
    attempts: (
        float  # that ended badly; a worker that vanished counts a half, as it is seldom the task's doing
    )
    cause: str  # of the last of them
    priced: bool


@dataclass(frozen=True, slots=True)
class Member:
    name: str
    version: str
    slots: int


def parse_redis_url(url: str) -> dict[str, Any]:
    try:
        return dict(redis.connection.parse_url(escaped(url)))  # type: ignore[no-untyped-call]
    except ValueError:
        raise GridError(f"The Redis URL cannot be read. {_FORMS}") from None


def _event(step: Step, outcome: Outcome, cause: str = "") -> str:
    return json.dumps([step.sheet, step.name, outcome, cause])


class Board:
    def __init__(self, config: Config) -> None:
        if not config.redis_url:
            raise GridError(
                "CHEBGRID_REDIS_URL is not set. Set it to the grid's Redis, such as "
                "redis://:PASSWORD@HOST:6379/0, or use `chebgrid up` for a grid on this machine alone."
            )
        self._url = config.redis_url
        self._version = config.version
        self._lease = config.lease_seconds
        self._leader, self._events, self._sheets = (
            f"chebgrid:{config.version}:{name}" for name in ("leader", "events", "sheets")
        )
        options: dict[str, Any] = {
            "socket_timeout": SILENCE_SECONDS,
            "socket_connect_timeout": SILENCE_SECONDS,
            "retry": Retry(NoBackoff(), 1, (redis.ConnectionError,)),
            "protocol": 2,
        } | parse_redis_url(self._url)
        self.address = (
            options.get("path") or f"{options.get('host', 'localhost')}:{options.get('port', 6379)}"
        )
        self._redis: Any = redis.Redis.from_pool(redis.ConnectionPool(**options, decode_responses=True))
        self._scripts: dict[str, Any] = {}

    def close(self) -> None:
        self._redis.close()

    @contextmanager
    def reach(self) -> Iterator[Any]:
        """The connection, with its errors put in our terms."""
        try:
            yield self._redis
        except (redis.RedisError, OSError) as error:
            cause = redact(str(error), self._url).rstrip(".")
            raise Unavailable(
                f"Redis at {self.address} cannot be used: {cause}. "
                "Check that it is up, and that CHEBGRID_REDIS_URL is right."
            ) from None
        except TypeError:  # how redis-py meets an unknown option, when it first connects
            raise GridError(f"The Redis URL has an option that is not known. {_FORMS}") from None

    def _run(self, script: str, keys: Sequence[str], *arguments: str | float) -> Any:
        with self.reach() as connection:
            if script not in self._scripts:
                self._scripts[script] = connection.register_script(script)
            return self._scripts[script](keys, arguments)

    # Membership

    def join(self, database: Database, *, established: bool = False) -> None:
        """Checks that this is the grid's database, or makes it so on a Redis that has none.

        A stranger may be the first to reach a Redis that came back empty. An `established` worker
        then takes the grid back, unless the stranger has workers.
        """
        if self._run(scripts.JOIN, [_DATABASE], database.id) == database.id:
            return
        if established and not self.workers():
            with self.reach() as connection:
                connection.set(_DATABASE, database.id)
            return
        raise GridError(
            f"The grid at {self.address} uses another database than {database.address}. Set "
            "CHEBGRID_DATABASE_URL to the one that its other machines use. To move the grid to this "
            f"database instead, stop its workers and delete the Redis key {_DATABASE}."
        )

    def beat(self, worker: str, slots: int) -> None:
        self._run(scripts.BEAT, [_WORKERS], worker, self._lease, self._version, slots)

    def leave(self, worker: str) -> None:
        with self.reach() as connection:
            connection.hdel(_WORKERS, worker)
        self.resign(worker)

    def resign(self, worker: str) -> None:
        self._run(scripts.RESIGN, [self._leader], worker)

    def workers(self) -> list[Member]:
        """Those that have been heard from within a lease."""
        return [
            Member(name, version, int(slots))
            for name, version, slots in self._run(scripts.WORKERS, [_WORKERS])
        ]

    # The scheduler's side

    def lead(self, worker: str) -> tuple[bool, bool]:
        """Whether this worker's scheduler is in charge, and whether it has been since its last call."""
        answer = self._run(scripts.LEAD, [self._leader], worker, round(self._lease * 1000))
        return answer > 0, answer > 1

    def open_only(self, sheets: Sequence[str]) -> None:
        self._run(scripts.OPEN_ONLY, [self._sheets], _SHEET, *sheets)

    def events(self, timeout: float) -> list[tuple[str, str, str, str]]:
        """(sheet, step's name, outcome, cause) of the steps that have ended, after waiting for one."""
        with self.reach() as connection:
            pipe = connection.pipeline(transaction=False)
            first, rest = pipe.blpop([self._events], timeout).lpop(self._events, 1000).execute()
        return [tuple(json.loads(event)) for event in [*(first or ())[1:], *(rest or ())]]

    def leased(self, sheet: str, names: Sequence[str]) -> set[str]:
        """Those of the steps that a live process is running."""
        return set(self._run(scripts.LEASED, [_SHEET + sheet], *names))

    # A task's side

    def claim(self, step: Step, owner: str) -> Claim | None:
        """Takes the step's lease. None if another process has it, or the job is over."""
        answer = self._run(scripts.CLAIM, [_SHEET + step.sheet], step.name, owner, self._lease)
        return Claim(float(answer[0]), answer[1], bool(answer[2])) if answer else None

    def renew(self, sheet: str, name: str, owner: str) -> bool:
        """False when nobody wants this attempt any more."""
        return bool(self._run(scripts.RENEW, [_SHEET + sheet], name, owner, self._lease))

    def collect(self, step: Step, price: str) -> list[str]:
        """Stores a step's node prices, unless they are empty.

        When the whole round is in, this gives its prices in order, and the lease stays for the
        reduction. Until then it ends the step.
        """
        keys = [_SHEET + step.sheet, self._events]
        event = _event(step, Outcome.DONE)
        return list(self._run(scripts.COLLECT, keys, step.name, event, *step.siblings, price))

    def end(self, step: Step, outcome: Outcome, cause: str = "") -> None:
        """Ends a step. If its trade has moved on, the round's prices go too."""
        names, count = step.siblings if outcome in (Outcome.MOVED, Outcome.OVER) else ("", 0)
        event = _event(step, outcome, cause)
        self._run(scripts.END, [_SHEET + step.sheet, self._events], step.name, event, names, count)

    def hand_back(self, steps: Sequence[Step]) -> None:
        """Has steps sent again that were never begun."""
        for step in steps:
            self._run(scripts.HAND_BACK, [_SHEET + step.sheet, self._events], _event(step, Outcome.LOST))

    def lose(self, sheet: str, name: str, owner: str, cause: str, *, overran: bool = False) -> None:
        """Counts a bad attempt against a step, and has it sent again.

        One that `overran` counts against its whole round, or each node would wait out its own time limits.
        """
        event = json.dumps([sheet, name, Outcome.LOST, ""])
        self._run(scripts.LOSE, [_SHEET + sheet, self._events], name, owner, event, cause, int(overran))
