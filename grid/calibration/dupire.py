"""Local variance as a table for simulation, at today's spot or at another with the implied vols held."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from grid.arrays import Floats
from grid.calibration.axis import POINTS, Rows, spline_weights
from grid.calibration.surface import Surface

_COLUMNS = 601
# A slice spans this move of log spot, and then this many deviations at the wing's vol.
_SPOT_MOVE, _DEVIATIONS = 0.3, 5.0
# Dupire's denominator as a share of today's: exact above the first of these, and never under the second.
_SOUND, _FLOOR = 0.2, 0.08
_MATERIAL_CHANCE = 0.01


@dataclass(frozen=True, eq=False)
class VolTable:
    """Row i holds from times[i] to times[i + 1], at k = low[i] + j * step[i]. All edges extend flat."""

    times: Floats
    low: Floats
    step: Floats
    variance: Floats
    warnings: tuple[str, ...] = ()

    @property
    def k(self) -> Floats:
        return self.low[:, None] + self.step[:, None] * np.arange(self.variance.shape[1])


@dataclass(frozen=True)
class _Terms:
    """What Dupire's formula needs besides the shift, on a table's points, mid-way through its rows."""

    skew: Floats  # of log implied vol
    lead: Floats  # 1 - k * skew, whose square leads the denominator
    denominator: Floats
    deviation: Floats


def local_vol(surface: Surface, shift: float = 0.0) -> VolTable:
    """Dupire's local variance of the implied vols `surface.vol(t, k + shift)`.

    Those are the vols by strike after log spot moves by `shift`, and k is measured from the new forward.
    """
    table = _table(surface)
    if shift == 0 or surface.is_flat:
        return table
    # At a fixed strike, the leading square is the only part of the formula that sees the forward.
    terms = _terms(surface)
    lead = terms.lead + shift * terms.skew
    share = 1 + (lead * np.abs(lead) - terms.lead * np.abs(terms.lead)) / terms.denominator
    rows, columns = np.nonzero(share < _SOUND)
    exact = share[rows, columns]
    share[rows, columns] = _SOUND + (_SOUND - _FLOOR) * np.tanh((exact - _SOUND) / (_SOUND - _FLOOR))
    deviation = terms.deviation[rows, columns]
    z = (table.low[rows] + columns * table.step[rows] - shift) / deviation + deviation / 2
    chance = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * table.step[rows] / deviation
    warnings: tuple[str, ...] = ()
    if np.bincount(rows, chance * (exact < _FLOOR), minlength=1).max() > _MATERIAL_CHANCE:
        warnings = (
            "With vols held by strike, the smile has an arbitrage at some shifted spots, where local vol "
            f"was limited to {_FLOOR**-0.5:.1f} times today's. --sticky local_vol avoids that.",
        )
    return VolTable(table.times, table.low - shift, table.step, table.variance / share, warnings)


@lru_cache(maxsize=16)
def _table(surface: Surface) -> VolTable:
    ends = surface.times[1:, None]
    sides = np.array([-1.0, 1.0]) * np.sqrt(ends)
    wings = surface.vol(ends, 3 * sides * surface.vol(ends, 0.0))
    low, high = (_SPOT_MOVE * np.sign(sides) + _DEVIATIONS * sides * wings).T
    table = VolTable(surface.times, low, (high - low) / (_COLUMNS - 1), np.empty((len(low), _COLUMNS)))
    (log_variance,) = _resampled(surface, table, np.log(surface.local / surface.local[:, :1]))
    table.variance[:] = surface.local[:, :1] * np.exp(log_variance)
    table.variance.flags.writeable = False
    return table


def _resampled(surface: Surface, table: VolTable, *arrays: Floats) -> list[Floats]:
    spline = spline_weights(surface.axis.position(table.k), POINTS - 1)
    return [Rows(values).at(np.arange(len(values))[:, None], spline) for values in arrays]


@lru_cache(maxsize=16)
def _terms(surface: Surface) -> _Terms:
    table = _table(surface)
    total = np.vstack([np.zeros(POINTS), surface.implied * surface.times[1:, None]])
    log_deviation = np.log((total[1:] + total[:-1]) / 2) / 2
    growth = np.diff(total, axis=0) / np.diff(surface.times)[:, None]
    skew, log_denominator, log_deviation = _resampled(
        surface,
        table,
        np.gradient(log_deviation, surface.axis.k, axis=1),
        np.log(np.maximum(growth / surface.local, 1e-6)),
        log_deviation,
    )
    return _Terms(skew, 1 - table.k * skew, np.exp(log_denominator), np.exp(log_deviation))
