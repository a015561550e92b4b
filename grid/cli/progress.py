"""A job's progress and time left: a bar on a terminal, and an occasional line in a log."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import grid
from grid.cli.terminal import console, say
from grid.core.wording import counted, printable

_SECONDS_BETWEEN_LINES = 10
_SECONDS_TO_START = 8


@dataclass
class _Pace:
    """Time left, at the rate seen since the job first moved: starting workers and compiling come before."""

    first: tuple[float, float] | None = None
    latest: tuple[float, float] | None = None

    def seconds_left(self, now: float, fraction: float) -> float | None:
        if fraction > (self.latest[1] if self.latest else 0):
            self.latest = (now, fraction)
            self.first = self.first or self.latest
        if not (self.first and self.latest) or self.latest[0] <= self.first[0]:
            return None
        rate = (self.latest[1] - self.first[1]) / (now - self.first[0])
        return (1 - self.latest[1]) / rate


def _summary(status: grid.JobStatus, waited: float, seconds_left: float | None) -> str:
    if status.waiting:
        # The remedy is in the warning that was logged above the bar.
        cause = status.waiting.partition(". ")[0].rstrip(".")
        return f"{int(100 * status.fraction)}%, waiting: {printable(cause)}"
    if not status.fraction and waited > _SECONDS_TO_START:
        return "0%: a machine's first run compiles for up to a minute"
    ended = status.done + status.failed + status.cancelled
    parts = [f"{int(100 * status.fraction)}%", f"{ended:,} of {counted(status.total, 'trade')}"]
    if status.failed:
        parts.append(f"{status.failed:,} failed")
    if seconds_left is not None and ended < status.total:
        parts.append(f"about {_duration(seconds_left)} left")
    return ", ".join(parts)


def _duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 90:
        return f"{max(round(seconds), 1)} s"
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60} h {minutes % 60} min"


@contextmanager
def progress(clock: Callable[[], float] = time.monotonic) -> Iterator[Callable[[grid.JobStatus], None]]:
    """Gives the function to call with each new status."""
    pace = _Pace()
    start = last_line = clock()

    def log(status: grid.JobStatus) -> None:
        nonlocal last_line
        now = clock()
        left = pace.seconds_left(now, status.fraction)
        # Ever rarer, so that a night's run leaves under a hundred lines.
        if now - last_line >= max(_SECONDS_BETWEEN_LINES, (now - start) / 10):
            last_line = now
            say(_summary(status, now - start, left))

    errors = console(sys.stderr)
    if not errors.is_interactive:
        yield log
        return

    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
    from rich.table import Column

    description = TextColumn("{task.description}", markup=False, table_column=Column(overflow="fold"))
    columns = (SpinnerColumn(), TimeElapsedColumn(), BarColumn(20), description)
    with Progress(
        *columns, console=errors, transient=True, refresh_per_second=5, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=1)

        def draw(status: grid.JobStatus) -> None:
            text = _summary(status, clock() - start, pace.seconds_left(clock(), status.fraction))
            bar.update(task, completed=status.fraction, description=text)

        yield draw
