"""Tataru and Fisher's stochastic local vol, calibrated: dS/S = L(S, t) V dW, dV = κ(1 - V) dt + λ V dZ."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from grid.calibration.archive import pack, unpack
from grid.calibration.axis import MoneynessAxis
from grid.calibration.dupire import VolTable, local_vol
from grid.calibration.fit import fit_surface
from grid.calibration.surface import Surface
from grid.calibration.vol_process import HIGHEST_CORRELATION, HIGHEST_VOL_OF_VOL, VolProcess, vol_process
from grid.core.arrays import Floats
from grid.core.errors import PricingError
from grid.market import Market

# The first step lasts an hour or so. Later ones grow by a share of the time so far, then of a week, then
# by a smaller share once the density has settled.
_FIRST_STEP, _EARLY_GROWTH, _WEEK, _LATE_GROWTH = 1e-4, 0.15, 1 / 52, 0.02
# A step is halved while the density's width changes by more than this in log, as at a jump in vol.
_LARGEST_WIDENING, _HALVINGS = 0.15, 20


@dataclass(frozen=True, eq=False)
class Slv:
    """Squared leverage, and the parameters of V on each of its rows, with the mixing fraction applied."""

    leverage: VolTable
    vol_of_vol: Floats
    correlation: Floats
    mean_reversion: Floats
    warnings: tuple[str, ...]

    def to_bytes(self) -> bytes:
        table = self.leverage
        return pack(
            times=table.times,
            axis=[table.axis.scale, table.axis.reach, table.origin],
            rows=[self.vol_of_vol, self.correlation, self.mean_reversion],
            variance=table.variance,
            warnings=np.array(self.warnings, dtype=str),
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> "Slv":
        saved = unpack(data)
        vol_of_vol, correlation, mean_reversion = saved["rows"]
        scale, reach, origin = saved["axis"].tolist()
        table = VolTable(saved["times"], MoneynessAxis(scale, reach), origin, saved["variance"])
        return cls(table, vol_of_vol, correlation, mean_reversion, tuple(saved["warnings"].tolist()))


def calibrate_slv(market: Market, name: str, horizon_years: float, spot_move: float = 0.0) -> Slv:
    """The model that reprices `local_vol(surface, spot_move)` up to the horizon, which changes no value."""
    surface, process = fit_surface(market, name), vol_process(market, name)
    local = local_vol(surface, spot_move)
    warnings = surface.warnings + local.warnings
    if process.vol_of_vol.any():
        table, process = _calibrated(surface, local, process, horizon_years, spot_move)
        warnings += _beyond_checked_range(name, process)
    else:
        table, process = replace(local, warnings=()), process.over(local.times)
    if not (np.isfinite(table.variance).all() and table.variance.min() > 0):
        raise PricingError(
            f"No leverage reprices {name}'s smile with its slv rows: lower vol_of_vol or mixing."
        )
    return Slv(table, process.vol_of_vol, process.correlation, process.mean_reversion, warnings)


def _calibrated(
    surface: Surface, local: VolTable, process: VolProcess, horizon: float, spot_move: float
) -> tuple[VolTable, VolProcess]:
    from grid.calibration.leverage import Frame, leverage_table  # numba is slow to import

    edges = np.union1d(local.times[1:], [_FIRST_STEP, *process.ends[:-1]])
    edges = edges[: np.searchsorted(edges, horizon) + 1]
    times = np.concatenate([[0.0, edges[0]], *(_steps(start, end) for start, end in pairwise(edges))])
    for halving in range(_HALVINGS + 1):
        steps = process.over(times)
        frame = Frame.of(steps, surface.vol(times[1:], spot_move) ** 2 * times[1:])
        abrupt = np.abs(np.diff(np.log([frame.spot, frame.spread]))).max(axis=0) > _LARGEST_WIDENING
        if halving == _HALVINGS or not abrupt.any():
            break
        times = np.union1d(times, ((times[1:-1] + times[2:]) / 2)[abrupt])
    rows = np.searchsorted(local.times[1:-1], (times[1:] + times[:-1]) / 2)
    table = VolTable(times, local.axis, local.origin, local.variance[rows])
    with np.errstate(all="ignore"):  # the caller refuses what is not finite
        return replace(table, variance=leverage_table(table, steps, frame)), steps


def _beyond_checked_range(name: str, process: VolProcess) -> tuple[str, ...]:
    vol_of_vol, correlation = process.vol_of_vol.max(), np.abs(process.correlation).max()
    if vol_of_vol <= HIGHEST_VOL_OF_VOL and correlation <= HIGHEST_CORRELATION:
        return ()
    return (
        f"{name}'s slv rows give a vol of vol over {HIGHEST_VOL_OF_VOL:g} or a correlation past "
        f"±{HIGHEST_CORRELATION:g} after mixing, where the model may miss the smile. "
        "Compare a vanilla under slv and black, and raise --steps-per-year if they differ.",
    )


def _steps(start: float, end: float) -> Floats:
    longest = min(_EARLY_GROWTH * end, max(_WEEK, _LATE_GROWTH * end))
    return np.geomspace(start, end, math.ceil(math.log(end / start) * end / longest) + 1)[1:]
