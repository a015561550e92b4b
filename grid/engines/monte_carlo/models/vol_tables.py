"""How kernels read a table of local variance, which lies on its surface's axis."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from grid.calibration import Surface, VolTable, local_vol
from grid.calibration.axis import CENTRE, POINTS
from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import inline
from grid.engines.monte_carlo.kernel.elementary import arcsinh
from grid.engines.monte_carlo.kernel.splines import inside


class Variances(NamedTuple):
    """Row i holds from times[i] to times[i + 1], and the last for ever. Today's spot lies at `origin`."""

    times: Floats
    splines: Floats
    # The axis's points are scale * sinh(step * j).
    scale: float
    step: float
    origin: float


def variances_of(table: VolTable, offset: float) -> Variances:
    """`offset` moves spot across a table that stays where it is."""
    times = np.append(table.times[:-1], np.inf)
    return Variances(times, table.coefficients, table.axis.scale, table.axis.step, table.origin + offset)


@lru_cache(maxsize=64)
def dupire(surface: Surface, shift: float) -> VolTable:
    return local_vol(surface, shift)


@inline
def axis_position(k: float, scale: float, step: float) -> float:
    """Where to read a spline whose coefficients stand on the axis's points."""
    return inside(arcsinh(k * (1 / scale)) * (1 / step) + (CENTRE - 1), float(POINTS - 3))


@inline
def total_variance(variances: Variances, start: float, end: float, out: Floats) -> None:
    """The spline of the local variance's integral between two times."""
    for j in range(POINTS):
        out[j] = 0.0
    for row in range(variances.splines.shape[0]):
        overlap = min(end, variances.times[row + 1]) - max(start, variances.times[row])
        if overlap > 0:
            for j in range(POINTS):
                out[j] += overlap * variances.splines[row, j]
