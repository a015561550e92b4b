"""Compiling a trade's kernels side by side, each in one process only.

On a first run every process would compile the same kernels in the same order. Here each takes one that no
other is compiling, and later loads the rest from numba's cache. A file lock says which are taken.
"""

import fcntl
import hashlib
import os
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress

from grid.core.folders import private_temporary

Kernel = tuple[str, Callable[[], object]]  # its name, and a call that compiles it or loads it from disk

_WAIT_SECONDS = 60  # for a process that holds a lock. It may be frozen, and compiling twice is only slow.
_FRESH_SECONDS = 5  # what was loaded so lately is on disk, and any number of processes may load it at once


class KernelLoader:
    def __init__(self) -> None:
        self._loaded: set[str] = set()

    def unloaded(self, kernels: Sequence[Kernel]) -> list[Kernel]:
        return [kernel for kernel in kernels if kernel[0] not in self._loaded]

    def load(self, kernels: Sequence[Kernel], *, wait: bool) -> None:
        """Loads those that no other process is busy with, and with `wait` the others when they are ready."""
        deadline = time.monotonic() + _WAIT_SECONDS
        while busy := [kernel for kernel in self.unloaded(kernels) if not self._try(*kernel)]:
            if not wait or time.monotonic() > deadline:
                return
            kernels = busy
            time.sleep(0.02)

    def _try(self, name: str, load: Callable[[], object]) -> bool:
        with ExitStack() as stack:
            lock = None
            try:
                path = private_temporary("locks") / hashlib.sha256(name.encode()).hexdigest()[:16]
                lock = stack.enter_context(path.open("ab", buffering=0))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                found = os.fstat(lock.fileno())
                if found.st_size and time.time() - found.st_mtime < _FRESH_SECONDS:
                    fcntl.flock(lock, fcntl.LOCK_UN)
            except BlockingIOError:
                return False
            except OSError:
                pass  # with no usable temporary folder, each process compiles for itself
            load()
            if lock:
                with suppress(OSError):
                    lock.truncate(0)
                    lock.write(b"loaded")
        self._loaded.add(name)
        return True
