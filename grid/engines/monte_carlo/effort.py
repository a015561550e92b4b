"""How many paths a trade starts with, and how many more its errors call for.

With no --paths and no --tolerance, `auto` starts with a pilot: a short first round, whose noise shows how
many paths are needed. Every choice here follows from the inputs and the prices so far, never from a clock.
"""

import math
from collections.abc import Sequence

import numpy as np

from grid.core.limits import UNRESOLVED
from grid.core.measures import MEASURES
from grid.core.replicates import REPLICATES
from grid.core.settings import Settings
from grid.engines.engine import Accuracy
from grid.engines.monte_carlo.stepping import Stepping

# The paths of the methods that have no pilot, and the fewest that any but a very easy trade ends with.
USUAL_PATHS = 2**15
PATH_CAP = 2**22
_FIRST_WITH_TOLERANCE, _PILOT = 2**11, 2**13
# A pilot aims at this error in these measures, as a share of their size, with at most so many paths. A basket
# has more nodes to pay for, and gets half as many. Short steps get a quarter, since Sobol points gain little
# on them.
_AIM, _MAIN_MEASURES, _MOST_FOR_AIM = 0.01, ("price", "delta", "gamma"), 2**17
# Any Greek of `--greeks all` may take up to this many paths, so as not to be left unresolved.
_MOST_TO_RESOLVE = 2**20
# The CPU time of a node after a pilot. With less, a round's own work would be a large share of the cost.
_LEAST_SECONDS, _MOST_SECONDS = 0.02, 2.0
# If the usual paths take less than this at a node, the pilot starts with them.
_TRIFLING_SECONDS = 0.002
_MOST_ON_A_LADDER = 2**16
# The Greeks may take more paths than this, but a scenario's P&L is not divided by a small shift.
_MOST_FOR_PNL = 2**14
# The first errors are only rough guides, so the paths grow by at most this much a round.
_MOST_GROWTH = 16
# Noise falls as paths to the power of minus these: faster on Sobol points, if the paths are smooth.
_SMOOTHED_RATE, _RAW_RATE = 0.6, 0.5


def _has_pilot(settings: Settings) -> bool:
    return settings.method.adapts and not settings.paths and not settings.tolerance


def first_paths(stepping: Stepping) -> int:
    settings = stepping.position.settings
    paths = _FIRST_WITH_TOLERANCE if settings.tolerance else settings.paths or USUAL_PATHS
    # A pilot would see no noise in a trade that today's spot ends, though a small move may revive it.
    goes_on = bool(stepping.position.history_at_spot.coming)
    if _has_pilot(settings) and goes_on and USUAL_PATHS * stepping.path_seconds > _TRIFLING_SECONDS:
        paths = _PILOT
    return REPLICATES * math.ceil(paths / REPLICATES)


def expected_paths(settings: Settings) -> float:
    """The nodes are placed before the paths are known. With a tolerance, the usual paths give about 2%."""
    if settings.tolerance:
        return min(float(USUAL_PATHS * (0.02 / max(settings.tolerance, 1e-6)) ** 1.4), PATH_CAP)
    return _MOST_FOR_AIM if _has_pilot(settings) else settings.paths or USUAL_PATHS


def next_paths(stepping: Stepping, paths: int, accuracies: Sequence[Accuracy]) -> int:
    settings = stepping.position.settings
    if settings.tolerance:
        excess = max(_excess_noise(accuracy, settings.tolerance) for accuracy in accuracies)
        return min(paths * int(min(_growth(max(excess, 1.0), settings), _MOST_GROWTH)), PATH_CAP)
    return _after_pilot(stepping, paths, accuracies) if _has_pilot(settings) else paths


def pnl_paths(settings: Settings, paths: int) -> int:
    return paths if settings.paths or settings.tolerance else min(paths, _MOST_FOR_PNL)


def _growth(excess: float, settings: Settings) -> float:
    """The factor by which the paths must grow to divide the noise by `excess`.

    It is a power of two, since Sobol points are balanced at those.
    """
    rate = _SMOOTHED_RATE if settings.method.smooths else _RAW_RATE
    return 2.0 ** math.ceil(math.log2(max(excess, 1e-6)) / rate)


def _excess_noise(accuracy: Accuracy, tolerance: float) -> float:
    """The noise, over the room that the tolerance leaves for it."""
    allowed, bias = tolerance * accuracy.size, accuracy.bias
    # Where bias alone is too large, paths help only until the noise is under it.
    room = np.where(bias < allowed, np.maximum(allowed - bias, allowed / 20), bias)
    return float((accuracy.noise / room).max())


def _after_pilot(stepping: Stepping, paths: int, accuracies: Sequence[Accuracy]) -> int:
    position, price = stepping.position, accuracies[0]

    def paths_in(seconds: float) -> float:
        return 2.0 ** math.floor(math.log2(seconds / stepping.path_seconds))

    def noise(accuracy: Accuracy) -> float:
        return float((accuracy.noise / accuracy.size).max())

    # The floor on a size is far over the price of a short option or of one on a peg, which must be right too.
    price_noise = float((price.noise / np.maximum(np.abs(price.value), price.floor / 100)).max())
    main_noise = max(price_noise, *(noise(one) for one in accuracies if one.measure in _MAIN_MEASURES))
    wanted = float(paths)
    # The pilot's own paths stand only if they are ample, so that a lucky pilot cannot understate an error.
    if paths == _PILOT and (growth := _growth(main_noise / _AIM, position.settings)) > 1 / 64:
        wanted = max(paths * growth, USUAL_PATHS, paths_in(_LEAST_SECONDS))
        wanted = min(wanted, _MOST_FOR_AIM / (4 if stepping.has_short_steps else min(len(position.names), 2)))
    # Along a ladder some Greek nearly always passes through zero, where it cannot be resolved.
    most = _MOST_ON_A_LADDER if position.ladder_name else min(_MOST_TO_RESOLVE, paths_in(_MOST_SECONDS))
    # These aim a little under the limit, which leaves room for the bias. A hopeless row is left alone.
    counted = [price, *(one for one in accuracies if MEASURES[one.measure].in_all)]
    to_resolve = (paths * _growth(noise(one) / (0.8 * UNRESOLVED), position.settings) for one in counted)
    wanted = max([wanted, *(min(needed, most) for needed in to_resolve if needed <= 2 * most)])
    return int(max(paths, min(wanted, max(most, USUAL_PATHS), paths * _MOST_GROWTH)))
