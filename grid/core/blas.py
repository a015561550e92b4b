"""Keeps linear algebra on one thread while numbers are made.

A threaded BLAS splits each sum between its threads, so the last digits of a fit would depend on how many
cores a machine has. Results must depend on the inputs and the seed alone.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
# The number of `single_threaded` blocks that are open, in any thread, and what undoes their limit.
_open_blocks = 0
_limit: Any = None


@cache
def _libraries() -> Any:
    """NumPy and SciPy each bring a BLAS, and only those that are loaded can be found."""
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    """A context or a decorator. The caller's own thread count comes back when the last block ends."""
    global _open_blocks, _limit
    with _lock:
        if not _open_blocks:
            _limit = _libraries().limit(limits=1, user_api="blas")
        _open_blocks += 1
    try:
        yield
    finally:
        with _lock:
            _open_blocks -= 1
            if not _open_blocks:
                _limit.restore_original_limits()
