"""One machine's part of the grid: a Celery worker, a scheduler, and this process that supervises both.

This process runs no pricing and no SQL once it has started, so its heartbeat means what it says.
"""

import logging
import secrets
import signal
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from functools import partial

from grid.client.presence import PrivateFolder
from grid.jobs.calculator import Calculator, risk_calculator
from grid.jobs.config import Config
from grid.jobs.leases import TaskLeases
from grid.jobs.redis_client import RedisClient
from grid.jobs.registry import WorkerInfo, WorkerRegistry, environment_warnings
from grid.jobs.scheduler import Scheduler
from grid.jobs.watchdog import Watchdog
from grid.jobs.worker_state import WorkerState
from grid.store.database import Database, Unavailable
from grid.store.jobs import SHARED
from workers import pool
from workers.app import CeleryBroker, has_messages
from workers.cores import available_cores
from workers.processes import Child, adopt_orphans, reap_orphans, set_up_logging
from workers.tasks import PoolSetup

log = logging.getLogger("chebgrid")

_JOIN_SECONDS = 15  # for servers that are starting too
_GOODBYE_SECONDS = 3  # an idle Celery worker takes this long to tell Flower that it has gone
_PROBLEM_SECONDS = 3  # a problem is reported for this long after it was last seen, since retries blink
_DEAF_LEASES = 3  # idle for so long beside queued messages, Celery is started again


