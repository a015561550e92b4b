"""Chebyshev Greeks on a compute grid. `__init__.pyi` lists the whole public API.

Its names load on first use, so that the command line starts quickly.
"""

import lazy_loader as _lazy_loader

from grid.core.folders import choose_kernel_cache as _choose_kernel_cache

_choose_kernel_cache()

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
