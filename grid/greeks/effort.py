"""How many paths a trade starts with, and may reach."""

from grid.settings import Settings
from grid.simulation.sizes import REPLICATES

DEFAULT_PATHS = 2**15
PATH_CAP = 2**22
_FIRST_PATHS = 2**11


def first_points(settings: Settings) -> int:
    """Paths in each replicate for the first round."""
    return -(-(_FIRST_PATHS if settings.tolerance else settings.paths or DEFAULT_PATHS) // REPLICATES)


def expected_paths(settings: Settings) -> float:
    """With a tolerance this is a guess, from the default paths giving about 2%."""
    if settings.tolerance:
        return min(float(DEFAULT_PATHS * (0.02 / max(settings.tolerance, 1e-6)) ** 1.4), PATH_CAP)
    return settings.paths or DEFAULT_PATHS
