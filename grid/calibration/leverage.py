"""The leverage that makes the stochastic model reprice a local vol: L² = local variance / E[V² | spot].

The density lives on a grid that widens with it, so the first day is resolved as well as the tenth year.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_banded

from grid.calibration import density_pde
from grid.calibration.axis import spline_weights
from grid.calibration.dupire import VolTable
from grid.calibration.vol_process import VolProcess
from grid.core.arrays import Floats

# Log-moneyness and log V, each in its own deviations. V's upper tail is the heavy one.
_SPOT_SCALE, _SPOT_REACH, _SPOT_POINTS = 0.8, 30.0, 161
_STRETCHED = np.linspace(-1, 1, _SPOT_POINTS) * np.arcsinh(_SPOT_REACH / _SPOT_SCALE)
_Z = _SPOT_SCALE * np.sinh(_STRETCHED)
_Y = np.linspace(-4.2, 5.5, 104)
# Where a point of the spot grid has less mass than this, E[V² | spot] levels off.
_THIN = 1e-6
_LEAST_VOL_OF_VOL = 1e-3


@dataclass(frozen=True)
class Frame:
    """The grid's scales at a list of times: the deviation of log spot, and log V's mean and deviation."""

    spot: Floats
    mean: Floats
    spread: Floats

    @classmethod
    def of(cls, process: VolProcess, total_variance: Floats) -> "Frame":
        """The frame at the end of each of the process's steps."""
        variances, variance = [], 0.0
        durations = np.diff(process.ends, prepend=0.0)
        for dt, shock, speed in zip(durations, _shocks(process), process.mean_reversion, strict=True):
            # With little or no reversion the grid must still stop widening, or V's range overflows.
            decay = np.exp(-2 * max(speed, shock**2 / 8) * dt)
            variance = variance * decay + shock**2 * dt * (1 + 4 * np.sqrt(decay) + decay) / 6
            variances.append(variance)
        spread = np.sqrt(np.log1p(variances))
        return cls(np.sqrt(total_variance), -(spread**2) / 2, spread)


def _shocks(process: VolProcess) -> Floats:
    return np.maximum(process.vol_of_vol, _LEAST_VOL_OF_VOL)


def leverage_table(local: VolTable, process: VolProcess, frame: Frame) -> Floats:
    """Squared leverage on the points of `local`, whose rows are the process's steps."""
    shocks, points = _shocks(process), local.k
    correlations = process.correlation * process.vol_of_vol / shocks
    masses, result = _start(correlations[0]), local.variance.copy()
    log_mean = _log_mean_square(masses, frame, 0)
    for n in range(1, len(result)):
        dt = local.times[n + 1] - local.times[n]
        scale, spread = (np.sqrt(a[n - 1] * a[n]) for a in (frame.spot, frame.spread))
        widening, spreading = (np.log(a[n] / a[n - 1]) / dt for a in (frame.spot, frame.spread))
        v = np.exp((frame.mean[n - 1] + frame.mean[n]) / 2 + spread * _Y)
        drift = process.mean_reversion[n] * (1 / v - 1) - shocks[n] ** 2 / 2
        drift = (drift - (frame.mean[n] - frame.mean[n - 1]) / dt) / spread - spreading * _Y
        vol = density_pde.jump_rates(
            _Y, np.full((len(_Y), 1), (shocks[n] / spread) ** 2), drift[:, None].copy()
        ).reshape(2, -1)
        target = local.at(n, scale * _Z) / scale**2
        cells = 4 * np.gradient(_Z) * (_Y[1] - _Y[0])
        middle = log_mean
        # The leverage belongs mid-way through the step, so a first pass finds where the step ends.
        for _ in range(2):
            squared = target * np.exp(-middle)
            variance = np.outer(squared, v**2)
            spot = density_pde.jump_rates(_Z, variance, -scale / 2 * variance - widening * _Z[:, None])
            mixed = correlations[n] * shocks[n] / spread * np.sqrt(squared) / cells
            moved = density_pde.step(masses, spot, vol, mixed, v, dt)
            ending = _log_mean_square(moved, frame, n)
            middle = (log_mean + ending) / 2
        masses, log_mean = moved, ending
        result[n] *= np.exp(-_interpolated(middle, points / scale))
    return result


def _start(correlation: float) -> Floats:
    """A normal density, which holds over the short first step."""
    rho = np.clip(correlation, -0.95, 0.95)
    z, y = _Z[:, None], _Y
    masses = np.exp(-(z * z - 2 * rho * z * y + y * y) / (2 * (1 - rho**2))) * np.gradient(_Z)[:, None]
    masses[[0, -1]] = masses[:, [0, -1]] = 0
    return np.asarray(masses / masses.sum())


def _log_mean_square(masses: Floats, frame: Frame, n: int) -> Floats:
    """log E[V² | spot], smoothed where there is too little mass to tell."""
    positive = np.maximum(masses, 0) + 1e-200
    mass = positive.sum(axis=1)
    found = np.log(positive @ np.exp(2 * (frame.mean[n] + frame.spread[n] * _Y)) / mass)
    trust = (mass / _THIN) ** 2
    bands = np.full((3, _SPOT_POINTS), -1.0)
    bands[1] = trust + 2
    bands[1, [0, -1]] -= 1
    return np.asarray(solve_banded((1, 1), bands, trust * found, check_finite=False))


def _interpolated(values: Floats, z: Floats) -> Floats:
    position = np.interp(np.arcsinh(z / _SPOT_SCALE), _STRETCHED, np.arange(_SPOT_POINTS))
    padded = np.pad(values, 2, mode="edge")
    # Less a sixth of the second difference, B-splines pass through the values to fourth order.
    coefficients = padded[1:-1] - np.diff(padded, 2) / 6
    first, weights = spline_weights(position, _SPOT_POINTS - 1)
    return np.asarray((weights * coefficients[first + np.arange(4)[:, None]]).sum(axis=0))
