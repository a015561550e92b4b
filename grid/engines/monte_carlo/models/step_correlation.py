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

from grid.calibration import Surface
from grid.core.arrays import Floats, Ints
from grid.engines.monte_carlo.kernel.compiler import kernel
from grid.engines.monte_carlo.kernel.dynamics import TRANSITION_ROWS, Dynamics, call_advance, call_transition
from grid.engines.monte_carlo.kernel.rows import aligned, fill
from grid.engines.monte_carlo.kernel.simulate import draw_normals
from grid.engines.monte_carlo.kernel.sizes import BLOCK, POINTS
from grid.engines.monte_carlo.models.loadings import valid_correlations
from grid.engines.monte_carlo.models.local_vol import short_step_scheme
from grid.engines.monte_carlo.models.model import Asset, ModelInputs
from grid.engines.monte_carlo.models.steepness import vol_change

# These 4,096 paths measure the change to about a twentieth of itself. They do not depend on the job's seed.
_BLOCKS, _SEED = 16, 0
# Each long step has this many short ones, and more where the vol would change by over this much in one. Their
# own error in e is then small beside the long step's.
_SHORT_STEPS, _MOST_CHANGE = 16, 0.08


class StepCorrelation(NamedTuple):
    quoted: Floats
    # [step, asset, asset]
    correlations: Floats
    # [step, asset]: the correlation of y with w, by which a quanto's drift of w reaches y.
    with_own_motion: Floats

    def errors(self, shifts: Floats) -> Floats:
        """How far the correlations may be off at a node whose log spots have moved along the smiles.

        One correlation cannot hold all that joins two steps. Against exact prices of notes on two and three
        stocks, what it left was a tenth of its own effect, rising to six tenths at a correlation of 0.92. It
        is also measured at today's spots alone, and a move of 1% altered its effect by 3 to 15%, and not
        quite linearly.
        """
        tightness, moved = self.quoted**6, np.clip(shifts[:, None] + shifts, -0.1, 0.1)
        left = 0.1 + 0.85 * tightness + (4 + 15 * tightness) * moved + 80 * moved**2
        errors: Floats = left * (self.correlations - self.quoted)
        return errors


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
    places = np.arange((len(times) - 1) * _SHORT_STEPS + 1) / _SHORT_STEPS
    even = np.interp(places, np.arange(len(times)), np.sqrt(times)) ** 2
    parts = np.clip(vol_change(surfaces, even) // _MOST_CHANGE + 1, 1, 16)
    edges = np.append(0, np.cumsum(parts, dtype=np.int64))
    return np.interp(np.arange(edges[-1] + 1), edges, even), edges[_SHORT_STEPS::_SHORT_STEPS].copy()


def measure_correlation(
    surfaces: Sequence[Surface], times: Floats, quoted: Floats, long: Dynamics
) -> StepCorrelation:
    """`long` has the long steps' tables, and gives each asset one normal of its own."""
    (short_times, ends), count = _short_times(surfaces, times), len(surfaces)
    assets = [Asset(surface, surface, 0.0, "delta", np.zeros(ends[-1]), None) for surface in surfaces]
    short = short_step_scheme(ModelInputs(assets, quoted, short_times, short_times)).dynamics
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
    return StepCorrelation(quoted, valid_correlations(quoted + change), 1 - squares / 2)
