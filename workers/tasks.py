"""The Celery tasks. Each hands its steps to the process's runner."""

import signal
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from celery import shared_task

from grid.arrays import Json
from grid.jobs.config import Config
from grid.jobs.engine import Engine
from grid.jobs.runner import Runner
from grid.jobs.slots import Slots
from grid.jobs.steps import Kind, Step


@dataclass(frozen=True)
class Setup:
    """What a pool process needs. It comes from the process's own parent, never from a message."""

    config: Config
    engine: Callable[[], Engine]
    slots: Slots


@cache
def _runner(setup: Setup) -> Runner:
    return Runner(setup.config, setup.engine(), setup.slots)


def _run(task: Any, *steps: Json) -> str:
    # A SIGTERM sent to the whole process group drains the worker; it must not cut this task short.
    before = signal.signal(signal.SIGTERM, signal.SIG_IGN)
    try:
        return _runner(task.app.conf.chebgrid).run([Step(**step) for step in steps])
    finally:
        signal.signal(signal.SIGTERM, before)


for _kind in Kind:
    shared_task(name=f"chebgrid.{_kind}", bind=True)(_run)
