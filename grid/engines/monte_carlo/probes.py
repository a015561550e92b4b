"""What kind of payoff a trade has, found by running its rule."""

import math
from collections.abc import Sequence
from functools import lru_cache

from grid.lifecycle import RulePosition
from grid.lifecycle.history import History
from grid.products import Observation
from grid.products.rules import Rule


def _state_change(rule: Rule, history: History, coming: Observation, level: float, nudge: float) -> float:
    """How far the state differs across a level, where the trade lives on at both sides."""
    _, alive_under, under, _ = rule(level * (1 - nudge), history.state, coming.terms)
    _, alive_over, over, _ = rule(level * (1 + nudge), history.state, coming.terms)
    gaps = [abs(a - b) for a, b in zip(under, over, strict=True)]
    return max(gaps, default=0.0) if alive_under and alive_over else 0.0


@lru_cache(maxsize=256)
def has_unsmoothed_jumps(position: RulePosition) -> bool:
    """Whether the state jumps at a level of the next two fixings, as the memory of missed coupons does, in a
    trade whose value is not linear in its state."""
    rule, history = position.structure.rule, position.history
    return not position.structure.linear and any(
        # Where the state only bends, its change shrinks with the nudge.
        _state_change(rule, history, coming, level, 1e-9)
        > 0.5 * _state_change(rule, history, coming, level, 1e-6)
        for coming in [coming for coming in history.coming[:-1] if coming.scheduled][:2]
        for level in coming.levels.values()
    )


def target_time(rule: Rule, history: History, times: Sequence[float], x: float, vol: float) -> float:
    """How soon a path within two deviations of x is ended by the state that it has gathered."""
    found = math.inf
    for deviations in (-2, -1, -0.5, 0, 0.5, 1, 2):
        state = history.state
        for coming, t in zip(history.coming, times, strict=False):
            level = x * math.exp(deviations * vol * math.sqrt(t))
            _, alive, state, _ = rule(level, state, coming.terms)
            if not alive and rule(level, history.state, coming.terms)[1]:
                found = min(found, t)
            if not alive or t > found:
                break
    return found


def surviving_side(rule: Rule, history: History) -> int:
    """-1 if the trade goes on far under its levels and ends far over them, 1 for the reverse, or else 0."""
    for coming in history.coming[:-1]:
        if levels := list(coming.levels.values()):
            under, over = (
                rule(x, history.state, coming.terms)[1] for x in (min(levels) / 2, 2 * max(levels))
            )
            if bool(under) != bool(over):
                return 1 if over else -1
    return 0
