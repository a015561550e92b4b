"""What a pool process does with a task: plan, compile, calibrate, or price and perhaps reduce.

Every task may be run twice, or be cut short anywhere. It keeps its lease until its work is in Redis or
SQL, so whatever it leaves undone is sent again.
"""

import errno
import json
import logging
import math
import secrets
import socket
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from grid.core.arrays import Json
from grid.core.errors import GridError
from grid.core.results import TradeResult
from grid.core.settings import Settings
from grid.jobs.calculator import Calculator, as_stored, guarded, inputs
from grid.jobs.calibrations import Calibrations
from grid.jobs.config import Config
from grid.jobs.environment import installed
from grid.jobs.kernels import KernelLoader
from grid.jobs.leases import Claim, Lease, TaskLeases
from grid.jobs.redis_client import RedisClient
from grid.jobs.tasks import Task, TaskEnding, TaskKind
from grid.jobs.worker_state import WorkerState
from grid.market import Market
from grid.store import documents, jobs, trades
from grid.store.database import Database, Unavailable
from grid.store.trades import Terms, Update

log = logging.getLogger("chebgrid")

_P = ParamSpec("_P")
_T = TypeVar("_T")
# A bundle or a batch of plans that turns out long gives the rest of its work back, for other processes.
_MESSAGE_SECONDS = 3.0
_SHORT_ROUND_SECONDS = 0.25
_PLANNED_TASKS = 2000  # a batch of plans is written out once it holds this many tasks


@dataclass(frozen=True, slots=True)
class _Job:
    market_key: str
    market: Market
    settings: Settings


class _StillUnavailable(BaseException):
    """The database or the disk was unusable for a whole lease. `except Exception` in a pricer misses it."""


