"""Which random number goes to which time step. The two prices of a P&L must agree on that.

On its own, each price would choose its steps from its own dates and smile, and the order of its Sobol points
from which stock is worst. The least change in any of these gives other paths, and the noise of the difference
is then that of a price, however small the move.
"""

from dataclasses import dataclass

import numpy as np

from grid.engines.monte_carlo.kernel.bridge import Bridge
from grid.engines.monte_carlo.stepping import Stepping
from grid.engines.monte_carlo.timeline import Timeline

# A watched step may be this many times as long as the position would have chosen for itself.
_LONGER_STEP = 1.5


@dataclass(frozen=True)
class Layout:
    stepping: Stepping
    timeline: Timeline
    # None for paths that are not smoothed.
    bridge: Bridge | None
    # The steps that are over, whose random numbers are passed over.
    steps_over: int = 0

    def shared_with(self, other: Stepping) -> "Layout | None":
        """This layout for the same trade on a later or shifted market, or None if it would not do there."""
        own = self.stepping
        days = (other.position.market.as_of - own.position.market.as_of).days
        if not 0 <= days < self.timeline.days[-1] or other.model is not own.model:
            return None
        timeline = self.timeline.days_later(days)
        if other.position.names != own.position.names or not _will_do(timeline, days, own, other):
            return None
        return Layout(other, timeline, self.bridge, self.timeline.steps - timeline.steps)


def _will_do(timeline: Timeline, days: int, own: Stepping, other: Stepping) -> bool:
    needed, had = other.watching, own.watching
    if not np.array_equal(timeline.days[timeline.ends], needed.fixings) or needed.start not in timeline.days:
        return False
    if not needed.barriers:
        return True
    watched = {(barrier.daily, barrier.until - days) for barrier in had.barriers}
    return (
        all((barrier.daily, barrier.until) in watched for barrier in needed.barriers)
        and bool(np.isin(needed.closes, had.closes - days).all())
        and bool(np.isin(needed.ex_dates, had.ex_dates - days).all())
        and np.diff(timeline.days).max() <= _LONGER_STEP * np.diff(other.usual_timeline.days).max()
    )
