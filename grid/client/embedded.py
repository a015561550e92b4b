"""A client's own grid, in a process that ends when the client does."""

import json
import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from grid.client.presence import PrivateFolder
from grid.errors import GridError
from grid.jobs.config import Config


class EmbeddedGrid:
    def __init__(self, config: Config, folder: PrivateFolder, concurrency: int | None) -> None:
        self._log = (folder.path / "log").open("a+b")  # kept open, in case the folder is cleaned
        orders = {
            "parent": os.getpid(),
            "folder": str(folder.path),
            "runner": folder.runner,
            "version": config.version,
            "database_url": config.database_url,
            "concurrency": concurrency,
        }
        # A new interpreter, so that a script needs no __main__ guard; a session of its own, so that
        # interrupting a notebook's cell leaves it running.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "workers.embedded"],
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            env={**os.environ, "PYTHONPATH": _import_path()},
            start_new_session=True,
        )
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


def _import_path() -> str:
    """This process's, so that the workers find the same plugins, less any folder that would hide them."""
    ours = Path(__file__).resolve().parents[2]
    folders = [Path(entry).resolve() for entry in sys.path]
    hiding = ("workers.py", "workers/__init__.py")
    kept = [f for f in folders if f == ours or not any(os.path.exists(f / name) for name in hiding)]
    return os.pathsep.join(map(str, kept))
