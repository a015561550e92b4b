"""A client's own grid, in a process that ends when the client does."""

import json
import os
import signal
import subprocess
from contextlib import suppress

from grid.client.presence import PrivateFolder
from grid.core.errors import GridError
from grid.jobs.config import Config
from grid.jobs.launcher import launch


class EmbeddedGrid:
    def __init__(self, config: Config, folder: PrivateFolder, concurrency: int | None) -> None:
        self._process, self._log = launch()
        orders = {
            "parent": os.getpid(),
            "folder": str(folder.path),
            "runner": folder.runner,
            "version": config.version,
            "database_url": config.database_url,
            "concurrency": concurrency,
        }
        assert self._process.stdin
        with suppress(BrokenPipeError), self._process.stdin as pipe:
            pipe.write(json.dumps(orders).encode())  # not in the arguments, where `ps` shows a password

    @property
    def running(self) -> bool:
        return self._process.poll() is None

    def exit_error(self) -> GridError:
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        return GridError(f"The embedded grid has stopped: {lines[-1] if lines else 'it was killed.'}")

    def stop(self) -> None:
        """At once: whatever matters is in SQL."""
        if self.running:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(timeout=3)
        if self.running:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self._log.close()
