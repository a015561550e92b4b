"""The change of drift that pulls a shifted node's paths back onto the centre's.

A shift that lasts moves every later fixing across its barriers and its target. Once paths have met, those
jumps cancel between nodes. The price of meeting is a likelihood ratio, whose noise falls with the time taken.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from grid.arrays import Floats
from grid.models import Scheme
from grid.models.loadings import definite
from grid.pricing.history import performance
from grid.pricing.position import SimulatedPosition
from grid.pricing.probes import target_time
from grid.pricing.timeline import Timeline

# A fade's length in years, or as a multiple of the time to a target, and the share of the shift it undoes.
_LONGEST, _WITH_MEMORY, _TIMES_TARGET = 150 / 365, 60 / 365, 1.4
_PARTIAL = 0.8
# Moving one asset of a tight basket alone is unlikely, so past this stiffness less of its shift is undone.
_EASY = 5.0
# In deviations. A larger tilt would leave the weight to a few rare paths, and the error would be understated.
_MOST_TILT = 2.0


@lru_cache(maxsize=256)
def stiffness(position: SimulatedPosition) -> Floats:
    """For each asset, its variance over the part of it that the others do not explain."""
    return np.diag(np.linalg.inv(definite(position.correlation[0])))


@lru_cache(maxsize=256)
def _fade(position: SimulatedPosition, x: float) -> tuple[float, int]:
    """The share of a shift that is undone, and the fixing by which that is done."""
    times, vol = position.fixing_times, float(position.market.atm_vol(position.names[0], _LONGEST))
    first, second = float(times[0]), float(times[:2][-1])
    soon = times[: np.searchsorted(times, _LONGEST) + 1].tolist()
    target = _TIMES_TARGET * target_time(position.structure.rule, position.history, soon, x, vol)
    if target < _LONGEST:
        # What is left of a shift piles up in the gains, so it must all be gone before the target is in reach.
        share, length = 1.0, target
    elif position.state_jumps:
        # Jumps of the state are not smoothed, and cost the more the narrower the nodes are.
        share, length = 1 - 0.4 * first / second, _WITH_MEMORY
    else:
        share, length = _PARTIAL, _LONGEST
    return share, min(int(np.searchsorted(times, max(length, second) - 1e-9)), len(times) - 1)


def tilts(
    position: SimulatedPosition,
    timeline: Timeline,
    scheme: Scheme,
    spots: Mapping[str, float],
    centres: Mapping[str, float],
) -> Floats:
    """What to add to a path's first normals to bring it from these spots towards the centres."""
    forward_start = position.structure.forward_start(position.market.as_of)
    if spots == centres or position.settings.method != "auto" or forward_start:
        return np.zeros(0)
    shifts = np.log([spots[name] / centres[name] for name in position.names])
    share, fixing = _fade(position, performance(position.trade, centres, position.references))
    # The pull tapers to nothing.
    days = timeline.days[: timeline.ends[fixing] + 1]
    taper = 1 - (days[1:] + days[:-1]) / (2 * days[-1])
    deviations, loadings = scheme.deviations[: len(taper)], scheme.dynamics.loadings[: len(taper)]
    effort, pulls = taper[:, None] * deviations, np.zeros((*loadings.shape[:2], 1))
    faded = share * shifts * np.minimum(_EASY / stiffness(position), 1.0)
    pulls[:, : len(shifts), 0] = -faded * effort / (effort * deviations).sum(axis=0)
    whole: Floats = np.linalg.solve(loadings, pulls).astype(np.float64).ravel()
    return whole * (_MOST_TILT / max(float(np.linalg.norm(whole)), _MOST_TILT))
