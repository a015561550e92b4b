"""The correlation between the normals of two assets' long steps.

Under a local vol, where an asset ends depends on the route of its Brownian motion and not only on where that
ends. So a long step's normal y differs a little from the Brownian increment w, and two assets' normals are
not quite as correlated as their Brownian motions. With e = y - w, and rho the quoted correlation,

    correlation(y_a, y_b) = rho + E[e_a e_b] - rho (E[e_a²] + E[e_b²]) / 2.

Every term of the change is small in itself, so a few finely stepped paths measure it well.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from grid.arrays import Floats, Ints
from grid.calibration import Surface
from grid.models.local_vol import short_step_scheme
from grid.models.model import Asset, Setting
from grid.models.steepness import split_steps
from grid.simulation.compiler import kernel
from grid.simulation.dynamics import TRANSITION_ROWS, Dynamics, call_advance, call_transition
from grid.simulation.rows import aligned, fill
from grid.simulation.simulate import draw_normals
from grid.simulation.sizes import BLOCK, POINTS

_BLOCKS, _SEED = 16, 0
# Short steps in each long one, at least. Their own error in e then adds under a tenth to the change.
_SHORT_STEPS = 16


class StepCorrelation(NamedTuple):
    # [step, asset, asset]
    correlations: Floats
    errors: Floats
    # [step, asset]: the correlation of y with w, by which a quanto's drift of w reaches y.
    with_own_motion: Floats


@kernel
def _long_normals(
    short: Dynamics, long: Dynamics, ends: Ints, normals: Floats, state: Floats, work: Floats, out: Floats
) -> None:
    """Takes a block through the short steps. out[long step, asset] gets the normal of each long move."""
    count, factors = state.shape[0], short.loadings.shape[2]
    for asset in range(count):
        fill(state[asset], 0.0)
    for step in range(ends.shape[0]):
        last, begun, ending = ends[step] - 1, work[:count], work[count:]
        call_advance(long.advance, (long, step, step + 1, normals, state, begun))
        call_advance(short.advance, (short, ends[step - 1] if step else 0, last + 1, normals, state, ending))
        for asset in range(count):
            end = state[asset]
            call_transition(short.step_end, (short, last, asset, ending[asset], normals[last * factors], end))
            call_transition(long.normal_for, (long, step, asset, begun[asset], end, out[step, asset]))


def _short_times(surfaces: Sequence[Surface], times: Floats) -> tuple[Floats, Ints]:
    """Steps that are even in the root of time, and where each long step ends among them."""
    roots = np.sqrt(times)
    even = (
        np.interp(np.arange((len(times) - 1) * _SHORT_STEPS + 1) / _SHORT_STEPS, np.arange(len(times)), roots)
        ** 2
    )
    edges = np.append(0, np.cumsum(split_steps(surfaces, even)))
    return np.interp(np.arange(edges[-1] + 1), edges, even), edges[_SHORT_STEPS::_SHORT_STEPS].copy()


def measure_correlation(
    surfaces: Sequence[Surface], times: Floats, quoted: Floats, long: Dynamics
) -> StepCorrelation:
    """`long` has the long steps' tables, and gives each asset one normal of its own."""
    (short_times, ends), count = _short_times(surfaces, times), len(surfaces)
    assets = [Asset(surface, surface, 0.0, "delta", np.zeros(ends[-1]), None) for surface in surfaces]
    short = short_step_scheme(Setting(assets, quoted, short_times, short_times)).dynamics
    firsts = np.append(0, ends[:-1])
    shares = np.sqrt(np.diff(short_times) / np.repeat(np.diff(times), ends - firsts))
    state, work = aligned(count, BLOCK), aligned(2 * count, TRANSITION_ROWS, BLOCK)
    found, products = aligned(len(ends), count, BLOCK), np.zeros((len(ends), count, count))
    for _, blocks in draw_normals(_SEED, int(ends[-1]) * count, 0, _BLOCKS * POINTS, None):
        for normals in blocks:
            _long_normals(short, long, ends, normals, state, work, found)
            summed = np.add.reduceat(normals.reshape(-1, count, BLOCK) * shares[:, None, None], firsts)
            gaps = found - short.loadings[0] @ summed
            products += gaps @ gaps.transpose(0, 2, 1) / (_BLOCKS * BLOCK)
    squares = np.diagonal(products, axis1=1, axis2=2)
    change = products - quoted * (squares[:, :, None] + squares[:, None, :]) / 2
    change[:, np.arange(count), np.arange(count)] = 0.0
    return StepCorrelation(_valid(quoted + change), 0.25 * change, 1 - squares / 2)


def _valid(matrices: Floats) -> Floats:
    """The nearest correlation matrices with no negative eigenvalue."""
    values, vectors = np.linalg.eigh(matrices)
    cut = (vectors * np.maximum(values, 1e-9)[:, None, :]) @ vectors.transpose(0, 2, 1)
    scales = np.sqrt(np.diagonal(cut, axis1=1, axis2=2))
    valid: Floats = cut / (scales[:, :, None] * scales[:, None, :])
    return valid
