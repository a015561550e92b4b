"""Tataru and Fisher's stochastic local vol: dS/S = L(S, t) V dW, dV = κ(1 - V) dt + λ V dZ."""

from functools import lru_cache

import numpy as np

from grid.calibration import Slv
from grid.core.arrays import Floats, Json
from grid.core.settings import Sticky
from grid.engines.monte_carlo.kernel.compiler import address_of
from grid.engines.monte_carlo.kernel.dynamics import ADVANCE, Dynamics, combine
from grid.engines.monte_carlo.kernel.elementary import clip, exp
from grid.engines.monte_carlo.kernel.machine import read_column, write_column
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.models.loadings import common_loadings, definite
from grid.engines.monte_carlo.models.model import Model, ModelInputs, Scheme
from grid.engines.monte_carlo.models.short_steps import (
    CENTRE,
    MAX_SKEW,
    OFFSET,
    central_scales,
    finish_step,
    look_up,
    step_tables,
    transition_functions,
    with_convexity,
)
from grid.engines.monte_carlo.models.steepness import short_step_error, split_steps
from grid.engines.monte_carlo.models.vol_tables import variances_of

# A step's numbers. The last three are the vol's deviation, its correlation with spot, and its decay over half
# the step.
_WIDTH, _QUANTO, _DEVIATION, _CORRELATION, _DECAY = range(5)
# Leverages are calibrated to one of these horizons, so that trades share them.
_HORIZONS = (1, 2, 3, 5, 10, 20, 30, 50)
# Paths with a high V make a steep smile's steps this much worse than under local vol. The leverage's own grid
# misses the vols by about the second figure, as a share, and by as much again for each year.
_ERROR_FACTOR, _LEVERAGE_ERROR = 2.0, 4e-4


def _advance(
    dynamics: Dynamics, first: int, stop: int, normals: Floats, state: Floats, transitions: Floats
) -> None:
    """Each step reverts V for half its length, shocks it exactly, and reverts it again."""
    assets, factors = transitions.shape[0], dynamics.loadings.shape[2]
    for step in range(first, stop):
        last, row, loadings = step == stop - 1, step * factors, dynamics.loadings[step]
        for asset in range(assets):
            transition, own = transitions[asset], dynamics.coefficients[step, asset]
            vol = state[assets + asset]
            deviation, correlation, decay = own[_DEVIATION], own[_CORRELATION], own[_DECAY]
            look_up(dynamics.tables[step, asset], own[_WIDTH], state[asset], vol, transition)
            combine(loadings[asset], normals, row, int(last), own[_QUANTO], transition[OFFSET])
            combine(loadings[assets + asset], normals, row, 1, 0.0, transition[CENTRE])
            # Gives the trapezoid's square the mean that the integral of V squared has.
            half = 0.5 + deviation * deviation / 16
            for p in range(BLOCK):
                shock, scale, skew, offset = read_column(transition, p, 4)
                start = 1 + (vol[p] - 1) * decay
                end = start * exp(deviation * (shock - 0.5 * deviation))
                mean = half * (start + end)
                # The integral of V dZ is V's own change over λ. It stands in for the plain shock.
                offset += correlation * ((end - start) / (deviation * mean) - shock)
                write_column(transition, p, (shock, scale * mean, clip(skew * mean, MAX_SKEW), offset))
                vol[p] = 1 + (end - 1) * decay
            finish_step(last, transition, state[asset])


def _over_steps(slv: Slv, values: Floats, times: Floats) -> Floats:
    """The integral over each step of a parameter that is constant on the leverage's slices."""
    edges = np.append(slv.leverage.times[:-1], max(slv.leverage.times[-1], times[-1]))
    integrals: Floats = np.diff(np.interp(times, edges, np.append(0.0, np.cumsum(values * np.diff(edges)))))
    return integrals


@lru_cache(maxsize=32)
def _tables(slv: Slv, offset: float, packed_times: bytes) -> tuple[Floats, Floats]:
    times = np.frombuffer(packed_times)
    widths, tables = step_tables(variances_of(slv.leverage, offset), times)
    # With no vol of vol the step would divide nought by nought.
    vol_of_vol = np.maximum(slv.vol_of_vol, 1e-4)
    deviations = np.maximum(np.sqrt(_over_steps(slv, vol_of_vol**2, times)), 1e-7)
    covariances = _over_steps(slv, slv.correlation * vol_of_vol, times)
    correlations = np.clip(covariances / (deviations * np.sqrt(np.diff(times)) + 1e-300), -0.9999, 0.9999)
    decays = np.exp(-0.5 * _over_steps(slv, slv.mean_reversion, times))
    coefficients = np.column_stack([widths, np.zeros_like(decays), deviations, correlations, decays])
    return coefficients, with_convexity(widths, tables)


def _loadings(spots: Floats, own: Floats) -> Floats:
    """Drivers of the spots and then the vols, such that no vol depends on the common normal.

    Each vol is correlated with other assets only through its own spot.
    """
    size, spots = len(own), definite(spots)
    vols = np.linalg.cholesky(spots * np.outer(own, own) + np.diag(1 - own**2))
    explained = np.linalg.solve(vols, own[:, None] * spots).T
    rest = common_loadings(np.linalg.inv(np.linalg.inv(spots) + np.diag(own**2 / (1 - own**2))))
    return np.block([[rest, explained], [np.zeros((size, size)), vols]])


def _scheme(inputs: ModelInputs) -> Scheme:
    assets = inputs.assets
    built = [
        _tables(asset.calibrated, asset.move_if("local_vol"), inputs.times.tobytes()) for asset in assets
    ]
    coefficients, tables = (np.stack(part, axis=1) for part in zip(*built, strict=True))
    coefficients[:, :, _QUANTO] = inputs.quantos
    distinct, which = np.unique(coefficients[:, :, _CORRELATION].round(12), axis=0, return_inverse=True)
    dynamics = Dynamics(
        address_of(ADVANCE, _advance),
        *transition_functions(),
        coefficients=coefficients,
        tables=tables.reshape(*tables.shape[:2], -1),
        loadings=np.array([_loadings(inputs.correlation, own) for own in distinct])[which.ravel()],
        initial_state=np.repeat([0.0, 1.0], len(assets)),
    )
    surfaces = [asset.surface_today for asset in assets]
    error = _ERROR_FACTOR * short_step_error(surfaces, inputs.times_today)
    if any(asset.calibrated.vol_of_vol.any() for asset in assets):
        error += _LEVERAGE_ERROR * (1 + float(inputs.times_today[-1]))
    return Scheme(dynamics, central_scales(tables), error)


def _calibration(move: float, sticky: Sticky, horizon: float) -> Json:
    years = next(years for years in _HORIZONS if years >= horizon)
    return {"kind": "slv", "years": years, "spot_move": round(move, 12) + 0.0 if sticky == "strike" else 0.0}


SLV = Model(_scheme, step_seconds=1e-8, table_seconds=1e-5, split_steps=split_steps, calibration=_calibration)
