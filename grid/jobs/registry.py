"""Who is on the grid: its database, its workers, and which of their schedulers is in charge."""

import json
from dataclasses import asdict, dataclass, field

from grid.core.errors import GridError
from grid.jobs.config import Config
from grid.jobs.environment import Environment, differences
from grid.jobs.redis_client import LUA_NOW, RedisClient
from grid.store.database import Database

_DATABASE, _WORKERS = "chebgrid:database", "chebgrid:workers"

_CLAIM = """
redis.call('SET', KEYS[1], ARGV[1], 'NX')
return redis.call('GET', KEYS[1])
"""

# An entry is "DEADLINE VERSION SLOTS JSON". Every release reads the first three alike.
_HEARTBEAT = (
    LUA_NOW
    + """
local entry = (now + ARGV[2]) .. ' ' .. ARGV[3]
redis.call('HSET', KEYS[1], ARGV[1], entry)
return entry
"""
)

_LIVE_WORKERS = (
    LUA_NOW
    + """
local all, live = redis.call('HGETALL', KEYS[1]), {}
for i = 1, #all, 2 do
  local deadline, version, slots, details = string.match(all[i + 1], '(%S+) (%S+) (%S+) ?(.*)')
  if tonumber(deadline) > now then
    live[#live + 1] = {all[i], version, slots, tostring(deadline - now), details}
  else redis.pcall('HDEL', KEYS[1], all[i]) end
end
return live
"""
)

_LEAD = """
local leader = redis.call('GET', KEYS[1])
if leader and leader ~= ARGV[1] then return 0 end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return leader and 2 or 1
"""

_RESIGN = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end"


class WrongDatabase(GridError):
    """The grid's workers use another database than this process."""


@dataclass(frozen=True, slots=True)
class WorkerInfo:
    """What a worker says of itself in each heartbeat."""

    name: str
    version: str
    slots: int  # none while its Celery process cannot take tasks
    environment: Environment | None = None  # not known until that process has started
    busy: int = 0
    jobs: list[str] = field(default_factory=list)  # those whose tasks it is running
    slow_tasks: dict[str, str] = field(default_factory=dict)  # for each job that has one, a description
    problem: str = ""
    overdue: bool = False  # half its lease has passed since that heartbeat


def environment_warnings(workers: list[WorkerInfo], version: str) -> list[str]:
    return differences({w.name: w.environment for w in workers if w.environment and w.version == version})


class WorkerRegistry:
    def __init__(self, config: Config, redis: RedisClient) -> None:
        self._redis, self._version, self._lease = redis, config.version, config.lease_seconds
        self._leader = f"chebgrid:{config.version}:leader"

    def check_database(self, database: Database) -> None:
        """For clients. They claim nothing, so a submit with the wrong URL cannot shut the workers out."""
        with self._redis.connection() as connection:
            claimed = connection.get(_DATABASE)
        if claimed not in (None, database.id):
            raise self._wrong(database)

    def claim_database(self, database: Database, *, established: bool = False) -> None:
        """For workers. Checks that this is the grid's database, or makes it so on a Redis that has none.

        A worker with the wrong database may be the first to reach a Redis that came back empty. An
        `established` worker then takes the grid back, unless that one is running.
        """
        if self._redis.run(_CLAIM, [_DATABASE], database.id) == database.id:
            return
        if not established or self.workers():
            raise self._wrong(database)
        with self._redis.connection() as connection:
            connection.set(_DATABASE, database.id)

    def _wrong(self, database: Database) -> WrongDatabase:
        return WrongDatabase(
            f"The grid at {self._redis.address} uses another database than {database.address}. Set "
            "CHEBGRID_DATABASE_URL to the one that its other machines use. To move the grid to this "
            f"database instead, stop its workers and delete the Redis key {_DATABASE}."
        )

    def heartbeat(self, worker: WorkerInfo) -> str:
        """Registers a worker for one lease, and gives the entry as it was stored."""
        details = json.dumps({**asdict(worker), "lease": self._lease})
        entry = f"{worker.version} {worker.slots} {details}"
        return str(self._redis.run(_HEARTBEAT, [_WORKERS], worker.name, self._lease, entry))

    def entry(self, worker: str) -> str | None:
        with self._redis.connection() as connection:
            found: str | None = connection.hget(_WORKERS, worker)
        return found

    def leave(self, worker: str) -> None:
        with self._redis.connection() as connection:
            connection.hdel(_WORKERS, worker)
        self.resign(worker)

    def workers(self) -> list[WorkerInfo]:
        """Those that have been heard from within a lease, by name."""
        return [_parse(*entry) for entry in sorted(self._redis.run(_LIVE_WORKERS, [_WORKERS]))]

    def lead(self, worker: str) -> tuple[bool, bool]:
        """Whether this worker's scheduler is in charge, and whether it has been since its last call."""
        answer = self._redis.run(_LEAD, [self._leader], worker, round(self._lease * 1000))
        return answer > 0, answer > 1

    def resign(self, worker: str) -> None:
        self._redis.run(_RESIGN, [self._leader], worker)


def _parse(name: str, version: str, slots: str, seconds_left: str, details: str) -> WorkerInfo:
    """A worker of another release may give fewer details, or more."""
    given = json.loads(details or "{}")
    known = {key: given[key] for key in ("busy", "jobs", "slow_tasks", "problem") if key in given}
    found = given.get("environment")
    environment = Environment(found["libraries"], found["plugins"]) if found else None
    overdue = float(seconds_left) < given.get("lease", 0) / 2
    return WorkerInfo(name, version, int(slots), environment, overdue=overdue, **known)
