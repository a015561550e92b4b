"""What each pool process of one worker is running, told through a private folder.

A pricer may hold the interpreter for minutes, so its process cannot vouch for itself. It leaves a note
here, and the watchdog vouches for it from outside.
"""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import astuple, dataclass
from pathlib import Path


@dataclass(frozen=True, slots=True)
class Attempt:
    pid: int
    sheet: str
    name: str
    owner: str
    seconds: float  # the time limit


@dataclass(frozen=True, slots=True)
class Slots:
    folder: Path

    @contextmanager
    def occupied(self, attempt: Attempt) -> Iterator[None]:
        path = self._path(attempt.pid)
        path.write_text(json.dumps(astuple(attempt)))
        try:
            yield
        finally:
            path.unlink(missing_ok=True)

    def restart_clock(self) -> None:
        """Time spent waiting for a server does not count against this process's task."""
        with suppress(FileNotFoundError):
            os.utime(self._path(os.getpid()))

    def attempts(self) -> dict[Attempt, int]:
        """What is running, each with a stamp that changes when its clock restarts."""
        found = {}
        for path in self.folder.glob("*.task"):
            with suppress(FileNotFoundError, ValueError):  # just ended, or not yet written
                found[Attempt(*json.loads(path.read_text()))] = path.stat().st_mtime_ns
        return found

    def note_exit(self, pid: int, status: str) -> None:
        """Only its parent learns how a process ended."""
        if self._path(pid).exists():
            self._path(pid, "exit").write_text(status)

    def exit_status(self, pid: int) -> str:
        try:
            return self._path(pid, "exit").read_text()
        except FileNotFoundError:
            return ""

    def clear(self, pid: int) -> None:
        for kind in ("task", "exit"):
            self._path(pid, kind).unlink(missing_ok=True)

    def _path(self, pid: int, kind: str = "task") -> Path:
        return self.folder / f"{pid}.{kind}"
