"""How fast a local vol changes along a path, which sets a step's length and its error."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from grid.arrays import Floats, Ints
from grid.calibration import Surface

# A step is cut until the vol's relative change over it has at most this variance.
MOST_CHANGE = 0.06
_MOST_PARTS = 64


@lru_cache(maxsize=64)
def _cumulative_change(surface: Surface) -> Floats:
    """The variance of log local vol along a path, summed from today to each of the surface's times."""
    k, ends = surface.axis.k, surface.times[1:, None]
    slope = np.gradient(np.sqrt(surface.local), k, axis=1)
    deviation = np.sqrt(surface.implied * ends)
    normal = np.clip(k / deviation + deviation / 2, -30, 30)
    density = np.exp(-(normal**2) / 2) * np.abs(np.gradient(normal, axis=1)) + 1e-300
    rate = (density * slope**2).sum(axis=1) / density.sum(axis=1)
    return np.append(0.0, np.cumsum(rate * np.diff(surface.times)))


def vol_change(surfaces: Sequence[Surface], times: Floats) -> Floats:
    """The variance of log local vol over each step, for the asset that has the most."""
    each = [np.diff(np.interp(times, surface.times, _cumulative_change(surface))) for surface in surfaces]
    most: Floats = np.max(each, axis=0)
    return most


def split_steps(surfaces: Sequence[Surface], times: Floats) -> Ints:
    return np.clip(np.ceil(vol_change(surfaces, times) / MOST_CHANGE), 1, _MOST_PARTS).astype(np.int64)


def short_step_error(surfaces: Sequence[Surface], times: Floats) -> float:
    """The share by which short steps may miss the vols. It is of second order in the change over a step."""
    change = vol_change(surfaces, times)
    return float(0.1 * (change**2 * np.diff(times)).sum() / times[-1])
