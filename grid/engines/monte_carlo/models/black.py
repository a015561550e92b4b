"""Black's model with term structures: one exact step from fixing to fixing."""

import numpy as np

from grid.calibration import Surface
from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import address_of
from grid.engines.monte_carlo.kernel.dynamics import ADVANCE, TRANSITION, Dynamics, combine
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.models.loadings import common_loadings, per_step
from grid.engines.monte_carlo.models.model import Asset, Model, ModelInputs, Scheme

_DEVIATION, _QUANTO = range(2)
# A transition is one row: where the step ends if the common normal is zero.
_MIDDLE = 0


def _advance(
    dynamics: Dynamics, first: int, stop: int, normals: Floats, state: Floats, transitions: Floats
) -> None:
    factors = dynamics.loadings.shape[2]
    for step in range(first, stop):
        last = step == stop - 1
        for asset in range(transitions.shape[0]):
            own, middle, start = dynamics.coefficients[step, asset], transitions[asset, _MIDDLE], state[asset]
            combine(dynamics.loadings[step, asset], normals, step * factors, int(last), own[_QUANTO], middle)
            deviation = own[_DEVIATION]
            for p in range(BLOCK):
                middle[p] = start[p] + deviation * (middle[p] - 0.5 * deviation)
            for p in range(0 if last else BLOCK):
                start[p] = middle[p]


def _step_end(
    dynamics: Dynamics, step: int, asset: int, transition: Floats, common: Floats, out: Floats
) -> None:
    slope = dynamics.coefficients[step, asset, _DEVIATION] * dynamics.loadings[step, asset, 0]
    for p in range(BLOCK):
        out[p] = transition[_MIDDLE, p] + slope * common[p]


def _normal_for(
    dynamics: Dynamics, step: int, asset: int, transition: Floats, end: Floats, out: Floats
) -> None:
    per_move = 1 / (dynamics.coefficients[step, asset, _DEVIATION] * dynamics.loadings[step, asset, 0])
    for p in range(BLOCK):
        out[p] = (end[p] - transition[_MIDDLE, p]) * per_move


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
    vol = surface.vol(expiry, np.array([strike + slide * asset.move]))
    deviations: Floats = vol * np.sqrt(np.diff(times))
    return deviations


def black_scheme(inputs: ModelInputs) -> Scheme:
    deviations = np.column_stack([_deviations(asset, inputs.times) for asset in inputs.assets])
    dynamics = Dynamics(
        advance=address_of(ADVANCE, _advance),
        step_end=address_of(TRANSITION, _step_end),
        normal_for=address_of(TRANSITION, _normal_for),
        coefficients=np.stack([deviations, inputs.quantos], axis=2),
        tables=np.zeros((0, 0, 0)),
        loadings=per_step(common_loadings(inputs.correlation), len(deviations)),
        initial_state=np.zeros(len(inputs.assets)),
    )
    return Scheme(dynamics, deviations)


BLACK = Model(black_scheme, step_seconds=3e-9, reads_smile=False)
