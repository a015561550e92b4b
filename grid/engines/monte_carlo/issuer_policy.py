"""The issuer's exercise policy for a callable note.

The issuer calls when going on is worth more to the holder than the call's payment. That value is known only
by simulation, so the policy is fitted once for a trade, backwards from its last call date, on paths of its
own. The result is a level at each date. It goes into that date's terms, where the kernel smooths it like any
other barrier, and every node uses the same one. At the best policy a small change of policy does not move
the price, so the Greeks need no refit.

For one stock or a weighted basket the level is on x. For a worst-of, x is not enough: a note whose other
stocks are close behind the worst is worth less than one where they are far ahead. The level is then on an
index y of them all (see CallIndex).
"""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from grid.core.arrays import Floats
from grid.core.tuples import flat
from grid.engines.monte_carlo.kernel.call_index import index_row
from grid.lifecycle import RulePosition
from grid.lifecycle.history import History
from grid.products import Autocallable, Observation
from grid.products.autocallable.product import note_terms
from grid.products.autocallable.rules import NEVER, CallRegion

# Candidates for how much lower y may be for each unit of remembered coupons. Both are shares of notional.
_SLOPES = (0.5, 1.0, 2.0, 4.0)
# The share of the paths, nearest a level, whose trend settles where it lies.
_NEIGHBOURS = 0.25
# With fewer paths nothing is fitted. With enough on each side of a level, it needs no paths from afar.
_FEWEST_PATHS, _ENOUGH_PATHS = 50, 500
# How fast a stock's term in the index falls, per standard deviation. Between 2.2 and 3, notes on two to five
# stocks come within 0.02% of notional of a regression on all their stocks.
_SHARPNESS = 2.5
# What the fit gives away against backward quadrature, as shares of notional: for each stock, and for memory.
_GIVEN_AWAY, _GIVEN_AWAY_WITH_MEMORY = 2e-5, 1.5e-4

# The trade's rule on every path: from the terms, x and the state by [slot, path], to the payment, the
# survival and the next state.
Settle = Callable[[Sequence[float], Floats, Floats], tuple[Floats, Floats, Floats]]


class Sample(NamedTuple):
    """Paths of equal weight."""

    # [fixing, path]
    x: Floats
    # [fixing, asset, path]
    log_performances: Floats
    # [fixing, watch, path]: the chance of no touch in the period that the fixing ends.
    untouched: Floats
    # Of each fixing's payment.
    discounts: Floats


class CallIndex(NamedTuple):
    """log y = -scale * log(mean(exp(offset - power * log performance))), with the mean over the stocks.

    Each term falls as its stock gets further from the level where the note loses, in its own standard
    deviations to maturity. So y is a soft minimum of the performances that heeds the riskier stocks more.
    """

    scale: float
    offsets: list[float]
    powers: list[float]

    def at(self, log_performances: Floats) -> Floats:
        """y by path, from the log performances by [asset, path]."""
        exponents = np.array(self.offsets)[:, None] - np.array(self.powers)[:, None] * log_performances
        y: Floats = np.exp(-self.scale * (logsumexp(exponents, axis=0) - math.log(len(self.powers))))
        return y


@dataclass(frozen=True)
class _Fixing:
    """Every path just after one fixing, if the issuer never calls. `paid` is a share of notional."""

    x: Floats
    paid: Floats
    alive: NDArray[np.bool_]
    missed: Floats
    armed: NDArray[np.bool_]


def _note(position: RulePosition) -> Autocallable:
    assert isinstance(position.trade, Autocallable), "only a note has an issuer's call"
    return position.trade


def has_issuer_call(position: RulePosition) -> bool:
    dates = position.structure.issuer_dates
    return bool(dates) and any(coming.day in dates for coming in position.history.coming)


def policy_bias(position: RulePosition) -> float:
    """How much more the holder may get under the fitted policy than under the best one."""
    if not has_issuer_call(position):
        return 0.0
    note = _note(position)
    return (_GIVEN_AWAY * len(position.names) + _GIVEN_AWAY_WITH_MEMORY * note.memory) * abs(note.notional)


