"""How a simulated price changes with spot, and so where its nodes belong."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from grid.core.shifts import TENORS
from grid.engines.engine import Outlook
from grid.engines.monte_carlo.effort import USUAL_PATHS, expected_paths
from grid.engines.monte_carlo.probes import has_unsmoothed_jumps
from grid.engines.monte_carlo.recentring import stiffness
from grid.engines.monte_carlo.stepping import Stepping
from grid.market.dates import DAYS_PER_YEAR
from grid.market.shifts import tenor_weight

# What is left, after smoothing, in one path's value as spot moves. A European path has one normal in all.
_PathShape = Literal["european", "smooth", "kinks", "jumps"]
# The bias that the nodes' width may cost at the usual paths, as a share of gamma. Narrow nodes cost smooth
# paths next to no noise, and paths that jump a great deal.
_GAMMA_BIAS: dict[_PathShape, float] = {"european": 2e-7, "smooth": 0.0005, "kinks": 0.003, "jumps": 0.006}
# Past this stiffness, narrower nodes add more noise than they take out bias.
_MOST_STIFFNESS = 30.0
# The price beside a continuous barrier is taken to be smooth over this many days' deviation.
_ONE_SIDED_DAYS = 120.0
# Paths are recentred cheaply over a move of about the deviation to this time, in years.
_CHEAP_RECENTRING = 28 / 365


def _path_shape(stepping: Stepping) -> _PathShape:
    if len(stepping.position.names) == stepping.usual_timeline.steps == 1:
        return "european"
    if stepping.is_smooth:
        return "smooth"
    return "jumps" if has_unsmoothed_jumps(stepping.position) else "kinks"


def outlook_of(stepping: Stepping) -> Outlook:
    position, watching = stepping.position, stepping.watching
    fixings = times = position.fixing_times
    levels, barriers = position.coming_levels, () if watching.start else watching.barriers
    one_sided = stepping.has_short_steps or stepping.bridge_error > 0
    for barrier in barriers:
        # A daily barrier shapes the price at the next close. The price is continued past a continuous one,
        # which is only quiet within half a deviation of the first step.
        day = watching.closes[0] if barrier.daily else stepping.usual_timeline.days[1] / 4
        if one_sided and not barrier.daily:
            # After a short first step that would be far too narrow, so the nodes stop at the barrier instead.
            day = min(watching.fixings[0], _ONE_SIDED_DAYS)
        times = np.append(day / DAYS_PER_YEAR, times)
        levels = np.vstack([np.full(levels.shape[1], barrier.level), levels])
    second_fixing = float(fixings[[coming.scheduled for coming in position.history.coming]][:2][-1])
    # In a tight worst-of, a small move of one asset alone changes which is worst.
    narrowing = np.sqrt(np.minimum(stiffness(position), _MOST_STIFFNESS))
    shape, paths = _path_shape(stepping), expected_paths(position.settings)
    # Where narrow nodes add little noise, five do as well as seven. With next to no noise, nine do better.
    nodes = 9 if shape == "european" else 7 if shape == "jumps" and paths > USUAL_PATHS / 4 else 5
    bias = _GAMMA_BIAS["kinks" if position.settings.nodes and shape == "european" else shape]
    return Outlook(
        times,
        levels,
        smooth_years=second_fixing,
        sharing_years=max(second_fixing, fixings[np.searchsorted(fixings[:-1], _CHEAP_RECENTRING)]),
        narrowing=1.0 if position.structure.weights else narrowing,
        breaks=tuple(barrier.level for barrier in barriers if not barrier.daily),
        one_sided=one_sided,
        nodes=nodes,
        # The bias must fall with the noise.
        gamma_bias=bias * min((USUAL_PATHS / paths) ** 0.7, 10.0),
        prefers_wide=shape != "european",
        quote_precision=stepping.model.precision if len(times) > 1 and stepping.on_smile else 0.0,
    )


def vol_tenors(stepping: Stepping) -> Sequence[str]:
    position = stepping.position
    times, structure, today = position.fixing_times, position.structure, position.market.as_of
    if stepping.model.reads_smile or structure.watches or structure.forward_start(today):
        return position.tenors_up_to(float(times[-1]))
    # Black's model then reads the vols on the fixing dates alone.
    return [tenor for tenor in TENORS if tenor_weight(tenor, today, times).any()]
