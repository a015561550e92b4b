"""How far `auto` smooths a node's paths: their recentring, the jumps of the state and a worst-of's kinks."""

from collections.abc import Mapping

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.effort import expected_paths
from grid.engines.monte_carlo.kernel.bridge import Bridge, build_bridge
from grid.engines.monte_carlo.kernel.periods import Simulation
from grid.engines.monte_carlo.models import Scheme
from grid.engines.monte_carlo.models.loadings import common_loadings
from grid.engines.monte_carlo.probes import surviving_side
from grid.engines.monte_carlo.recentring import pull_profile, tilts
from grid.engines.monte_carlo.stepping import stepping_of
from grid.engines.monte_carlo.timeline import Timeline
from grid.lifecycle import RulePosition

# In deviations: the half-widths over which a jump of the state, and a change of worst performer, are spread.
# Each leaves a bias far under the noise of this many paths.
_RAMP, _SOFTNESS = 0.8, 1.1
_UP_TO_PATHS = 2**17
# Near a daily barrier the price changes shape within a day's move, so the ranges shrink to this share.
_WITH_DAILY_BARRIER = 1 / 3
# The whole drift towards survival, in deviations. Half or twice this was no better on TARFs or on notes.
_DRIFT = 0.8


def _narrowing(position: RulePosition, timeline: Timeline) -> Floats:
    """By fixing: the share of their usual widths that the ranges may have."""
    # The bias falls as the sixth power of the width, and must keep falling with the noise.
    share = min(_UP_TO_PATHS / expected_paths(position.settings), 1.0) ** (1 / 8)
    if len(stepping_of(position).watching.closes):
        share *= _WITH_DAILY_BARRIER
    # What follows a fixing is smooth over the next period's deviation, which may be under the last step's.
    last_steps, periods = np.diff(timeline.days)[timeline.ends - 1], np.diff(timeline.days[timeline.ends])
    narrowing: Floats = share * np.sqrt(np.minimum(np.append(periods, np.inf) / last_steps, 1.0))
    return narrowing


def _softness(scheme: Scheme, timeline: Timeline, narrowing: Floats) -> Floats:
    """[step, asset], from the deviation of each asset's spread to the nearest one before it.

    A chance is smooth only over about one deviation of the common normal, which therefore bounds the width
    too. With one fixing, Sobol points have so little noise that any bias would show.
    """
    count, steps = scheme.deviations.shape[1], timeline.ends - 1
    softness = np.zeros((timeline.steps, count))
    for asset in range(1, count if len(steps) > 1 else 0):
        loadings = scheme.dynamics.loadings[steps, :count]
        spread = np.linalg.norm(loadings[:, :asset] - loadings[:, asset, None], axis=2).min(axis=1)
        softness[steps, asset] = _SOFTNESS * narrowing * spread / np.hypot(loadings[:, asset, 0], spread)
    return softness


def sobol_bridge(position: RulePosition, timeline: Timeline) -> Bridge:
    """How the trade's paths are made from Sobol points. It is the same at every node."""
    loadings, weights = common_loadings(position.correlation), position.structure.weights
    performances = np.array(list(position.spots.values())) / position.references
    direction = (weights * performances) @ loadings if weights else loadings[performances.argmin()]
    days, roots = timeline.days, np.sqrt(np.diff(timeline.days))
    taper = pull_profile(position, timeline, position.spots)[1]
    # Fewer paths are left to move in the later steps, so the drift tapers.
    drift = roots * (1 - (days[1:] + days[:-1]) / (2 * days[-1]))
    drift *= _DRIFT * surviving_side(position) / np.linalg.norm(drift)
    parts = (
        timeline.times,
        timeline.ends,
        direction,
        taper * roots[: len(taper)],
        drift if drift.any() else drift[:0],
    )
    return build_bridge(*(tuple(part.tolist()) for part in parts))


def smoothed(
    simulation: Simulation,
    position: RulePosition,
    timeline: Timeline,
    scheme: Scheme,
    spots: Mapping[str, float],
    centres: Mapping[str, float],
) -> Simulation:
    narrowing = _narrowing(position, timeline)
    return simulation._replace(
        basket=simulation.basket._replace(softness=_softness(scheme, timeline, narrowing)),
        tilts=tilts(position, timeline, scheme, spots, centres),
        ramps=_RAMP * narrowing * position.structure.linear,
    )
