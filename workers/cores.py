"""How many cores there are to use, and making the most of each."""

import atexit
import gc
import math
import os
from contextlib import suppress
from pathlib import Path

ONE_THREAD = {
    "MKL_NUM_THREADS": "1",
    "NUMBA_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}


def use_one_thread() -> None:
    """Call before NumPy is imported. The pool supplies the parallelism, and threads hang after a fork."""
    os.environ.update(ONE_THREAD)


def collect_garbage_rarely() -> None:
    """Importing and compiling make objects by the million, and by default Python stops to scan every 700."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)  # and it would scan them all once more on the way out


def available_cores(quota_file: Path = Path("/sys/fs/cgroup/cpu.max")) -> int:
    """The cores that this process may run on, or its container's share of them if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no container, or "max" for no quota
        quota, period = map(int, quota_file.read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores
