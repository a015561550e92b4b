"""Tataru and Fisher's stochastic local vol: dS/S = L(S, t) V dW, dV = κ(1 - V) dt + λ V dZ."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from grid.arrays import Floats, Json
from grid.calibration import Slv
from grid.models.model import Asset, Model, common_loadings, definite
from grid.models.steps import central_scales, look_up, step_tables, with_convexity
from grid.settings import Sticky
from grid.simulation.compiler import address_of, read_column, write_column
from grid.simulation.elementary import clip, exp
from grid.simulation.law import ADVANCE, CENTRE, MAX_SKEW, OFFSET, Dynamics, combine, finish_step
from grid.simulation.sizes import BLOCK

# A step's numbers: the vol's deviation, its correlation with spot, and its decay over half the step.
_INVERSE_SPACING, _QUANTO, _DEVIATION, _CORRELATION, _DECAY = range(5)
# Leverages are calibrated to one of these horizons, so that trades share them.
_HORIZONS = (1, 2, 3, 5, 10, 20, 30, 50)


def _advance(
    first: int, last: int, coefficients: Floats, tables: Floats, loadings: Floats,
    normals: Floats, state: Floats, law: Floats,
) -> None:  # fmt: skip
    """Each step reverts V for half its length, shocks it exactly, and reverts it again."""
    assets, factors = law.shape[0], loadings.shape[2]
    for step in range(first, last):
        final, row = step == last - 1, step * factors
        for asset in range(assets):
            own, known, vol = law[asset], coefficients[step, asset], state[assets + asset]
            deviation, correlation, decay = known[_DEVIATION], known[_CORRELATION], known[_DECAY]
            look_up(tables[step, asset], known[_INVERSE_SPACING], state[asset], vol, own)
            combine(loadings[step, asset], normals, row, int(final), known[_QUANTO], own[OFFSET])
            combine(loadings[step, assets + asset], normals, row, 1, 0.0, own[CENTRE])
            # Gives the trapezoid's square the mean that the integral of V squared has.
            half = 0.5 + deviation * deviation / 16
            for p in range(BLOCK):
                shock, scale, skew, offset = read_column(own, p, 4)
                start = 1 + (vol[p] - 1) * decay
                end = start * exp(deviation * (shock - 0.5 * deviation))
                mean = half * (start + end)
                # The integral of V dZ is V's own change over λ. It stands in for the plain shock.
                offset += correlation * ((end - start) / (deviation * mean) - shock)
                write_column(own, p, (shock, scale * mean, clip(skew * mean, MAX_SKEW), offset))
                vol[p] = 1 + (end - 1) * decay
            finish_step(final, loadings[step, asset, 0], own, state[asset])


@cache
def _compiled() -> int:
    return address_of(ADVANCE, _advance)


def _over_steps(slv: Slv, values: Floats, times: Floats) -> Floats:
    """The integral over each step of a parameter that is constant on the leverage's slices."""
    edges = np.append(slv.leverage.times[:-1], max(slv.leverage.times[-1], times[-1]))
    integrals: Floats = np.diff(np.interp(times, edges, np.append(0.0, np.cumsum(values * np.diff(edges)))))
    return integrals


@lru_cache(maxsize=32)
def _tables(slv: Slv, offset: float, packed_times: bytes) -> tuple[Floats, Floats]:
    times = np.frombuffer(packed_times)
    spacings, tables = step_tables(slv.leverage, times, offset)
    tables = with_convexity(spacings, tables)
    # With no vol of vol the step would divide nought by nought.
    vol_of_vol = np.maximum(slv.vol_of_vol, 1e-4)
    deviations = np.maximum(np.sqrt(_over_steps(slv, vol_of_vol**2, times)), 1e-7)
    covariances = _over_steps(slv, slv.correlation * vol_of_vol, times)
    correlations = np.clip(covariances / (deviations * np.sqrt(np.diff(times)) + 1e-300), -0.9999, 0.9999)
    decays = np.exp(-0.5 * _over_steps(slv, slv.mean_reversion, times))
    return np.column_stack([spacings, np.zeros_like(decays), deviations, correlations, decays]), tables


def _loadings(spots: Floats, own: Floats) -> Floats:
    """Drivers of the spots and then the vols, such that no vol depends on the first normal.

    Each vol is correlated with other assets only through its own spot.
    """
    size, spots = len(own), definite(spots)
    vols = np.linalg.cholesky(spots * np.outer(own, own) + np.diag(1 - own**2))
    explained = np.linalg.solve(vols, own[:, None] * spots).T
    rest = common_loadings(np.linalg.inv(np.linalg.inv(spots) + np.diag(own**2 / (1 - own**2))))
    return np.block([[rest, explained], [np.zeros((size, size)), vols]])


def _dynamics(
    assets: Sequence[Asset], times: Floats, correlation: Floats
) -> tuple[Dynamics, tuple[str, ...]]:
    built = [_tables(asset.calibrated, asset.move_if("local_vol"), times.tobytes()) for asset in assets]
    coefficients, tables = (np.stack(part, axis=1) for part in zip(*built, strict=True))
    coefficients[:, :, _QUANTO] = np.column_stack([asset.quanto for asset in assets])
    distinct, which = np.unique(coefficients[:, :, _CORRELATION].round(12), axis=0, return_inverse=True)
    loadings = np.array([_loadings(correlation, own) for own in distinct])[which.ravel()]
    start = np.repeat([0.0, 1.0], len(assets))
    dynamics = Dynamics(
        _compiled(), coefficients, tables, loadings, central_scales(tables), start, skewed=True
    )
    return dynamics, ()


def _calibration(move: float, sticky: Sticky, horizon: float) -> Json:
    years = next(years for years in _HORIZONS if years >= horizon)
    return {"kind": "slv", "years": years, "shift": round(move, 12) + 0.0 if sticky == "strike" else 0.0}


SLV = Model(_dynamics, steps_per_year=52, step_cost=1e-8, calibration=_calibration)
