"""Watches one worker's pool processes: renews their leases, and ends those that should not go on."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from grid.jobs.config import Config
from grid.jobs.leases import TaskLeases
from grid.jobs.worker_state import Attempt, WorkerState

log = logging.getLogger("chebgrid")

_GRACE_HEARTBEATS = 3  # most unwanted tasks end by themselves, which saves starting a process
_SLOW_SECONDS = 60


@dataclass(slots=True)
class _Watch:
    clock_restarts: int
    process: psutil.Process | None = None
    seconds: float = 0.0
    frozen_seconds: float = 0.0
    unwanted_heartbeats: int = 0
    dead_heartbeats: int = 0
    verdict: str = ""
    overran: bool = False


def status_of(process: psutil.Process | None) -> str:
    """One of psutil's statuses. A zombie, or a process whose id has been reused, is dead."""
    with suppress(psutil.NoSuchProcess):
        if process and process.is_running() and (status := process.status()) != psutil.STATUS_ZOMBIE:
            return status
    return psutil.STATUS_DEAD


def process_of(pid: int) -> psutil.Process | None:
    try:
        return psutil.Process(pid)
    except psutil.NoSuchProcess:
        return None


class Watchdog:
    def __init__(self, config: Config, leases: TaskLeases, state: WorkerState) -> None:
        self._config, self._leases, self._state = config, leases, state
        self._watched: dict[Attempt, _Watch] = {}
        self._last = time.monotonic()

    @property
    def slow_tasks(self) -> dict[str, str]:
        """By job, a task that has run for long enough that its job may look stalled."""
        return {
            attempt.job: f"{attempt.label!r}, which is stopped if it takes over {attempt.time_limit:.0f} s"
            for attempt, watch in self._watched.items()
            if watch.seconds > min(_SLOW_SECONDS, attempt.time_limit / 2)
        }

    def check(self) -> None:
        """Call once a heartbeat."""
        now = time.monotonic()
        # If the whole machine stood still, that is not the tasks' fault.
        elapsed, self._last = min(now - self._last, 4 * self._config.heartbeat_seconds), now
        running, before = self._state.attempts(), self._watched
        self._watched = {attempt: before.get(attempt) or _Watch(count) for attempt, count in running.items()}
        alive = []
        # A new attempt has a new lease, and most end before the next heartbeat.
        for attempt in running.keys() & before.keys():
            watch = self._watched[attempt]
            watch.seconds = watch.seconds + elapsed if watch.clock_restarts == running[attempt] else 0.0
            watch.clock_restarts = running[attempt]
            watch.process = watch.process or process_of(attempt.pid)
            status = status_of(watch.process)
            watch.frozen_seconds = watch.frozen_seconds + elapsed if status == psutil.STATUS_STOPPED else 0.0
            if status == psutil.STATUS_DEAD:
                self._report_death(attempt, watch)
            else:
                alive.append(attempt)
        for attempt, wanted in zip(alive, self._leases.renew([each.lease for each in alive]), strict=True):
            self._kill_if_due(attempt, self._watched[attempt], wanted)

    def _kill_if_due(self, attempt: Attempt, watch: _Watch, wanted: bool) -> None:
        watch.unwanted_heartbeats = 0 if wanted else watch.unwanted_heartbeats + 1
        if watch.seconds > attempt.time_limit:
            watch.overran = True
            watch.verdict = f"it had not ended after {attempt.time_limit:.0f} s (see CHEBGRID_TASK_SECONDS)"
        elif watch.frozen_seconds > self._config.lease_seconds:
            watch.verdict = "its process froze"
        elif watch.unwanted_heartbeats >= _GRACE_HEARTBEATS:
            watch.verdict = "it was cancelled, or given to another worker"
        if watch.verdict and watch.process and attempt in self._state.attempts():
            with suppress(psutil.NoSuchProcess):
                watch.process.kill()

    def _report_death(self, attempt: Attempt, watch: _Watch) -> None:
        status = self._state.exit_status(attempt)
        watch.dead_heartbeats += 1
        if not (watch.verdict or status or watch.dead_heartbeats >= _GRACE_HEARTBEATS):
            return
        cause = watch.verdict or f"its process died{f' with {status}' if status else ''}"
        self._leases.fail_attempt(attempt.lease, cause, overran=watch.overran)
        self._state.note_failure(attempt)
        log.warning("Task %r of job %s was given up: %s.", attempt.label, attempt.job, cause)
