"""Black's model with term structures: one exact step from fixing to fixing."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from grid.arrays import Floats
from grid.calibration import Surface
from grid.models.model import Asset, Model, common_loadings, per_step
from grid.simulation.compiler import address_of
from grid.simulation.law import ADVANCE, CENTRE, LOADING, OFFSET, SCALE, Dynamics, combine
from grid.simulation.sizes import BLOCK

_DEVIATION, _QUANTO = range(2)


def _advance(
    first: int, last: int, coefficients: Floats, tables: Floats, loadings: Floats,
    normals: Floats, state: Floats, law: Floats,
) -> None:  # fmt: skip
    factors = loadings.shape[2]
    for step in range(first, last):
        final = step == last - 1
        for asset in range(law.shape[0]):
            own, moneyness = law[asset], state[asset]
            deviation, quanto = coefficients[step, asset, _DEVIATION], coefficients[step, asset, _QUANTO]
            combine(loadings[step, asset], normals, step * factors, int(final), quanto, own[OFFSET])
            if final:
                loading = loadings[step, asset, 0]
                for p in range(BLOCK):
                    own[CENTRE, p] = moneyness[p] - 0.5 * deviation * deviation
                    own[SCALE, p], own[LOADING, p] = deviation, loading
            else:
                for p in range(BLOCK):
                    moneyness[p] += deviation * (own[OFFSET, p] - 0.5 * deviation)


@cache
def _compiled() -> int:
    return address_of(ADVANCE, _advance)


def forward_deviations(surface: Surface, times: Floats) -> Floats:
    """Each step's standard deviation, from at-the-money-forward vols."""
    safe = np.maximum(times, 1e-9)
    variances = surface.vol(safe, np.zeros_like(safe)) ** 2 * times
    # An arbitrage-free surface's variance never falls; the floor is against rounding.
    return np.sqrt(np.maximum(np.diff(variances), 1e-12 * np.diff(times)))


def _deviations(asset: Asset, times: Floats) -> Floats:
    if asset.strike is None:
        return forward_deviations(asset.calibrated, times)
    surface, expiry, strike = asset.calibrated, float(times[-1]), asset.strike
    # Under sticky local vol the smile slides against spot, to first order (Derman 1999).
    slide = {"strike": 0.0, "delta": -1.0, "local_vol": 1.0}[asset.sticky]
    deviations: Floats = surface.vol(expiry, np.array([strike + slide * asset.move])) * np.sqrt(
        np.diff(times)
    )
    return deviations


def _dynamics(
    assets: Sequence[Asset], times: Floats, correlation: Floats
) -> tuple[Dynamics, tuple[str, ...]]:
    deviations = np.column_stack([_deviations(asset, times) for asset in assets])
    coefficients = np.stack([deviations, np.column_stack([asset.quanto for asset in assets])], axis=2)
    loadings = per_step(common_loadings(correlation), len(deviations))
    no_tables, start = np.zeros((0, 0, 0, 0)), np.zeros(len(assets))
    return Dynamics(_compiled(), coefficients, no_tables, loadings, deviations, start, skewed=False), ()


BLACK = Model(_dynamics, steps_per_year=0, step_cost=3e-9, reads_smile=False)
