"""Chebyshev Greeks on a compute grid. The names below are the whole public API.

They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from grid.folders import choose_kernel_cache as _choose_kernel_cache
from grid.version import __version__

if TYPE_CHECKING:
    from grid.calibration import fit_surface
    from grid.chebyshev import derivatives
    from grid.client import Client, Job, JobStatus
    from grid.errors import ChebgridError, GridError, InputError, PricingError
    from grid.files import InputWarning, read_market, read_portfolio
    from grid.market import Market
    from grid.products import (
        Accumulator,
        Autocallable,
        Barrier,
        Digital,
        PricedTrade,
        ScheduledTrade,
        Tarf,
        Touch,
        Vanilla,
    )
    from grid.report import Results
    from grid.results import Row, TradeResult

_choose_kernel_cache()

_HOMES = {
    "calibration": ("fit_surface",),
    "chebyshev": ("derivatives",),
    "client": ("Client", "Job", "JobStatus"),
    "errors": ("ChebgridError", "GridError", "InputError", "PricingError"),
    "files": ("InputWarning", "read_market", "read_portfolio"),
    "market": ("Market",),
    "products": (
        "Accumulator",
        "Autocallable",
        "Barrier",
        "Digital",
        "PricedTrade",
        "ScheduledTrade",
        "Tarf",
        "Touch",
        "Vanilla",
    ),
    "report": ("Results",),
    "results": ("Row", "TradeResult"),
}

__all__ = [
    "Accumulator", "Autocallable", "Barrier", "ChebgridError", "Client", "Digital", "GridError", "InputError",
    "InputWarning", "Job", "JobStatus", "Market", "PricedTrade", "PricingError", "Results", "Row",
    "ScheduledTrade", "Tarf", "Touch", "TradeResult", "Vanilla", "__version__", "derivatives", "fit_surface",
    "read_market", "read_portfolio",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"grid.{home}"), name)
    raise AttributeError(f"module 'grid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