def fit_policy(position: RulePosition, near: Sample, far: Sequence[Sample], settle: Settle) -> bytes:
    """The `near` paths start at today's spots. The `far` ones help to find the regions' shapes, but
    settle only a level that the near ones miss."""
    coming, dates, samples = position.history.coming, position.structure.issuer_dates, [near, *far]
    fixings = list(_never_called(position, samples, settle))
    is_near = np.arange(len(fixings[0].x)) < near.x.shape[1]
    policy = {}
    # What the holder gets after the fixing in hand, at today's value.
    going_on = np.zeros_like(fixings[0].x)
    for number in reversed(range(len(coming))):
        now, paths, discount = coming[number], fixings[number], near.discounts[number]
        if now.day in dates:
            index, y, regions = _call_index(position, near, number), paths.x, []
            if index:
                y = np.concatenate([index.at(sample.log_performances[number]) for sample in samples])
            for call in note_terms(_note(position), now).issuer_calls:
                applies = paths.alive & (np.where(paths.armed, call.if_armed, call.if_unarmed) > 0)
                saving = going_on - discount * call.amount
                region = _best_region(y[applies], paths.missed[applies], saving[applies], is_near[applies])
                called = (y >= region.lower - region.slope * paths.missed) & (y < region.upper)
                going_on = np.where(applies & called, discount * call.amount, going_on)
                regions.append(region)
            policy[str(now.day)] = {"regions": regions, "index": index}
        going_on = discount * paths.paid + paths.alive * going_on
    return json.dumps(policy).encode()


def with_policy(position: RulePosition, policy: bytes) -> History:
    """The position's history, with the fitted policy in its coming fixings."""
    history, by_day = position.history, json.loads(policy)

    def fitted(fixing: Observation) -> Observation:
        if not (found := by_day.get(str(fixing.day))):
            return fixing
        note, regions = note_terms(_note(position), fixing), [CallRegion(*row) for row in found["regions"]]
        calls = (call._replace(region=r) for call, r in zip(note.issuer_calls, regions, strict=True))
        fixing = replace(fixing, terms=flat(note._replace(issuer_calls=tuple(calls))))
        if not found["index"]:
            return fixing
        # The kernel measures x / y on each path where y is at this level, since that is where it matters.
        level = min((region.lower for region in regions if 0 < region.lower < NEVER), default=1.0)
        return replace(fixing, call_index=index_row(level, **CallIndex(*found["index"])._asdict()))

    state = list(history.state)
    if index := by_day.get(str(history.coming[0].day), {}).get("index"):
        # Theta applies tomorrow's fixing outside the kernel, at today's spots.
        performances = np.array(list(position.spots.values())) / position.references
        (y,) = CallIndex(*index).at(np.log(performances)[:, None])
        state[position.structure.slot("index_ratio")] = float(performances.min() / y)
    return replace(history, state=tuple(state), coming=tuple(map(fitted, history.coming)))


def _call_index(position: RulePosition, sample: Sample, number: int) -> CallIndex | None:
    """The index for the fixing with this number, from how the stocks go on from there to maturity."""
    if len(position.names) == 1 or position.structure.weights:
        return None
    levels = position.history.coming[-1].levels
    risky = next(
        (levels[name] for name in ("capital_barrier", "put_strike", "coupon_barrier") if name in levels), 1.0
    )
    moves = sample.log_performances[-1] - sample.log_performances[number]
    powers = _SHARPNESS / np.maximum(moves.std(axis=1), 1e-4)
    scale = 1 / float(powers.mean())
    # y equals `risky` when every stock is expected to end there.
    offsets = powers * (math.log(risky) - moves.mean(axis=1)) - math.log(risky) / scale
    return CallIndex(scale, offsets.tolist(), powers.tolist())


