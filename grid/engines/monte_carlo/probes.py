"""What kind of payoff a trade has, found by running its rule."""

import math
from collections.abc import Sequence
from functools import lru_cache

from grid.lifecycle import RulePosition
from grid.products import Observation


def _state_change(position: RulePosition, coming: Observation, level: float, nudge: float) -> float:
    """How far the state differs across a level, where the trade lives on at both sides."""
    sides = level * (1 - nudge), level * (1 + nudge)
    under, over = (position.structure.apply(x, position.history.state, coming.terms) for x in sides)
    gaps = (abs(a - b) for a, b in zip(under.state, over.state, strict=True))
    return float(max(gaps, default=0.0)) if under.alive and over.alive else 0.0


@lru_cache(maxsize=256)
def has_unsmoothed_jumps(position: RulePosition) -> bool:
    """Whether the state jumps at a level of the next two fixings, as the memory of missed coupons does, in a
    trade whose value is not linear in its state."""
    return not position.structure.linear and any(
        # Where the state only bends, its change shrinks with the nudge.
        _state_change(position, coming, level, 1e-9) > 0.5 * _state_change(position, coming, level, 1e-6)
        for coming in [coming for coming in position.history.coming[:-1] if coming.scheduled][:2]
        for level in coming.levels.values()
    )


def target_time(position: RulePosition, times: Sequence[float], x: float, vol: float) -> float:
    """How soon a path within two deviations of x is ended by the state that it has gathered."""
    apply, history, found = position.structure.apply, position.history, math.inf
    for deviations in (-2, -1, -0.5, 0, 0.5, 1, 2):
        state = history.state
        for coming, t in zip(history.coming, times, strict=False):
            level = x * math.exp(deviations * vol * math.sqrt(t))
            _, alive, state, _ = apply(level, state, coming.terms)
            if not alive and apply(level, history.state, coming.terms).alive:
                found = min(found, t)
            if not alive or t > found:
                break
    return found


def surviving_side(position: RulePosition) -> int:
    """-1 if the trade goes on far under its levels and ends far over them, 1 for the reverse, or else 0."""
    apply, history = position.structure.apply, position.history
    for coming in history.coming[:-1]:
        if levels := list(coming.levels.values()):
            far = min(levels) / 2, 2 * max(levels)
            under, over = (bool(apply(x, history.state, coming.terms).alive) for x in far)
            if under != over:
                return 1 if over else -1
    return 0
