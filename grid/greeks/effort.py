"""How many paths a trade starts with, and how many more its errors call for.

Every choice here follows from the inputs and from the prices so far, never from a clock.
"""

import math
from collections.abc import Sequence

from grid.core.settings import Settings
from grid.engines.monte_carlo.kernel.sizes import REPLICATES
from grid.greeks.exposure import Exposure

# The paths of the methods that have no pilot, and the fewest that any but a very easy trade ends with.
USUAL_PATHS = 2**15
PATH_CAP = 2**22
_FIRST_WITH_TOLERANCE, _PILOT = 2**11, 2**13
# A pilot aims at this error in the price, delta and gamma, as a share of their size, with at most so many
# paths. A basket has more nodes to pay for, and gets half as many. Short steps get a quarter, since Sobol
# points gain little on them.
_AIM, _MOST_FOR_AIM = 0.01, 2**17
# A row is not resolved if its error is over this share of its size. Any Greek may take more paths to avoid
# that.
UNRESOLVED, _MOST_TO_RESOLVE = 0.25, 2**20
# In CPU seconds a node. A pilot never gives more than the first. Under the second, a round's own work would
# be a large share of the cost, so it gives no less. Under the third it starts with the usual paths.
_MOST_SECONDS, _LEAST_SECONDS, _TRIFLING_SECONDS = 2.0, 0.02, 0.002
_MOST_ON_A_LADDER = 2**16
# The first errors are only rough guides, so the paths grow by at most this much a round.
MOST_GROWTH = 16
# Noise falls as paths to the power of minus this: faster on Sobol points, if the paths are smooth.
_RATES = {True: 0.6, False: 0.5}


def has_pilot(settings: Settings) -> bool:
    return settings.method == "auto" and not settings.paths and not settings.tolerance


def first_points(exposure: Exposure, settings: Settings) -> int:
    """Paths in each replicate for the first round."""
    paths = _FIRST_WITH_TOLERANCE if settings.tolerance else settings.paths or USUAL_PATHS
    if has_pilot(settings) and USUAL_PATHS * exposure.path_seconds > _TRIFLING_SECONDS:
        paths = _PILOT
    return -(-paths // REPLICATES)


def expected_paths(settings: Settings) -> float:
    """The nodes are placed before the paths are known. With a tolerance, the usual paths give about 2%."""
    if settings.tolerance:
        return min(float(USUAL_PATHS * (0.02 / max(settings.tolerance, 1e-6)) ** 1.4), PATH_CAP)
    return _MOST_FOR_AIM if has_pilot(settings) else settings.paths or USUAL_PATHS


def growth_for(excess: float, settings: Settings) -> float:
    """The power of two by which the paths must grow to divide the noise by `excess`.

    Sobol points are balanced at powers of two.
    """
    return 2.0 ** math.ceil(math.log2(max(excess, 1e-6)) / _RATES[settings.method == "auto"])


def piloted_paths(
    paths: int, main_noise: float, noises: Sequence[float], exposure: Exposure, settings: Settings
) -> int:
    """The paths to go on to. `main_noise` is the worst of price, delta and gamma, as a share of size."""

    def paths_in(seconds: float) -> float:
        return 2.0 ** math.floor(math.log2(seconds / max(exposure.path_seconds, 1e-12)))

    wanted = float(paths)
    # The pilot's own paths stand only if they are ample, so that a lucky pilot cannot understate an error.
    if paths == _PILOT and (growth := growth_for(main_noise / _AIM, settings)) > 1 / 64:
        wanted = max(paths * growth, USUAL_PATHS, paths_in(_LEAST_SECONDS))
        wanted = min(wanted, _MOST_FOR_AIM / (4 if exposure.short_steps else min(len(exposure.factors), 2)))
    # Along a ladder some Greek nearly always passes through zero, where it cannot be resolved.
    most = _MOST_ON_A_LADDER if exposure.ladder else min(_MOST_TO_RESOLVE, paths_in(_MOST_SECONDS))
    # These aim a little under the limit, which leaves room for the bias. A hopeless row is left alone.
    to_resolve = (paths * growth_for(noise / (0.8 * UNRESOLVED), settings) for noise in noises)
    wanted = max([wanted, *(min(needed, most) for needed in to_resolve if needed <= 2 * most)])
    return int(max(paths, min(wanted, max(most, USUAL_PATHS), paths * MOST_GROWTH)))
