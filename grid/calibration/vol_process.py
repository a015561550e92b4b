"""The parameters of dV = κ(1 - V) dt + λ V dZ by time: given by `slv` rows, or fitted to the smile."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from grid.calibration.fit import fit_surface
from grid.calibration.least_squares import Loss, minimise, squares
from grid.calibration.surface import Surface
from grid.core import limits
from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.market import Market

_DEFAULT_MIXING, _DEFAULT_MEAN_REVERSION = 0.6, 1.0
# Fitted values stay where steps of a week can follow V. The leverage supplies the rest of the smile.
HIGHEST_VOL_OF_VOL, HIGHEST_CORRELATION = 2.0, 0.8
# About the 10- and 25-delta strikes, in deviations from the forward.
_PILLARS = np.array([-1.3, -0.7, 0.7, 1.3])
# Costs beside a miss of the whole ATM vol: of a change between expiries, and of nearing a bound.
_CHANGE_COST, _SIZE_COST = 0.02, 0.003
_STEPS_PER_PERIOD = 8


@dataclass(frozen=True)
class VolProcess:
    """Parameters that hold up to each of `ends`, the last for ever. Mixing has been applied."""

    ends: Floats
    vol_of_vol: Floats
    correlation: Floats
    mean_reversion: Floats

    def over(self, times: Floats) -> "VolProcess":
        """The same process on the steps between `times`, which include `ends` as far as they reach."""
        period = np.searchsorted(self.ends[:-1], (times[1:] + times[:-1]) / 2)
        parameters = self.vol_of_vol, self.correlation, self.mean_reversion
        return VolProcess(times[1:], *(values[period] for values in parameters))


@lru_cache(maxsize=64)
def vol_process(market: Market, name: str) -> VolProcess:
    surface, rows = fit_surface(market, name), market.rows("slv", name)
    dated = {row: market.years_to(row.expiry) if row.expiry else np.inf for row in rows}
    ends = np.unique([*(() if surface.is_flat else surface.expiries), *dated.values(), np.inf])
    if len(ends) - 1 > limits.MAX_SLV_EXPIRIES:
        raise PricingError(
            f"{name}'s vol and slv rows have {len(ends) - 1} expiries, and slv takes at most "
            f"{limits.MAX_SLV_EXPIRIES}: thin them, or use local_vol."
        )

    def given(point: str, default: float) -> Floats:
        values = np.full(len(ends), default)
        for row in sorted(rows, key=dated.__getitem__, reverse=True):
            if row.point == point:
                values[ends <= dated[row]] = row.number
        return values

    mixing, reversion = given("mixing", _DEFAULT_MIXING), given("mean_reversion", _DEFAULT_MEAN_REVERSION)
    known = VolProcess(ends, given("vol_of_vol", np.nan), given("correlation", np.nan), reversion)
    vol_of_vol, correlation = _fitted(surface, known)
    return VolProcess(ends, mixing * vol_of_vol, mixing * correlation, reversion)


def _fitted(surface: Surface, known: VolProcess) -> tuple[Floats, Floats]:
    """Vol of vol and correlation in each period, such that V alone explains the smiles. NaN is not known."""
    if surface.is_flat:
        return np.nan_to_num(known.vol_of_vol), np.nan_to_num(known.correlation)
    expiries, size = surface.expiries[:, None], len(surface.expiries)
    atm = surface.vol(expiries, 0.0)
    wanted = surface.vol(expiries, _PILLARS * atm * np.sqrt(expiries)) / atm
    period = np.minimum(np.searchsorted(surface.expiries, known.ends), size - 1)
    model = _Smiles(known, surface.expiries)

    def parameters(free: Floats) -> tuple[Floats, Floats]:
        vol_of_vol = HIGHEST_VOL_OF_VOL / (1 + np.exp(-free[..., period]))
        correlation = HIGHEST_CORRELATION * np.tanh(free[..., size + period])
        return (
            np.where(np.isnan(known.vol_of_vol), vol_of_vol, known.vol_of_vol),
            np.where(np.isnan(known.correlation), correlation, known.correlation),
        )

    changes = np.kron(np.eye(2), np.diff(np.eye(size), axis=0))
    costs = np.vstack([_CHANGE_COST * changes, _SIZE_COST * np.eye(2 * size)])

    def loss(free: Floats) -> Loss:
        bump = 1e-6
        smiles = model.at(*parameters(free + bump * np.eye(2 * size + 1, 2 * size, -1)))
        misses = (smiles - wanted).reshape(2 * size + 1, -1)
        return squares(misses[0], (misses[1:] - misses[0]).T / bump) + squares(costs @ free, costs)

    return parameters(minimise(loss, np.zeros(2 * size)))


class _Smiles:
    """Smiles of the model with no leverage, as shares of the ATM vol.

    Each expiry's is that of the SABR model whose skew and curvature agree to second order in vol of vol.
    """

    def __init__(self, process: VolProcess, expiries: Floats) -> None:
        edges = np.append(0.0, process.ends[process.ends <= expiries[-1]])
        self._period = np.repeat(np.arange(len(edges) - 1), _STEPS_PER_PERIOD)
        dt = np.diff(edges)[self._period] / _STEPS_PER_PERIOD
        reverted = process.mean_reversion[self._period] * dt
        clock = np.cumsum(reverted) - reverted / 2
        # [s, u]: how much of a shock to V at s is left at u, and the time for which that counts.
        decay = np.exp(-np.abs(clock - clock[:, None]))
        later = np.triu(np.ones_like(decay)) - np.eye(len(dt)) / 2
        alive = ((np.cumsum(dt) - dt / 2)[:, None] < expiries) * dt[:, None]
        once, twice = (later * decay) @ alive, (later * decay**2) @ alive
        self._memory = dt[:, None] * later * decay
        self._skew = 2 * dt[:, None] * once / expiries**2
        self._variance = 3 * dt[:, None] * once**2 / expiries**3
        self._feedback = 3 * dt[:, None] * (4 * once + 2 * twice) / expiries**3
        self._distance = np.sqrt(expiries)[:, None] * _PILLARS

    def at(self, vol_of_vol: Floats, correlation: Floats) -> Floats:
        """[trial, expiry, pillar], from parameters by [trial, period]."""
        shock, tied = vol_of_vol[:, self._period], (vol_of_vol * correlation)[:, self._period]
        skew = tied @ self._skew
        square = shock**2 @ self._variance + (tied * (tied @ self._memory)) @ self._feedback - 3 * skew**2
        nu = np.sqrt(np.maximum(square, 1.01 * skew**2) + 1e-10)[..., None]
        # Hagan's formula for beta = 1, at leading order in time.
        rho, z = skew[..., None] / nu, -nu * self._distance
        smiles: Floats = z / np.log((np.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
        return smiles
