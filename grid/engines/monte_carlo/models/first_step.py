"""The table of the long step from today, which the implied vols give with no equation to solve."""

import math

import numpy as np
from scipy import special

from grid.calibration import Surface
from grid.calibration.axis import POINTS
from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.splines import to_coefficients
from grid.engines.monte_carlo.models.quantile_tables import FORWARD, REACH, rising

# This step has one start, so the room of a whole table holds one fine row.
FIRST_CELLS = 512


def _implied_normals(surface: Surface, origin: float, t: float, k: Floats) -> Floats:
    """The normal whose chance is that of ending under each k, from the slope of Black's prices in strike."""
    nudge = 1e-4 * np.hypot(surface.axis.scale, k)
    lower, deviation, upper = surface.vol(t, k + np.array([[-1], [0], [1]]) * nudge) * math.sqrt(t)
    plain = (k - origin) / deviation + deviation / 2
    side, far = np.where(plain < 0, -1, 1), np.abs(plain)
    # The chance is N(plain) + n(plain) * slope. It is kept as the log of a tail, which cannot underflow.
    hazard = math.sqrt(2 / math.pi) / special.erfcx(far / math.sqrt(2))
    ratio = np.maximum(1 - side * hazard * (upper - lower) / (2 * nudge), 1e-3)
    normals = -side * special.ndtri_exp(np.minimum(special.log_ndtr(-far) + np.log(ratio), -1e-9))
    return rising(normals, int(np.searchsorted(k[:-1], origin)))


def quoted_table(surface: Surface, origin: float, t: float, table: Floats) -> None:
    """With one start, the table's `distance` is the normal itself, and it needs no inverse."""
    k, columns = surface.axis.k, REACH * (np.arange(-1, FIRST_CELLS + 2) * 2 / FIRST_CELLS - 1)
    normals = _implied_normals(surface, origin, t, k)
    table[:FORWARD] = to_coefficients(POINTS) @ normals
    ends = np.interp(columns, normals, k)
    # One step of Newton's method takes out the error of that interpolation.
    found = _implied_normals(surface, origin, t, ends)
    moves = ends + np.clip(columns - found, -0.05, 0.05) * np.gradient(ends, columns) - origin
    table[FORWARD : FORWARD + len(moves)] = moves
    table[FORWARD + 1 : FORWARD + len(moves) - 1] -= np.diff(moves, 2) / 6
