"""Recentring: the change of drift that pulls a shifted node's paths back onto those of the centre node.

A shift of spot that lasts is added to a TARF's gains at every fixing, so its target comes much sooner or
later and gamma is noisy. Once a node's paths have met the centre's, that stops. The price of meeting is a
likelihood ratio, whose noise falls with the time taken.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.models import Scheme
from grid.engines.monte_carlo.models.loadings import definite
from grid.engines.monte_carlo.probes import target_time
from grid.engines.monte_carlo.stepping import stepping_of
from grid.engines.monte_carlo.timeline import Timeline
from grid.lifecycle import RulePosition

# These three were the best of a search over TARFs and notes. Recentring takes 1.4 times the time to a target,
# and undoes the whole shift. With no target in reach it takes five months, and undoes most of it.
_TIMES_TARGET, _LONGEST, _PARTIAL = 1.4, 150 / 365, 0.8
# Smooth paths gain from it only if the first fixing is at least this share of the way to the second. It
# then undoes a part of the shift by the second.
_FAR, _SMOOTH_SHARE = 0.3, 0.4
# A trade with a barrier at each fixing is recentred within this many of them.
_MOST_FIXINGS = 7
# Moving one asset of a tight basket alone is unlikely, so past this stiffness less of its shift is undone.
_EASY = 5.0
# In deviations. A larger tilt would leave the weight to a few rare paths, and the error would be understated.
_MOST_TILT = 2.0


@lru_cache(maxsize=256)
def stiffness(position: RulePosition) -> Floats:
    """For each asset, its variance over the part of it that the others do not explain."""
    return np.diag(np.linalg.inv(definite(position.correlation)))


@lru_cache(maxsize=256)
def _plan(position: RulePosition, x: float) -> tuple[float, int]:
    """The share of a shift that is undone, and the fixing by which that is done."""
    if position.structure.forward_start(position.market.as_of):
        return 0.0, 0
    if stepping_of(position).is_smooth:
        first, second = position.fixing_times[0], position.fixing_times[:2][-1]
        return (_SMOOTH_SHARE if _FAR * second < first < second else 0.0), 1
    times, vol = position.fixing_times, float(position.market.atm_vol(position.names[0], _LONGEST))
    soon = times[: np.searchsorted(times, _LONGEST) + 1].tolist()
    target = _TIMES_TARGET * target_time(position, soon, x, vol)
    share, length = (1.0, target) if target < _LONGEST else (_PARTIAL, _LONGEST)
    last = int(np.searchsorted(times, max(length, times[:2][-1]) - 1e-9))
    # Until paths meet, each fixing with a knock-out adds noise of its own.
    return share, min(last, len(times) - 1, _MOST_FIXINGS - 1 if position.next_jumps else last)


def pull_profile(
    position: RulePosition, timeline: Timeline, spots: Mapping[str, float]
) -> tuple[float, Floats]:
    """The share of a shift from these spots that is undone, and how hard each of the first steps pulls."""
    share, fixing = _plan(position, position.today.x_at(spots))
    days = timeline.days[: timeline.ends[min(fixing, len(timeline.ends) - 1)] + 1 if share else 1]
    # The pull tapers to nothing.
    return share, 1 - (days[1:] + days[:-1]) / (2 * days[-1])


def tilts(
    position: RulePosition,
    timeline: Timeline,
    scheme: Scheme,
    spots: Mapping[str, float],
    centres: Mapping[str, float],
) -> Floats:
    """What to add to a path's first normals to bring it from these spots towards the centres."""
    if spots == centres:
        return np.zeros(0)
    share, taper = pull_profile(position, timeline, centres)
    if not share:
        return np.zeros(0)
    shifts = np.log([spots[name] / centres[name] for name in position.names])
    deviations, loadings = scheme.deviations[: len(taper)], scheme.dynamics.loadings[: len(taper)]
    strength, pulls = taper[:, None] * deviations, np.zeros((*loadings.shape[:2], 1))
    undone = share * shifts * np.minimum(_EASY / stiffness(position), 1.0)
    pulls[:, : len(shifts), 0] = -undone * strength / (strength * deviations).sum(axis=0)
    whole: Floats = np.linalg.solve(loadings, pulls).astype(np.float64).ravel()
    return whole * (_MOST_TILT / max(float(np.linalg.norm(whole)), _MOST_TILT))
