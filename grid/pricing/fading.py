"""The change of drift that pulls a shifted node's paths back onto the centre's.

A shift that lasts moves every later fixing across its barriers and its target. Once paths have met, those
jumps cancel between nodes. The price of meeting is a likelihood ratio, whose noise falls with the time taken.
"""

import numpy as np

from grid.arrays import Floats
from grid.models.model import definite
from grid.pricing.position import SimulatedPosition
from grid.simulation.law import Dynamics

POWER = 0.0
STRENGTH = 1.0
FADE_YEARS = 35 / 365
# Past this, an asset is so tied to the others that moving it alone costs more noise than it saves.
MOST_STIFFNESS = 30.0


def stiffness(position: SimulatedPosition) -> Floats:
    """For each asset, its variance over the part of it that the others do not explain."""
    return np.diag(np.linalg.inv(definite(position.correlation[0])))


def fade_fixing(position: SimulatedPosition) -> int:
    """The observation by which the paths have met."""
    times = position.fixing_times
    return min(int(np.searchsorted(times, FADE_YEARS - 1e-9)), len(times) - 1)


def tilts(position: SimulatedPosition, dynamics: Dynamics, shifts: Floats) -> Floats:
    """What to add to the first normals to undo these shifts of log spot, with the least likelihood ratio."""
    if not shifts.any():
        return np.zeros(0)
    steps = position.timeline.ends[fade_fixing(position)]
    deviations, loadings = dynamics.deviations[:steps], dynamics.loadings[:steps]
    pulls = np.zeros((*loadings.shape[:2], 1))
    faded = shifts * (stiffness(position) < MOST_STIFFNESS)
    times = position.timeline.times[: steps + 1]
    shape = (1 - (times[1:] + times[:-1])[:, None] / 2 / times[-1]) ** POWER
    pulls[:, : len(shifts), 0] = -STRENGTH * faded * shape * deviations / (shape * deviations**2).sum(axis=0)
    return np.asarray(np.linalg.solve(loadings, pulls), float).ravel()
