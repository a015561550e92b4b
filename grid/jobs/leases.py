"""Which process is running each task, how its earlier attempts ended, and the node prices so far.

Each run of a job has one hash in Redis. Only the scheduler creates it, and every other write checks that it
is there. So a missing hash is the cancel flag, and a late task leaves nothing behind.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from grid.jobs import lease_scripts as scripts
from grid.jobs.config import Config
from grid.jobs.redis_client import RedisClient
from grid.jobs.tasks import Task, TaskEnding

_RUN = "chebgrid:job:"


class Lease(NamedTuple):
    run_id: str
    task: str
    owner: str  # random, and new for each attempt


@dataclass(frozen=True, slots=True)
class Claim:
    """A task's past, as its new owner finds it."""

    # Those that ended badly. A worker that vanished counts a half, as that is seldom the task's doing.
    attempts: float
    cause: str  # of the last of them
    priced: bool


def _event(run_id: str, task: str, ending: TaskEnding, cause: str = "") -> str:
    return json.dumps([run_id, task, ending, cause])


class TaskLeases:
    def __init__(self, config: Config, redis: RedisClient) -> None:
        self._redis, self._seconds = redis, config.lease_seconds
        self._events, self._runs = (f"chebgrid:{config.version}:{name}" for name in ("events", "runs"))

    # The scheduler's side

    def set_running(self, run_ids: Sequence[str]) -> None:
        """Creates these runs' hashes if they are missing, and deletes all the others."""
        self._redis.run(scripts.SET_RUNNING, [self._runs], _RUN, *run_ids)

    def events(self, timeout: float) -> list[tuple[str, str, str, str]]:
        """(run, task's name, ending, cause) of the tasks that have ended, after waiting for one."""
        with self._redis.connection() as connection:
            pipe = connection.pipeline(transaction=False)
            first, rest = pipe.blpop([self._events], timeout).lpop(self._events, 1000).execute()
        return [tuple(json.loads(event)) for event in [*(first or ())[1:], *(rest or ())]]

    def leased(self, run_id: str, names: Sequence[str]) -> tuple[set[str], set[str]]:
        """Those of the tasks that a live process is running, and those whose lease has run out."""
        live, expired = self._redis.run(scripts.LEASED, [_RUN + run_id], *names)
        return set(live), set(expired)

    # A worker's side

    def claim(self, task: Task, owner: str) -> Claim | None:
        """Takes the task's lease. None if another process has it, or the job is over."""
        answer = self._redis.run(scripts.CLAIM, [_RUN + task.run_id], task.name, owner, self._seconds)
        return Claim(float(answer[0]), answer[1], bool(answer[2])) if answer else None

    def renew(self, leases: Sequence[Lease]) -> list[bool]:
        """For each, False when nobody wants that attempt any more."""
        if not leases:
            return []
        keys = [_RUN + lease.run_id for lease in leases]
        holders = [text for lease in leases for text in (lease.task, lease.owner)]
        return [bool(held) for held in self._redis.run(scripts.RENEW, keys, self._seconds, *holders)]

    def collect(self, task: Task, price: str) -> list[str]:
        """Stores a task's node prices, unless they are empty.

        When the whole round is in, this gives its prices in order, and the lease stays for the
        reduction. Until then it ends the task.
        """
        event = _event(task.run_id, task.name, TaskEnding.DONE)
        keys = self._keys(task.run_id)
        return list(self._redis.run(scripts.COLLECT, keys, task.name, event, *task.siblings, price))

    def end(self, task: Task, ending: TaskEnding, cause: str = "") -> None:
        """Ends a task. If its round has ended, the round's prices go too."""
        round_ended = ending in (TaskEnding.ROUND_ENDED, TaskEnding.TRADE_ENDED)
        names, count = task.siblings if round_ended else ("", 0)
        event = _event(task.run_id, task.name, ending, cause)
        self._redis.run(scripts.END, self._keys(task.run_id), task.name, event, names, count)

    def hand_back(self, tasks: Sequence[Task]) -> None:
        """Has tasks sent again that were never begun."""
        for task in tasks:
            event = _event(task.run_id, task.name, TaskEnding.LOST)
            self._redis.run(scripts.HAND_BACK, self._keys(task.run_id), event)

    def fail_attempt(self, lease: Lease, cause: str, *, overran: bool = False) -> None:
        """Counts a bad attempt against a task, and has it sent again.

        One that `overran` counts against its whole round, or each node would wait out its own time limits.
        """
        event = _event(lease.run_id, lease.task, TaskEnding.LOST)
        keys = self._keys(lease.run_id)
        self._redis.run(scripts.FAIL_ATTEMPT, keys, lease.task, lease.owner, event, cause, int(overran))

    def _keys(self, run_id: str) -> list[str]:
        return [_RUN + run_id, self._events]
