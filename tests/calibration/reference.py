"""Prices by methods that share nothing with the calibration."""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.linalg import solve_banded
from scipy.special import ndtr


def table_calls(table, t, k, deviation, points=801, steps=200):
    """Calls under a table of local variance, by Crank-Nicolson in strike after four implicit steps."""
    grid = deviation / 2 * np.sinh(np.linspace(-4.2, 4.2, points))
    strikes = np.exp(grid)
    below, above = np.diff(strikes)[:-1], np.diff(strikes)[1:]
    down, up = strikes[1:-1] ** 2 / (below + above) / np.array([below, above])
    calls, columns = np.maximum(1 - strikes, 0), table.k
    times = np.union1d(t * np.linspace(0, 1, steps) ** 2, table.times[table.times < t])
    for n, dt in enumerate(np.diff(times)):
        row = np.searchsorted(table.times[1:-1], times[n] + dt / 2)
        variance = np.interp(grid[1:-1], columns, table.variance[row]) * dt
        implicit = 1 if n < 4 else 0.5
        bands = np.zeros((3, points))
        bands[0, 2:], bands[2, :-2] = -implicit * variance * up, -implicit * variance * down
        bands[1] = 1
        bands[1, 1:-1] += implicit * variance * (down + up)
        calls[1:-1] += (1 - implicit) * variance * (up * np.diff(calls)[1:] - down * np.diff(calls)[:-1])
        calls = solve_banded((1, 1), bands, calls)
    return CubicSpline(grid, calls)(k)


def slv_calls(slv, t, k, deviations, paths=2**15, steps=150):
    """Calls and their standard errors by Euler's scheme, with a Black delta hedge as control variate."""
    table, columns, random = slv.leverage, slv.leverage.k, np.random.default_rng(1)
    x, v, hedge = np.zeros(paths), np.ones(paths), np.zeros((len(k), paths))
    times = np.union1d(np.linspace(0, t, steps + 1), table.times[table.times < t - 1e-9])
    for start, dt in zip(times, np.diff(times), strict=False):
        row = np.searchsorted(table.times[1:-1], start + dt / 2)
        rho, shock = slv.correlation[row], slv.vol_of_vol[row] * np.sqrt(dt)
        own, other = random.standard_normal((2, paths))
        scale = v * np.sqrt(np.interp(x, columns, table.variance[row]) * dt)
        moved = x + scale * (rho * own + np.sqrt(1 - rho**2) * other - scale / 2)
        left = deviations[:, None] * np.sqrt(1 - start / t)
        hedge += ndtr((x - k[:, None]) / left) * (np.exp(moved) - np.exp(x))
        x, v = moved, (v + slv.mean_reversion[row] * (1 - v) * dt) * np.exp(shock * (own - shock / 2))
    payoffs = np.maximum(np.exp(x) - np.exp(k)[:, None], 0) - hedge
    return payoffs.mean(axis=1), payoffs.std(axis=1) / np.sqrt(paths)
