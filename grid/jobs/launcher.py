"""Starts the process of a client's own grid. It imports what it needs, and then waits for its orders.

Those imports are most of a short run's time. This module imports next to nothing, so that the command line
can start the process first, and do its own imports meanwhile.
"""

import atexit
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple


class Launched(NamedTuple):
    process: subprocess.Popen[bytes]
    log: IO[bytes]


_started_early: list[Launched] = []


def launch() -> Launched:
    """The process that `launch_early` started, or else a new one."""
    if _started_early:
        return _started_early.pop()
    log = tempfile.TemporaryFile("a+b")  # noqa: SIM115  it lasts as long as the process
    # A new interpreter, so that a script needs no __main__ guard; a session of its own, so that
    # interrupting a notebook's cell leaves it running.
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "workers.embedded"],
        stdin=subprocess.PIPE,
        stdout=log,
        stderr=log,
        env={**os.environ, "PYTHONPATH": _import_path()},
        start_new_session=True,
    )
    return Launched(process, log)


def launch_early() -> None:
    """For a command that will probably need its own grid."""
    with suppress(OSError):  # `launch` will meet it again
        _started_early.append(launch())
        atexit.register(discard_early)


def discard_early() -> None:
    while _started_early:
        process, log = _started_early.pop()
        process.kill()
        process.communicate()
        log.close()


def _import_path() -> str:
    """This process's, so that the workers find the same plugins, less any folder that would hide them."""
    ours = Path(__file__).resolve().parents[2]
    folders = [Path(entry).resolve() for entry in sys.path]
    hiding = ("workers.py", "workers/__init__.py")
    kept = [f for f in folders if f == ours or not any(os.path.exists(f / name) for name in hiding)]
    return os.pathsep.join(map(str, kept))
