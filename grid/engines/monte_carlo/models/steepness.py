"""How fast a local vol changes along a path, which sets the length of a short step and every step's error.

The *change* over a time is the variance that log local vol gains in it: the square of the local vol's slope,
times that time. It is averaged over where paths are as a root mean square, because a step's error comes from
the steepest places. The constants below were fitted to vanillas on the reference markets, which
`benchmarks.repricing` prices.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from grid.calibration import Surface
from grid.core import limits
from grid.core.arrays import Floats, Ints

# At this change a step misses a 10-delta option by about 0.4% of its price. Index smiles just meet it with
# the usual steps, and a crash or a peg has four to seven times as much.
_USUAL_CHANGE = 0.025
# The error falls more slowly than the square of the step on such smiles, so they are split more than in
# proportion, into at most this many parts.
_SPLIT_POWER, _MOST_PARTS = 1.5, 32
# The share by which vols are missed: by short steps, for each unit of change in one, and by a long step's
# tables. Both grow with the change over the trade's whole life.
_SHORT_STEP_ERROR, _LONG_STEP_ERROR = 0.025, 3e-5


@lru_cache(maxsize=64)
def _cumulative_change(surface: Surface) -> Floats:
    """From today to each of the surface's times."""
    k, durations = surface.axis.k, np.diff(surface.times)
    total = surface.implied * surface.times[1:, None]
    normal = np.clip(k / np.sqrt(total) + np.sqrt(total) / 2, -30, 30)
    # The density, by Dupire's formula, up to a factor for each time.
    growth = np.maximum(np.diff(total, axis=0, prepend=0), 0.0)
    mass = np.exp(-(normal**2) / 2) * growth / (surface.local * np.sqrt(total)) * np.gradient(k) + 1e-300
    slope = np.gradient(np.sqrt(surface.local), k, axis=1)
    rate = np.sqrt((mass * slope**4).sum(axis=1) / mass.sum(axis=1))
    return np.append(0.0, np.cumsum(rate * durations))


def vol_change(surfaces: Sequence[Surface], times: Floats) -> Floats:
    """The change over each step, for the asset that has the most."""
    each = [np.diff(np.interp(times, surface.times, _cumulative_change(surface))) for surface in surfaces]
    most: Floats = np.max(each, axis=0)
    return most


def split_steps(surfaces: Sequence[Surface], times: Floats, pace: float) -> Ints:
    """Into how many parts to cut each short step. There are `pace` times as many as usual already."""
    parts = np.ceil((pace * vol_change(surfaces, times) / _USUAL_CHANGE) ** _SPLIT_POWER)
    return np.clip(parts, 1, min(_MOST_PARTS, max(limits.MAX_STEPS // len(parts) - 1, 1))).astype(np.int64)


def short_step_error(surfaces: Sequence[Surface], times: Floats) -> float:
    change = vol_change(surfaces, times)
    typical = np.sqrt((change**2 * np.diff(times)).sum() / times[-1])
    return float(_SHORT_STEP_ERROR * typical * (1 + change.sum()))


def long_step_error(surfaces: Sequence[Surface], times: Floats) -> float:
    return float(_LONG_STEP_ERROR * (1 + vol_change(surfaces, times).sum()))
