"""A surface after a shift of its vols that varies by tenor.

It is a blend of two fits, the market's own and that after a parallel shift, with a weight that is a function
of time. So the buckets of any trade sum to its vega, an option between two tenors is shared between them
linearly wherever the quotes lie, and all nine buckets cost one fit.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from grid.calibration.axis import POINTS, RowSplines, spline_weights
from grid.calibration.surface import Surface
from grid.core.arrays import Floats
from grid.market.curves import TenorShift

# Total variance is linear between a surface's times, but a weight times a variance is not. Steps this long
# in log time follow that product to 0.2%.
_LOG_STEP = 0.06
# A blend's growth of total variance stays above this share of the market's own.
_LEAST_GROWTH = 0.01


def shifted_by_tenor(base: Surface, parallel: Surface, shift: TenorShift) -> Surface:
    """`parallel` is the fit after a parallel shift of `shift.peak`."""
    times = _with_tenors(base.times, shift)
    ends, steps = times[1:, None], np.diff(times)[:, None]
    weights = shift.at(ends) / shift.peak
    middle_weights = shift.at(ends - steps / 2) / shift.peak
    rows = np.searchsorted(base.times, times[1:] - steps[:, 0] / 2) - 1
    own, moved = base.vol(ends, base.axis.k), parallel.vol(ends, base.axis.k)
    blend = own + weights * (moved - own)
    own_growth, moved_growth, growth = (
        np.maximum(np.diff(vols**2 * ends, axis=0, prepend=0), 1e-12 * own**2 * steps)
        for vols in (own, moved, blend)
    )
    # Dupire's formula is local variance = growth / g. The growth is the blend's own, and g is blended.
    spline = spline_weights(parallel.axis.position(np.tile(base.axis.k, (len(rows), 1))), POINTS - 1)
    moved_local = np.exp(RowSplines(np.log(parallel.local)).at(rows[:, None], spline))
    own_g, moved_g = own_growth / base.local[rows], moved_growth / moved_local
    g = own_g * (moved_g / own_g) ** middle_weights
    # Where the fits have next to no growth, their ratio is noise; the clip leaves those points sane.
    change = np.clip(growth / g / base.local[rows], _LEAST_GROWTH, 1 / _LEAST_GROWTH)
    implied = np.maximum.accumulate(blend**2 * ends) / ends
    return replace(base, times=times, implied=implied, local=base.local[rows] * change)


def _with_tenors(times: Floats, shift: TenorShift) -> Floats:
    """The times, with more where the shift slopes. One that nearly repeats another is not added."""
    added = [
        np.geomspace(start, end, math.ceil(math.log(end / start) / _LOG_STEP) + 1)
        for (start, before), (end, after) in pairwise(zip(shift.times, shift.sizes, strict=True))
        if before != after
    ]
    new = np.unique(np.concatenate([times[:1], *added]))
    return np.union1d(times, new[np.abs(new[:, None] - times).min(axis=1) > 1e-4 * new])
