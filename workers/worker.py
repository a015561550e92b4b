"""One machine's part of the grid: a Celery worker, a scheduler, and this process that watches both.

This process runs no pricing and no SQL once it has started, so its heartbeat means what it says.
"""

import logging
import secrets
import signal
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from pathlib import Path

from grid.jobs.board import Board
from grid.jobs.config import Config
from grid.jobs.engine import Engine, pricing
from grid.jobs.scheduler import Scheduler
from grid.jobs.slots import Slots
from grid.jobs.watchdog import Watchdog
from grid.store.database import Database, Unavailable
from grid.store.jobs import SHARED
from workers import pool
from workers.app import CeleryQueue
from workers.cores import available_cores
from workers.processes import Child, adopt_orphans, reap_orphans, set_up_logging
from workers.tasks import Setup

log = logging.getLogger("chebgrid")

_GOODBYE_SECONDS = 3  # an idle Celery worker takes this long to tell Flower that it has gone


class Worker:
    """Besides its own children it keeps `servers`, which start first and stop last, and `others`.

    `folder` is private, and the caller's to remove.
    """

    def __init__(
        self,
        config: Config,
        folder: Path,
        concurrency: int | None = None,
        *,
        engine: Callable[[], Engine] = pricing,
        servers: Sequence[Child] = (),
        others: Sequence[Child] = (),
    ) -> None:
        set_up_logging(config)
        self._config, self._servers, self._others = config, servers, others
        self._slots = concurrency or available_cores()
        self.name = f"{secrets.token_hex(3)}@{socket.gethostname()}"
        self._board, self._database = Board(config), Database(config.database_url)
        setup = Setup(config, engine, Slots(folder))
        self._watchdog = Watchdog(config, self._board, setup.slots)
        self._pool = Child(config, "Celery worker", pool.serve, setup, self.name, self._slots)
        self._scheduler = Child(config, "scheduler", _schedule, config, self.name)
        self._signals = 0
        self._complaint = ""
        self._versions = {config.version}

    def run(
        self, on_ready: Callable[[], None] = lambda: None, abandoned: Callable[[], bool] = lambda: False
    ) -> None:
        """Works until SIGTERM or Ctrl-C, then finishes the running tasks. A second signal ends it at once."""
        adopt_orphans()
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, self._on_signal)
        try:
            if not self._join():
                return
            log.info(
                "Worker %s has joined %s with %d processes.", self.name, self._board.address, self._slots
            )
            self._tend()
            on_ready()
            while not (self._signals or abandoned()):
                self._rest(lambda: bool(self._signals))
                if not self._signals:
                    self._tend()
            if self._config.runner == SHARED:
                self._drain()
        finally:
            self._stop()

    def _tend(self) -> None:
        children = (*self._servers, self._pool, self._scheduler, *self._others)
        for child in children:
            child.keep_running()
        reap_orphans(children)
        self._beat(draining=False)

    def _on_signal(self, *_: object) -> None:
        self._signals += 1

    def _rest(self, wake: Callable[[], bool]) -> None:
        until = time.monotonic() + self._config.beat_seconds
        while time.monotonic() < until and not wake():
            time.sleep(0.02)

    def _join(self) -> bool:
        """Waits a little for the servers, which may be starting too."""
        began = time.monotonic()
        while not self._signals:
            for server in self._servers:
                server.keep_running()
            try:
                self._board.join(self._database)
                return True
            except Unavailable as error:
                waited = time.monotonic() - began
                if waited > self._config.lease_seconds or "password" in str(error).lower():
                    raise
                if waited > 1:
                    self._complain(str(error))
                time.sleep(min(0.01 + waited / 4, 0.5))
            finally:
                self._database.close()  # no connection may cross a fork
        return False

    def _beat(self, *, draining: bool) -> None:
        try:
            self._board.join(self._database, established=True)
            self._watchdog.look()
            self._board.beat(self.name, self._watchdog.busy if draining else self._slots)
            for version in {worker.version for worker in self._board.workers()} - self._versions:
                self._versions.add(version)
                log.warning(
                    "Workers of chebgrid %s share this grid. Each version runs its own jobs.", version
                )
        except Unavailable as error:
            self._complain(str(error))
        else:
            if self._complaint:
                log.info("The servers answer again.")
            self._complaint = ""

    def _complain(self, complaint: str) -> None:
        if complaint != self._complaint:
            log.warning("%s The worker keeps trying.", complaint)
        self._complaint = complaint

    def _drain(self) -> None:
        log.info("Finishing the running tasks. Signal again to stop at once.")
        self._scheduler.kill()
        with suppress(Unavailable):
            self._board.resign(self.name)
        self._pool.terminate()
        last_busy = time.monotonic()
        while self._pool.running and self._signals < 2 and time.monotonic() < last_busy + _GOODBYE_SECONDS:
            self._beat(draining=True)
            if self._watchdog.busy:
                last_busy = time.monotonic()
            self._rest(lambda: self._signals > 1 or not self._pool.running)

    def _stop(self) -> None:
        self._scheduler.kill()
        self._pool.kill()
        if not self._servers:
            with suppress(Unavailable):
                self._board.leave(self.name)
        self._board.close()
        for child in (*self._others, *self._servers):
            child.kill()
        reap_orphans(())


def _schedule(config: Config, name: str) -> None:
    with (
        closing(Board(config)) as board,
        closing(Database(config.database_url, for_worker=True)) as database,
    ):
        Scheduler(config, name, database, board, CeleryQueue(config, board)).run()
