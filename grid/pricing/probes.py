"""What kind of payoff a trade has, found by running its rule."""

import math
from functools import lru_cache

from grid.pricing.position import SimulatedPosition
from grid.products import Observation


def _state_change(position: SimulatedPosition, coming: Observation, level: float, nudge: float) -> float:
    """How far the state differs across a level, where the trade lives on at both sides."""
    rule, state = type(position.trade).rule, position.history.state
    _, alive_under, under, _ = rule(level * (1 - nudge), state, coming.terms)
    _, alive_over, over, _ = rule(level * (1 + nudge), state, coming.terms)
    return max(abs(a - b) for a, b in zip(under, over, strict=True)) if alive_under and alive_over else 0.0


@lru_cache(maxsize=256)
def state_jumps(position: SimulatedPosition) -> bool:
    """Whether the state jumps at a level of the next two fixings, as the memory of missed coupons does."""
    return any(
        # Where the state only bends, its change shrinks with the nudge.
        _state_change(position, coming, level, 1e-9) > 0.5 * _state_change(position, coming, level, 1e-6)
        for coming in [coming for coming in position.history.coming[:-1] if coming.scheduled][:2]
        for level in coming.levels.values()
    )


def target_time(position: SimulatedPosition, x: float, horizon: float) -> float:
    """How soon a path within two deviations of x is ended by the state that it has gathered."""
    start, rule, found = position.history.state, type(position.trade).rule, math.inf
    vol = position.market.atm_vol(position.names[0], horizon)
    for deviations in (-2, -1, -0.5, 0, 0.5, 1, 2):
        state = start
        for coming, t in zip(position.history.coming, position.fixing_times.tolist(), strict=True):
            level = x * math.exp(deviations * vol * math.sqrt(t))
            _, alive, state, _ = rule(level, state, coming.terms)
            if not alive and rule(level, start, coming.terms)[1]:
                found = min(found, t)
            if not alive or t > min(horizon, found):
                break
    return found
