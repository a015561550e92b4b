"""The Celery worker: one process that takes messages, and a pool that runs them."""

import gc
import os
import signal
import sys
import tempfile
import warnings
from typing import Any

from billiard.common import human_status
from celery import signals
from celery.concurrency import asynpool, prefork
from celery.platforms import SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from grid.store.jobs import SHARED
from workers.app import make_app
from workers.processes import set_up_logging
from workers.tasks import Setup


class _EagerConsumer(Consumer):  # type: ignore[misc]
    def ensure_connected(self, conn: Any) -> Any:
        # Celery's pause between attempts grows to 30 s, which lost work would spend waiting.
        conn.ensure_connection(interval_start=0.5, interval_step=0, interval_max=0.5, callback=maybe_shutdown)
        self.first_connection_attempt = False
        return conn


class _Processes(asynpool.AsynPool):  # type: ignore[misc]
    setup: Setup

    @property
    def timers(self) -> dict[Any, float]:
        # The pool can miss a death that it hears of too early, and by default looks again after 5 s.
        return {self.maintain_pool: self.setup.config.beat_seconds}

    def process_flush_queues(self, proc: Any) -> None:
        """The pool calls this for each process that has ended."""
        self.setup.slots.note_exit(proc.pid, human_status(proc.exitcode).replace("exitcode", "exit status"))
        super().process_flush_queues(proc)


class _Pool(prefork.TaskPool):  # type: ignore[misc]
    Pool = _Processes


def serve(setup: Setup, name: str, concurrency: int) -> None:
    setup.engine()  # imported once here, and shared by every process that is forked
    gc.freeze()
    tempfile.tempdir = str(setup.slots.folder)  # these processes are often killed, and cannot tidy up
    warnings.simplefilter("ignore", SecurityWarning)  # about pickle as root; only JSON is accepted
    os.environ.pop("CELERY_RESULT_BACKEND", None)
    signals.setup_logging.connect(lambda **_: set_up_logging(setup.config), weak=False)
    # Celery answers SIGHUP by running the command line again, which would nest a second worker in this one.
    signals.worker_ready.connect(lambda **_: signal.signal(signal.SIGHUP, signal.SIG_IGN), weak=False)
    app = make_app(setup.config)
    app.conf.update(
        chebgrid=setup,
        worker_consumer=_EagerConsumer,
        worker_pool_start_method="fork" if sys.platform == "linux" else "spawn",
    )
    _Processes.setup = setup
    watched = setup.config.runner == SHARED  # no Flower looks at a client's own grid
    app.Worker(
        hostname=name,
        concurrency=concurrency,
        pool_cls=_Pool,
        task_events=watched,
        without_heartbeat=not watched,
        without_mingle=True,
        without_gossip=True,
        quiet=True,
    ).start()
