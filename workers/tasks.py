"""The Celery tasks. Each hands its message's tasks to the process's runner."""

import signal
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from billiard.process import current_process
from celery import shared_task

from grid.core.arrays import Json
from grid.jobs.calculator import Calculator
from grid.jobs.config import Config
from grid.jobs.runner import TaskRunner
from grid.jobs.tasks import Task, TaskKind
from grid.jobs.worker_state import WorkerState


@dataclass(frozen=True)
class PoolSetup:
    """What a pool process needs. It comes from the process's own parent, never from a message."""

    config: Config
    calculator: Callable[[], Calculator]
    state: WorkerState
    folder: Path


@cache
def _runner(setup: PoolSetup) -> TaskRunner:
    return TaskRunner(setup.config, setup.calculator(), setup.state, current_process().index)


def _run(celery_task: Any, *tasks: Json) -> str:
    # A SIGTERM sent to the whole process group drains the worker; it must not cut this task short.
    before = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        return _runner(celery_task.app.conf.chebgrid).run([Task(**task) for task in tasks])
    finally:
        signal.signal(signal.SIGTERM, before)


for _kind in TaskKind:
    shared_task(name=f"chebgrid.{_kind}", bind=True)(_run)
