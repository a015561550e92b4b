"""Watches one worker's pool processes: renews their leases, and ends those that should not go on."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass

import psutil

from grid.jobs.board import Board
from grid.jobs.config import Config
from grid.jobs.slots import Attempt, Slots

log = logging.getLogger("chebgrid")

_GRACE_BEATS = 3  # most unwanted tasks end by themselves, which saves starting a process


@dataclass(slots=True)
class _Watch:
    stamp: int
    process: psutil.Process | None
    seconds: float = 0.0
    frozen_seconds: float = 0.0
    unwanted_beats: int = 0
    dead_beats: int = 0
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
    def __init__(self, config: Config, board: Board, slots: Slots) -> None:
        self._config, self._board, self._slots = config, board, slots
        self._watched: dict[Attempt, _Watch] = {}
        self._last = time.monotonic()

    @property
    def busy(self) -> int:
        """How many tasks are running."""
        return len(self._slots.attempts())

    def look(self) -> None:
        """Call once a beat."""
        now = time.monotonic()
        # If the whole machine stood still, that is not the tasks' fault.
        elapsed, self._last = min(now - self._last, 4 * self._config.beat_seconds), now
        stamps = self._slots.attempts()
        self._watched = {
            attempt: self._watched.get(attempt) or _Watch(stamp, process_of(attempt.pid))
            for attempt, stamp in stamps.items()
        }
        for attempt, watch in self._watched.items():
            watch.seconds = watch.seconds + elapsed if watch.stamp == stamps[attempt] else 0.0
            watch.stamp = stamps[attempt]
            status = status_of(watch.process)
            watch.frozen_seconds = watch.frozen_seconds + elapsed if status == psutil.STATUS_STOPPED else 0.0
            if status == psutil.STATUS_DEAD:
                self._report(attempt, watch)
            else:
                self._judge(attempt, watch)

    def _judge(self, attempt: Attempt, watch: _Watch) -> None:
        wanted = self._board.renew(attempt.sheet, attempt.name, attempt.owner)
        watch.unwanted_beats = 0 if wanted else watch.unwanted_beats + 1
        if watch.seconds > attempt.seconds:
            watch.overran = True
            watch.verdict = f"it had not ended after {attempt.seconds:.0f} s (see CHEBGRID_TASK_SECONDS)"
        elif watch.frozen_seconds > self._config.lease_seconds:
            watch.verdict = "its process froze"
        elif watch.unwanted_beats > _GRACE_BEATS:
            watch.verdict = "it was cancelled, or given to another worker"
        if watch.verdict and watch.process and attempt in self._slots.attempts():
            with suppress(psutil.NoSuchProcess):
                watch.process.kill()

    def _report(self, attempt: Attempt, watch: _Watch) -> None:
        status = self._slots.exit_status(attempt.pid)
        watch.dead_beats += 1
        if not (watch.verdict or status or watch.dead_beats > _GRACE_BEATS):
            return
        cause = watch.verdict or f"its process died{f' with {status}' if status else ''}"
        self._board.lose(attempt.sheet, attempt.name, attempt.owner, cause, overran=watch.overran)
        self._slots.clear(attempt.pid)
        log.warning("Task %r of job %s was given up: %s.", attempt.name, attempt.sheet, cause)