class TaskRunner:
    def __init__(self, config: Config, calculator: Calculator, state: WorkerState, slot: int) -> None:
        self._config, self._calculator, self._state, self._slot = config, calculator, state, slot
        self._environment = installed()
        self._database = Database(config.database_url, for_worker=True)
        self._leases = TaskLeases(config, RedisClient(config.redis_url))
        self._job = lru_cache(maxsize=8)(self._read_job)
        self._calibrations = Calibrations(calculator, config.version, self._sql)
        self._kernels = KernelLoader()
        self._problem_reported = ""

    def run(self, tasks: Sequence[Task]) -> str:
        """Runs a message's tasks, and says in a few words what came of them."""
        deadline, said = time.monotonic() + _MESSAGE_SECONDS, []
        for number, task in enumerate(tasks):
            if number and time.monotonic() > deadline:
                self._retry_while_unavailable(partial(self._leases.hand_back, tasks[number:]))
                said.append(f"handed back {len(tasks) - number}")
                break
            said.append(self._run(task))
        return "; ".join(dict.fromkeys(said))

    def _run(self, task: Task) -> str:
        lease = Lease(task.run_id, task.name, secrets.token_hex(8))
        bodies = {
            TaskKind.PLAN: self._plan,
            TaskKind.COMPILE: self._compile,
            TaskKind.CALIBRATE: self._calibrate,
            TaskKind.PRICE: self._price,
        }
        with self._state.running(self._slot, task, lease, self._config.task_seconds + 10 * task.seconds):
            claim = self._retry_while_unavailable(partial(self._leases.claim, task, lease.owner))
            if claim is None:
                return "skipped: it is running elsewhere, or its job is over"
            try:
                return bodies[TaskKind(task.kind)](task, claim)
            except _StillUnavailable:
                self._end(task, TaskEnding.LOST)
        # Other machines may still reach the database. Take no more work until this one does.
        self._retry_while_unavailable(self._require_writable)
        return "handed back: the database or the disk could not be used"

    # Waiting for the servers

    def _retry_while_unavailable(self, call: Callable[[], _T], seconds: float = math.inf) -> _T:
        """Waits out a server's absence or a full disk, rather than throw work away or fail a trade."""
        deadline, failures = time.monotonic() + seconds, 0
        try:
            while True:
                try:
                    return call()
                except Unavailable as error:
                    problem = str(error)
                except OSError as error:  # as when numba saves a kernel
                    if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                        raise
                    problem = f"A disk of {socket.gethostname()} is full: {error}. Free some space on it."
                failures += 1
                self._state.restart_clock(self._slot)
                if failures > 1:  # a first failure is mostly a stale connection, which a new one cures
                    self._report(problem)
                    time.sleep(self._config.heartbeat_seconds)
                    if failures > 2 and time.monotonic() > deadline:
                        raise _StillUnavailable
        finally:
            if failures > 1:
                self._state.set_problem(self._slot, "")

    def _require_writable(self) -> None:
        with self._database.write():
            pass
        self._database.require_primary()

    def _report(self, problem: str) -> None:
        self._state.set_problem(self._slot, problem)
        if problem != self._problem_reported:
            log.warning("%s A task waits for it.", problem)
        self._problem_reported = problem

    def _sql(self, call: Callable[Concatenate[Database, _P], _T], *args: _P.args, **kwargs: _P.kwargs) -> _T:
        lease = self._config.lease_seconds
        return self._retry_while_unavailable(lambda: call(self._database, *args, **kwargs), lease)

    def _end(self, task: Task, ending: TaskEnding, cause: str = "") -> None:
        self._retry_while_unavailable(partial(self._leases.end, task, ending, cause))

    # What the kinds of task share

    def _attempt(self, task: Task, claim: Claim, work: Callable[..., _T], *arguments: Any) -> _T | str:
        """What `work` returns, or as text why it failed, now or too often before."""
        if claim.attempts >= self._config.attempts:
            return f"Task {task.label!r} was given up after repeated attempts. The last time, {claim.cause}."
        return guarded(
            self._retry_while_unavailable, partial(work, task, *arguments), self._config.lease_seconds
        )

    def _read_job(self, job: str) -> _Job:
        stored = self._sql(jobs.find, job)
        if stored is None:
            raise GridError(f"Job {job} has been deleted from the database.")
        return _Job(stored.market, *self._sql(inputs, stored))

    def _terms(self, task: Task, position: int, with_round: bool = False) -> Terms | None:
        return self._sql(trades.terms, task.job, self._config.version, position, with_round)

    def _problem(self, task: Task, terms: Json) -> Any:
        job = self._job(task.job)
        return self._calculator.Problem(terms, job.market, job.settings)

    def _update(self, position: int, trade: Terms, outcome: Json | TradeResult | str) -> Update:
        return Update(position, trade.revision, outcome, self._environment.of_trade(trade.plugin))

    def _store(self, task: Task, updates: list[Update]) -> None:
        def store(updates: list[Update]) -> None:
            self._sql(trades.update, task.job, self._config.version, updates)

        if not updates or guarded(store, updates) is None:
            return
        # An outcome that cannot be stored fails its own trade, and not its neighbours.
        for each in updates:
            if (cause := guarded(store, [each])) is not None:
                store([Update(each.position, each.revision, cause)])

    # The kinds of task

    def _plan(self, task: Task, claim: Claim) -> str:
        # The scheduler has any trade that this leaves unplanned planned alone.
        positions = task.body["positions"]
        if claim.attempts and len(positions) > 1:
            positions = []  # so that the blame for a crash falls on one
        updates, planned_tasks, deadline = [], 0, math.inf
        found = self._sql(trades.terms_of_several, task.job, self._config.version, positions)
        for position, trade in sorted(found.items()):
            if time.monotonic() > deadline:
                break
            if trade.planned:
                continue
            outcome = self._attempt(task, claim, self._start, trade)
            deadline = min(deadline, time.monotonic() + _MESSAGE_SECONDS)
            updates.append(self._update(position, trade, outcome))
            planned_tasks += len(outcome["tasks"]) if isinstance(outcome, dict) else 0
            if planned_tasks > _PLANNED_TASKS:
                self._store(task, updates)
                updates, planned_tasks = [], 0
        self._store(task, updates)
        self._end(task, TaskEnding.DONE)
        return "planned"

    def _start(self, task: Task, trade: Terms) -> Json | TradeResult:
        if not trade.plugin and (product := trade.terms.get("product")) in self._environment.plugins:
            raise GridError(
                f"It is the built-in product {product!r}, but on {socket.gethostname()} a plugin has taken "
                "that name. Install the same plugins on the submitter and the workers, and submit it again."
            )
        problem = self._problem(task, trade.terms)
        outcome = as_stored(self._calculator.start(problem), 0)
        if isinstance(outcome, dict):
            outcome["unloaded_kernels"] = len(self._kernels.unloaded(self._calculator.kernels(problem)))
        return outcome

    def _compile(self, task: Task, claim: Claim) -> str:
        """Whatever goes wrong here goes wrong again in a price task, which reports it."""
        if trade := self._terms(task, task.body["position"]):
            guarded(self._load_kernels, task, trade.terms)
        self._end(task, TaskEnding.DONE)
        return "compiled"

    def _load_kernels(self, task: Task, terms: Json) -> None:
        self._kernels.load(self._calculator.kernels(self._problem(task, terms)), wait=False)

    def _calibrate(self, task: Task, claim: Claim) -> str:
        made = self._attempt(task, claim, self._store_calibration)
        if isinstance(made, str):
            self._end(task, TaskEnding.FAILED, made)
            return f"failed: {made}"
        self._end(task, TaskEnding.DONE)
        return "calibrated"

    def _store_calibration(self, task: Task) -> bytes:
        job = self._job(task.job)
        return self._calibrations.store(
            task.body["environment"], job.market_key, job.market, task.body["spec"]
        )

    def _price(self, task: Task, claim: Claim) -> str:
        position, alone = task.body["position"], task.body["count"] == 1
        trade = self._terms(task, position, with_round=alone)
        said, ending = "skipped: its round has ended", TaskEnding.ROUND_ENDED
        if trade and trade.revision == task.body["revision"]:
            if alone:
                outcome: Any = self._attempt(task, claim, self._price_and_reduce, trade)
            else:
                outcome = self._attempt(task, claim, self._collect, trade, claim.priced)
            if outcome == []:
                return "priced"
            if isinstance(outcome, list):
                outcome = self._attempt(task, claim, self._reduce_collected, trade, outcome)
            if outcome is not None:
                self._store(task, [self._update(position, trade, outcome)])
                said = f"failed: {outcome}" if isinstance(outcome, str) else "priced and reduced"
                ending = TaskEnding.ROUND_ENDED if isinstance(outcome, dict) else TaskEnding.TRADE_ENDED
        self._end(task, ending)
        return said

    def _collect(self, task: Task, trade: Terms, priced: bool) -> list[str]:
        """Prices the task's nodes. If they are the round's last, gives all the round's prices."""
        price = "" if priced else self._node_prices(task, trade, task.body["work"])
        return self._retry_while_unavailable(partial(self._leases.collect, task, price))

    def _reduce_collected(self, task: Task, trade: Terms, prices: list[str]) -> Json | TradeResult | None:
        current = self._terms(task, task.body["position"], with_round=True)
        if current is None or current.revision != trade.revision or current.round is None:
            return None
        return self._reduce(task, trade, current.round, prices)

    def _price_and_reduce(self, task: Task, trade: Terms) -> Json | TradeResult:
        """For a round's only task, which needs no Redis to collect prices.

        If the next round is one short task too, it is done here, which saves a message and a write to SQL.
        """
        current = trade.round
        assert current
        while True:
            ((_, _, work),) = current["tasks"]
            outcome = self._reduce(task, trade, current, [self._node_prices(task, trade, work)])
            if not (isinstance(outcome, dict) and _is_short_sequel(outcome, current)):
                return outcome
            current = json.loads(documents.dumps(outcome))  # as it would come back from SQL

    def _node_prices(self, task: Task, trade: Terms, work: Json) -> str:
        job, problem = self._job(task.job), self._problem(task, trade.terms)
        environment = self._environment.of_trade(trade.plugin)
        load = partial(self._calibrations.load, environment, job.market_key, job.market)
        self._kernels.load(self._calculator.kernels(problem, load), wait=True)
        return documents.dumps(self._calculator.price(problem, work, load))

    def _reduce(self, task: Task, trade: Terms, current: Json, prices: list[str]) -> Json | TradeResult:
        self._state.restart_clock(self._slot)
        parsed = [json.loads(price) for price in prices]
        outcome = self._calculator.advance(self._problem(task, trade.terms), current["state"], parsed)
        return as_stored(outcome, current["number"] + 1)


def _is_short_sequel(following: Json, current: Json) -> bool:
    (_, seconds, _), *others = following["tasks"]
    calibrated = all(spec in current["calibrations"] for spec in following["calibrations"])
    return not others and seconds <= _SHORT_ROUND_SECONDS and calibrated
