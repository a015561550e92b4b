"""Local variance as a table for simulation, at today's spot or at another with the implied vols held."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from grid.calibration.axis import POINTS, MoneynessAxis, spline_weights
from grid.calibration.surface import Surface
from grid.core.arrays import Floats

# Dupire's denominator as a share of today's: exact above the first of these, and never under the second.
_SOUND, _FLOOR = 0.2, 0.08
# The floor earns a warning once paths meet it with this chance.
_MATERIAL_CHANCE = 0.01


@dataclass(frozen=True, eq=False)
class VolTable:
    """Row i holds from times[i] to times[i + 1], on the surface's own axis. All edges extend flat.

    That axis scales with the vol, so it is as fine for a peg as for a coin. The forward lies at `origin`.
    """

    times: Floats
    axis: MoneynessAxis
    origin: float
    variance: Floats
    warnings: tuple[str, ...] = ()

    @property
    def k(self) -> Floats:
        """The log moneyness of each column."""
        return self.axis.k - self.origin

    @cached_property
    def coefficients(self) -> Floats:
        """Of positive cubic B-splines that pass through each row, to fourth order."""
        result = self.variance.copy()
        inner = result[:, 1:-1]
        np.maximum(inner - np.diff(self.variance, 2) / 6, inner / 2, out=inner)
        return result

    def at(self, row: int, k: Floats) -> Floats:
        """One row's variance at these log moneynesses."""
        position = np.clip(self.axis.position(k + self.origin) - 1, 0, POINTS - 3)
        first, weights = spline_weights(position, POINTS - 3)
        variances: Floats = (weights * self.coefficients[row, first + np.arange(4)[:, None]]).sum(axis=0)
        return variances


@dataclass(frozen=True)
class _DupireParts:
    """What Dupire's formula needs besides spot's move, mid-way through each row."""

    skew: Floats  # of log implied vol
    lead: Floats  # 1 - k * skew, whose square leads the denominator
    denominator: Floats
    deviation: Floats


def local_vol(surface: Surface, spot_move: float = 0.0) -> VolTable:
    """Dupire's local variance of the implied vols `surface.vol(t, k + spot_move)`.

    Those are the vols by strike after log spot moves by `spot_move`, and k is measured from the new forward.
    """
    if spot_move == 0 or surface.is_flat:
        return VolTable(surface.times, surface.axis, 0.0, surface.local)
    # At a fixed strike, the leading square is the only part of the formula that sees the forward.
    parts, k = _dupire_parts(surface), surface.axis.k
    lead = parts.lead + spot_move * parts.skew
    share = 1 + (lead * np.abs(lead) - parts.lead * np.abs(parts.lead)) / parts.denominator
    rows, columns = np.nonzero(share < _SOUND)
    exact = share[rows, columns]
    share[rows, columns] = _SOUND + (_SOUND - _FLOOR) * np.tanh((exact - _SOUND) / (_SOUND - _FLOOR))
    deviation = parts.deviation[rows, columns]
    z = (k[columns] - spot_move) / deviation + deviation / 2
    chance = np.exp(-np.minimum(z**2, 200) / 2) / np.sqrt(2 * np.pi) * np.gradient(k)[columns] / deviation
    warnings: tuple[str, ...] = ()
    if np.bincount(rows, chance * (exact < _FLOOR), minlength=1).max() > _MATERIAL_CHANCE:
        warnings = (
            "With vols held by strike, the smile has an arbitrage at some shifted spots, where local vol "
            f"was limited to {_FLOOR**-0.5:.1f} times today's. --sticky local_vol avoids that.",
        )
    return VolTable(surface.times, surface.axis, spot_move, surface.local / share, warnings)


@lru_cache(maxsize=16)
def _dupire_parts(surface: Surface) -> _DupireParts:
    total = np.vstack([np.zeros(POINTS), surface.implied * surface.times[1:, None]])
    deviation = np.sqrt((total[1:] + total[:-1]) / 2)
    growth = np.diff(total, axis=0) / np.diff(surface.times)[:, None]
    skew = np.gradient(np.log(deviation), surface.axis.k, axis=1)
    return _DupireParts(skew, 1 - surface.axis.k * skew, np.maximum(growth / surface.local, 1e-6), deviation)
