"""Which levels of a trade's next fixing are barriers, and how soon each can act."""

import math
from datetime import date

from grid.lifecycle.position import Position
from grid.lifecycle.rule_position import RulePosition

# A rule may move a jump off its level by a rounding, to say which side the level itself is on.
_SAME_LEVEL = 1e-6


def days_to_barriers(position: Position) -> dict[str, int]:
    """For each barrier of a live trade's next fixing, by name, the days until it can first act.

    A barrier is a level at which the payoff jumps, as at a digital's strike. It acts at the fixing, or on
    any day if it is watched between fixings. One that has been touched already can act no more.
    """
    if not isinstance(position, RulePosition):
        return {}
    structure, state, today = position.structure, position.history.state, position.market.as_of
    fixing = next(coming for coming in position.history.coming if coming.scheduled)
    first_days: dict[float, date | None] = dict.fromkeys(
        structure.apply(1.0, state, fixing.terms).jumps, fixing.day
    )
    for watch in structure.watches:
        if watch.runs_on(today):
            first = max(today, structure.start.day or today) if state[watch.slot] else None
            first_days |= dict.fromkeys(filter(None, (watch.lower, watch.upper)), first)
    found = {}
    for name, level in fixing.levels.items():
        days = [day for x, day in first_days.items() if math.isclose(x, level, rel_tol=_SAME_LEVEL)]
        if days and days[-1] and name not in position.trade.kinks:
            found[name] = (days[-1] - today).days
    return found