class Worker:
    """Besides its own children it keeps `servers`, which start first and stop last, and `others`.

    The caller may add to `others` before `run`. `folder` is the caller's to remove.
    """

    def __init__(
        self,
        config: Config,
        folder: PrivateFolder,
        concurrency: int | None = None,
        *,
        calculator: Callable[[], Calculator] = risk_calculator,
        servers: Sequence[Child] = (),
    ) -> None:
        set_up_logging(config)
        self.name = f"{secrets.token_hex(3)}@{socket.gethostname()}"
        self.state = WorkerState(concurrency or available_cores(), folder.path)
        self.others: list[Child] = []
        self._config, self._folder, self._servers = config, folder, servers
        self._redis, self._database = RedisClient(config.redis_url), Database(config.database_url)
        self._registry = WorkerRegistry(config, self._redis)
        self._watchdog = Watchdog(config, TaskLeases(config, self._redis), self.state)
        setup = PoolSetup(config, calculator, self.state, folder.path)
        self._celery = Child(config, "Celery worker", pool.serve, setup, self.name)
        self._scheduler = Child(config, "scheduler", _schedule, config, self.name, self.state)
        self._signals = 0
        self._complaint = ""  # of this process, for the log
        self._problem, self._problem_seen = "", 0.0  # of a child, for the heartbeat
        self._warned: set[str] = set()
        self._next_inspection = self._last_heard = 0.0

    def run(
        self, on_ready: Callable[[], None] = lambda: None, abandoned: Callable[[], bool] = lambda: False
    ) -> None:
        """Works until SIGTERM or Ctrl-C, then finishes the running tasks. A second signal ends it at once."""
        adopt_orphans()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._on_signal)
        try:
            if self._servers:
                # No other grid can be joined by mistake, so Celery's imports need not wait for the database.
                for child in (*self._servers, self._celery):
                    child.keep_running()
            if not self._join():
                return
            address, slots = self._redis.address, self.state.slots
            log.info("Worker %s has joined %s with %d processes.", self.name, address, slots)
            connected = self._supervise()
            on_ready()
            while not (self._signals or abandoned()):
                self._sleep(partial(self._must_act, connected))
                if not self._signals:
                    connected = self._supervise()
            if self._config.runner == SHARED:
                self._drain()
        finally:
            self._stop()

    def _must_act(self, was_connected: bool) -> bool:
        """A heartbeat goes out as soon as Celery listens, since the scheduler sends nothing before it."""
        return bool(self._signals) or (self.state.connected and not was_connected)

    def _on_signal(self, *_: object) -> None:
        self._signals += 1

    def _sleep(self, wake: Callable[[], bool]) -> None:
        until = time.monotonic() + self._config.heartbeat_seconds
        while time.monotonic() < until and not wake():
            time.sleep(0.02)

    def _join(self) -> bool:
        began = time.monotonic()
        while not self._signals:
            for server in self._servers:
                server.keep_running()
            try:
                self._registry.claim_database(self._database)
                return True
            except Unavailable as error:
                waited = time.monotonic() - began
                if (
                    waited > max(_JOIN_SECONDS, self._config.lease_seconds)
                    or "password" in str(error).lower()
                ):
                    raise
                if waited > 1:
                    self._complain(str(error))
                time.sleep(min(0.01 + waited / 4, 0.5))
            finally:
                self._database.close()  # no connection may cross a fork
        return False

    def _supervise(self) -> bool:
        """Starts any child that is not running, and sends a heartbeat. Says whether Celery was listening."""
        self._folder.restore()
        if not self._celery.running:
            self.state.connected = False
        children = (*self._servers, self._celery, self._scheduler, *self.others)
        for child in children:
            child.keep_running()
        reap_orphans(children)
        connected = self.state.connected
        self._heartbeat(self.state.slots if connected else 0)
        return connected

    def _heartbeat(self, slots: int) -> None:
        try:
            self._registry.claim_database(self._database, established=True)
            self._watchdog.check()
            entry = self._registry.heartbeat(self._describe(slots))
            if time.monotonic() >= self._next_inspection and not self._signals:
                self._next_inspection = time.monotonic() + self._config.lease_seconds / 3
                self._warn_of_differences()
                self._restart_if_deaf()
                self._restart_if_redis_moved(entry)
        except Unavailable as error:
            self._complain(str(error))
            self._last_heard = time.monotonic()
        else:
            if self._complaint:
                log.info("The servers answer again.")
            self._complaint = ""

    def _describe(self, slots: int) -> WorkerInfo:
        if problem := self.state.problem or (self._celery.failure if not slots else ""):
            self._problem, self._problem_seen = problem, time.monotonic()
        attempts = self.state.attempts()
        return WorkerInfo(
            self.name,
            self._config.version,
            slots,
            self.state.environment,
            busy=len(attempts),
            jobs=sorted({attempt.job for attempt in attempts}),
            slow_tasks=self._watchdog.slow_tasks,
            problem=self._problem if time.monotonic() - self._problem_seen < _PROBLEM_SECONDS else "",
        )

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            log.warning("%s The worker keeps trying.", complaint)
        self._complaint = complaint

    def _warn_of_differences(self) -> None:
        workers, version = self._registry.workers(), self._config.version
        warnings = environment_warnings(workers, version) + [
            f"Workers of chebgrid {other} share this grid. Each version runs its own jobs."
            for other in {worker.version for worker in workers} - {version}
        ]
        for warning in warnings:
            if warning not in self._warned:
                log.warning("%s", warning)
        self._warned = set(warnings)

    def _restart_if_deaf(self) -> None:
        """Whatever has stopped Celery from handing out tasks, such as an idle process that froze."""
        state, environment = self.state, self.state.environment
        idle = state.connected and not (state.attempts() or state.problem)
        if not (idle and environment and has_messages(self._config, self._redis, environment.routes())):
            self._last_heard = time.monotonic()
        elif time.monotonic() - max(self._last_heard, state.last_start()) > (
            _DEAF_LEASES * self._config.lease_seconds
        ):
            log.warning("Tasks are queued and Celery takes none, so it is started again.")
            self._celery.kill()

    def _restart_if_redis_moved(self, entry: str) -> None:
        """A failover may move the address and leave the old primary writable, so that no call fails."""
        if self._servers:
            return
        with closing(RedisClient(self._config.redis_url)) as fresh, suppress(Unavailable):
            if WorkerRegistry(self._config, fresh).entry(self.name) != entry:
                fresh.require_writable()
                log.warning("%s leads to another Redis than before. The worker follows it.", fresh.address)
                self._redis.close()
                self._scheduler.kill()
                self._celery.kill()

    def _drain(self) -> None:
        log.info("Finishing the running tasks. Signal again to stop at once.")
        self._scheduler.kill()
        with suppress(Unavailable):
            self._registry.resign(self.name)
        self._celery.terminate()
        last_busy = time.monotonic()
        while self._celery.running and self._signals < 2 and time.monotonic() < last_busy + _GOODBYE_SECONDS:
            busy = len(self.state.attempts())
            self._heartbeat(busy)
            if busy:
                last_busy = time.monotonic()
            self._sleep(lambda: self._signals > 1 or not self._celery.running)

    def _stop(self) -> None:
        self._scheduler.kill()
        self._celery.kill()
        if not self._servers:
            with suppress(Unavailable):
                self._registry.leave(self.name)
        self._redis.close()
        for child in (*self.others, *self._servers):
            child.kill()
        reap_orphans(())


def _schedule(config: Config, name: str, state: WorkerState) -> None:
    redis, database = RedisClient(config.redis_url), Database(config.database_url, for_worker=True)
    scheduler = Scheduler(config, name, database, redis, CeleryBroker(config, redis))
    scheduler.run(partial(state.set_problem, state.scheduler))