def _never_called(position: RulePosition, samples: Sequence[Sample], settle: Settle) -> Iterator[_Fixing]:
    x = np.concatenate([sample.x for sample in samples], axis=-1)
    untouched = np.concatenate([sample.untouched for sample in samples], axis=-1)
    state = np.tile(np.array(position.history.state)[:, None], x.shape[1])
    alive, random = np.ones(x.shape[1], bool), np.random.default_rng(position.settings.seed)
    watched = [watch.slot for watch in position.structure.watches]
    missed, armed = map(position.structure.slot, ("missed_coupons", "armed"))
    for index, now in enumerate(position.history.coming):
        # The issuer knows whether a barrier was touched. One draw serves all, since a path that reaches a
        # low barrier has passed the higher ones.
        state[watched] *= random.random(x.shape[1]) < untouched[index]
        paid, survives, state = settle(now.terms, x[index], state)
        alive = alive & (survives > 0)
        yield _Fixing(x[index], paid / position.trade.notional, alive, state[missed].copy(), state[armed] > 0)


def _best_region(y: Floats, missed: Floats, saving: Floats, is_near: NDArray[np.bool_]) -> CallRegion:
    """The region whose paths save the issuer most in all."""
    if len(y) < _FEWEST_PATHS:
        return CallRegion()
    upper = _upper_end(y, saving)
    kept = y < upper
    y, missed, saving, is_near = y[kept], missed[kept], saving[kept], is_near[kept]
    slope, lower = 0.0, _lower_end(y, saving)
    for steeper in _SLOPES if missed.any() else ():
        its_lower = _lower_end(y + steeper * missed, saving)
        change = (y + steeper * missed >= its_lower).astype(float) - (y + slope * missed >= lower)
        if _is_clear_gain(change * saving, 1.5):
            slope, lower = steeper, its_lower
    if lower == NEVER:
        return CallRegion()
    score = y + slope * missed
    if min((score[is_near] < lower).sum(), (score[is_near] >= lower).sum()) > _ENOUGH_PATHS:
        score, saving = score[is_near], saving[is_near]
    return CallRegion(_settled(lower, score, saving), slope, upper)


def _is_clear_gain(savings: Floats, standard_errors: float) -> bool:
    """Whether they sum to more than luck would give."""
    return bool(savings.sum() > standard_errors * math.sqrt((savings**2).sum()))


def _lower_end(score: Floats, saving: Floats) -> float:
    """The score at or over which calling saves most: 0 if it is best to call them all."""
    order = np.argsort(-score, kind="stable")
    totals = np.cumsum(saving[order])
    best = int(totals.argmax())
    if totals[best] <= 0:
        return NEVER
    return float(score[order[best]]) if best < len(order) - 1 else 0.0


def _upper_end(y: Floats, saving: Floats) -> float:
    """A note is usually worth more as y rises. It may not be just under an automatic call, which would cut
    its coupons short, and the issuer then leaves it alone."""
    order = np.argsort(y, kind="stable")
    totals = np.cumsum(saving[order])
    last = int((totals - np.minimum(np.minimum.accumulate(totals), 0.0)).argmax())
    first = int(np.append(0.0, totals[:last]).argmin())
    called, beyond = saving[order[first : last + 1]], saving[order[last + 1 :]]
    is_real = len(called) > _ENOUGH_PATHS and _is_clear_gain(called, 3) and _is_clear_gain(-beyond, 3)
    return float(y[order[last + 1]]) if is_real else NEVER


def _settled(level: float, score: Floats, saving: Floats) -> float:
    """Where a parabola through the nearest paths' savings crosses zero. The best cut of the paths themselves
    is far noisier, since the total saving is flat around it."""
    nearest = np.argsort(np.abs(score - level), kind="stable")[: int(_NEIGHBOURS * len(score))]
    offsets = score[nearest] - level
    if not level or len(nearest) < _FEWEST_PATHS or not offsets.any():
        return level
    curve, rise, height = np.linalg.lstsq(np.vander(offsets, 3), saving[nearest], rcond=None)[0]
    discriminant = rise**2 - 4 * curve * height
    if rise <= 0 or discriminant < 0:
        return level
    root = float(-2 * height / (rise + math.sqrt(discriminant)))
    return level + root if offsets.min() < root < offsets.max() else level
