"""Rough CPU seconds of a simulation. They size the tasks and bound the default paths.

They come from the inputs alone, never from a clock, so that results do not depend on the machine.
"""

from grid.engines.monte_carlo.stepping import stepping_of
from grid.lifecycle.position import RulePosition

# Measured on one core: for a node's set-up in Python, for one path at one fixing, and for one asset's
# distance from one barrier at one step.
_SETUP = 1e-3
_RAW_FIXING, _SMOOTHED_FIXING = 1e-9, 8e-9
_WATCH = 6e-9


def path_seconds(position: RulePosition) -> float:
    stepping, fixing = (
        stepping_of(position),
        _SMOOTHED_FIXING if position.settings.method == "auto" else _RAW_FIXING,
    )
    step = stepping.model.step_seconds + _WATCH * len(stepping.watching.barriers)
    return len(position.names) * (stepping.usual_timeline.steps * step + len(position.fixing_times) * fixing)


def setup_seconds(position: RulePosition) -> float:
    """Counting the tables also bounds the memory of a task of many short nodes."""
    stepping = stepping_of(position)
    return _SETUP + stepping.usual_timeline.steps * stepping.model.table_seconds
