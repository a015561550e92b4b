"""The Celery worker: one process that takes messages, and a pool that runs them."""

import gc
import logging
import os
import signal
import sys
import tempfile
import time
import warnings
from contextlib import closing, suppress
from typing import Any

import redis
from billiard.common import human_status
from celery import signals
from celery.concurrency import asynpool, prefork
from celery.platforms import SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from grid.jobs.config import Config
from grid.jobs.environment import installed
from grid.jobs.redis_client import ACL_REMEDY, SILENCE_SECONDS, RedisClient
from grid.store.database import Unavailable
from grid.store.jobs import SHARED
from workers.app import make_app, queue_for
from workers.processes import set_up_logging
from workers.tasks import PoolSetup

log = logging.getLogger("chebgrid")

_RECONNECT_SECONDS = 0.5


class _ReportingConsumer(Consumer):  # type: ignore[misc]
    """Tells the worker's first process whether it is listening, and if not, why."""

    def ensure_connected(self, conn: Any) -> Any:
        # Celery's pause between attempts grows to 30 s, which lost work would spend waiting.
        conn.ensure_connection(
            lambda error, _: self._report(error),
            interval_start=_RECONNECT_SECONDS,
            interval_step=0,
            interval_max=_RECONNECT_SECONDS,
            callback=maybe_shutdown,
        )
        self.first_connection_attempt = False
        return conn

    def on_ready(self) -> None:
        super().on_ready()
        state = self.app.conf.chebgrid.state
        state.set_problem(state.celery, "")
        state.connected = True

    def on_connection_error_before_connected(self, exc: Exception) -> None:
        self._pause_or_exit(exc)
        super().on_connection_error_before_connected(exc)

    def on_connection_error_after_connected(self, exc: Exception) -> None:
        self._pause_or_exit(exc)
        super().on_connection_error_after_connected(exc)

    def _pause_or_exit(self, error: Exception) -> None:
        problem = self._report(error)
        if ACL_REMEDY in problem or "unknown command" in problem:  # no new connection will cure these
            log.error("%s", problem)
            sys.exit(1)
        time.sleep(_RECONNECT_SECONDS)

    def _report(self, error: Exception) -> str:
        setup: PoolSetup = self.app.conf.chebgrid
        problem = RedisClient(setup.config.redis_url).describe(error)
        setup.state.connected = False
        setup.state.set_problem(setup.state.celery, problem)
        return problem


class _Processes(asynpool.AsynPool):  # type: ignore[misc]
    setup: PoolSetup

    @property
    def timers(self) -> dict[Any, float]:
        # The pool can miss a death that it hears of too early, and by default looks again after 5 s.
        return {self.maintain_pool: self.setup.config.heartbeat_seconds}

    def process_flush_queues(self, proc: Any) -> None:
        """The pool calls this for each process that has ended."""
        status = human_status(proc.exitcode).replace("exitcode", "exit status")
        self.setup.state.note_exit(proc.index, proc.pid, status)
        super().process_flush_queues(proc)


class _Pool(prefork.TaskPool):  # type: ignore[misc]
    Pool = _Processes


def _flower_may_watch(config: Config) -> bool:
    """Flower's events and commands travel on Redis's channels. Jobs need none, so an ACL may forbid them."""
    if config.runner != SHARED:
        return False  # no Flower looks at a client's own grid
    with (
        closing(RedisClient(config.redis_url)) as client,
        suppress(Unavailable),
        client.connection() as server,
    ):
        database = server.connection_pool.connection_kwargs.get("db", 0)
        try:
            server.exists("_kombu.binding.celery.pidbox", "_kombu.binding.celeryev")
            server.publish(f"/{database}.celeryev", "")  # no subscription matches this name
            with server.pubsub() as channels:
                channels.psubscribe(f"/{database}.celery.pidbox")
                channels.get_message(timeout=SILENCE_SECONDS)
        except redis.ResponseError as error:
            log.warning("Flower will not see this worker, since Redis refused it: %s. %s", error, ACL_REMEDY)
            return False
    return True


def serve(setup: PoolSetup, name: str) -> None:
    setup.calculator()  # imported once here, and shared by every process that is forked
    environment = installed()
    setup.state.pool_started(environment)
    gc.freeze()
    tempfile.tempdir = str(setup.folder)  # these processes are often killed, and cannot tidy up
    warnings.simplefilter("ignore", SecurityWarning)  # about pickle as root; only JSON is accepted
    os.environ.pop("CELERY_RESULT_BACKEND", None)
    signals.setup_logging.connect(lambda **_: set_up_logging(setup.config), weak=False)
    # Celery answers SIGHUP by running the command line again, which would nest a second worker in this one.
    signals.worker_ready.connect(lambda **_: signal.signal(signal.SIGHUP, signal.SIG_IGN), weak=False)
    watched = _flower_may_watch(setup.config)
    app = make_app(setup.config)
    app.conf.update(
        chebgrid=setup,
        task_queues=[queue_for(setup.config, route) for route in environment.routes()],
        worker_consumer=_ReportingConsumer,
        worker_enable_remote_control=watched,
        worker_pool_start_method="fork" if sys.platform == "linux" else "spawn",
    )
    _Processes.setup = setup
    worker = app.Worker(
        hostname=name,
        concurrency=setup.state.slots,
        pool_cls=_Pool,
        task_events=watched,
        without_heartbeat=not watched,
        without_mingle=True,
        without_gossip=True,
        quiet=True,
    )
    worker.start()
    sys.exit(worker.exitcode)  # Celery catches its own fatal errors, and only logs them
