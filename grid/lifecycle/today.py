"""What today still leaves open: a fixing or a close that the market does not give, for which spot stands.

A ladder and a scenario move spot, and so move these too. Delta and gamma are taken with the outcome kept as
it is at their own spot: a note that is called there is called at every node, and an expiring call in the
money pays more as spot rises.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from grid.core.limits import HIGHEST_LEVEL
from grid.lifecycle.closes import Breach
from grid.lifecycle.history import Events, History
from grid.market import Market
from grid.market.calendars import Calendar
from grid.products import Observation, Watch
from grid.products.rules import RuleResult

Spots = Mapping[str, float]
# As shares of x: the steps over which a rule's slope is read, tried in turn, and a step across a level.
_STEPS, _ACROSS = (1e-4, 1e-7), 1e-9
# As shares of a number's size: a gap that only rounding explains, and one that is no jump or kink.
_ROUNDING, _SMOOTH = 1e-13, 1e-9
# Two outcomes are alike within this share of the trade's worth. A step across a kink stays well inside it.
_ALIKE = 1e-7


class OtherOutcome(NamedTuple):
    """The nearest level across which today's fixing does something else, and spots just across it."""

    # The level's name, or empty if it has none, as for the fixing that would reach a target.
    term: str
    # The move of x to the level, as a share of x.
    move: float
    spots: dict[str, float]
    # False where the result only bends, as at a vanilla's strike.
    jumps: bool = True


@dataclass(frozen=True, eq=False)
class Today:
    """`past` holds what the market's fixings settle. An open fixing is the first that it has to come."""

    events: Events
    market: Market
    references: Sequence[float]
    past: History

    @cached_property
    def closes(self) -> dict[str, float]:
        """Those of today that the market gives."""
        closes = {name: self.market.fixing(name, self.market.as_of) for name in self.events.trade.assets()}
        return {name: close for name, close in closes.items() if close}

    @property
    def missing(self) -> list[str]:
        return [name for name in self.events.trade.assets() if name not in self.closes]

    @cached_property
    def open_fixing(self) -> Observation | None:
        return next((coming for coming in self.past.coming[:1] if coming.day == self.market.as_of), None)

    @cached_property
    def open_strikes(self) -> list[str]:
        """The underlyings whose initial levels are set by today's close."""
        return self.missing if self.events.structure.strike_date == self.market.as_of else []

    @cached_property
    def _open_watches(self) -> list[Watch]:
        structure, day = self.events.structure, self.market.as_of
        if not self.past.coming or (structure.start.given and (structure.start.day or day) > day):
            return []
        return [
            watch
            for watch in structure.watches
            if self.past.state[watch.slot] and watch.runs_on(day)
            if not watch.daily or Calendar(self.events.trade.calendar).is_open(day)
        ]

    @property
    def is_open(self) -> bool:
        """Whether spot can still change what today does to the trade."""
        return bool(self.open_fixing or self._open_watches or self.open_strikes)

    def references_at(self, spots: Spots) -> list[float]:
        named = zip(self.events.trade.assets(), self.references, strict=True)
        return [spots[name] if name in self.open_strikes else reference for name, reference in named]

    def x_at(self, spots: Spots, outcome: Spots | None = None) -> float:
        levels = (spots[name] for name in self.events.trade.assets())
        return self.events.structure.x_at(levels, self.references_at(outcome or spots))

    def ended_at(self, spots: Spots, outcome: Spots) -> History:
        """The history once today has ended at `spots`, with the outcome that it has at `outcome`."""
        history, day = self.past, self.market.as_of
        if now := self.open_fixing:
            fixed, kept = {**spots, **self.closes}, {**outcome, **self.closes}
            x, kept_x = self._x_with_worst_of(fixed, kept), self.x_at(kept)
            result = _continued(
                lambda at: self.events.structure.apply(at, history.state, now.terms), kept_x, x
            )
            history = self.events.fix(history, x, fixed, result)
        for watch in self._open_watches:
            x = self.x_at({**outcome, **self.closes} if watch.daily else outcome, outcome)
            if history.state[watch.slot] and watch.touched_by(x):
                history = self.events.touch(history, Breach(watch, day, f"spot touches the {watch.term}"))
        if history is self.past:
            return history
        today = (payment._replace(is_open=True) for payment in history.fixed[len(self.past.fixed) :])
        return replace(history, fixed=(*self.past.fixed, *today))

    def _x_with_worst_of(self, levels: Spots, outcome: Spots) -> float:
        """Which stock of a worst-of is the worst is a part of the outcome."""
        if self.events.structure.weights:
            return self.x_at(levels)
        references = dict(zip(self.events.trade.assets(), self.references, strict=True))
        worst = min(references, key=lambda name: outcome[name] / references[name])
        return levels[worst] / references[worst]

    def keeps_outcome(self, spots: Spots, outcome: Spots) -> bool:
        """Whether today ends at `spots` just as it would with the outcome that it has at `outcome`."""
        if any(spots[name] != outcome[name] for name in self.open_strikes):
            return False
        own, kept = self.ended_at(spots, spots), self.ended_at(spots, outcome)
        if own is kept:
            return True
        paid = [
            sum(payment.amount for payment in history.fixed if payment.is_open) for history in (own, kept)
        ]
        trade, x = self.events.trade, self.x_at(spots)
        worth = trade.total_notional() * (1.0 if trade.cash_payments else x)
        return (
            bool(own.coming) == bool(kept.coming)
            and math.isclose(*paid, rel_tol=_ALIKE, abs_tol=_ALIKE * worth)
            and (not own.coming or bool(np.allclose(own.state, kept.state, rtol=_ALIKE, atol=_ALIKE * x)))
        )

    def other_outcome(self, spots: Spots) -> OtherOutcome | None:
        """At the nearest level where the open fixing's result jumps, or failing that where it bends."""
        now = self.open_fixing
        if not (now and now.scheduled):
            return None
        x = self.x_at({**spots, **self.closes})
        listed = self.events.structure.apply(x, self.past.state, now.terms).jumps
        terms = {level: "" for level in listed if 0 < level < HIGHEST_LEVEL}
        terms |= {level: term for term, level in now.levels.items()}
        jumps, bends = [], []
        for level in sorted(terms, key=lambda level: abs(level - x)):
            for side in (-1, 1) if math.isclose(level, x, rel_tol=_ACROSS) else (1 if level > x else -1,):
                near, across = (self._spots_for(level * (1 + way * _ACROSS), spots) for way in (-side, side))
                if not (near and across):
                    continue
                if math.isclose(level, x, rel_tol=_ACROSS):
                    near = dict(spots)
                other = OtherOutcome(terms[level], level * (1 + side * _ACROSS) / x - 1, across)
                beyond = self._spots_for(level * (1 + side * _STEPS[0]), spots) or across
                if not self.keeps_outcome(across, near):
                    jumps.append(other)
                elif not self.keeps_outcome(beyond, near):
                    bends.append(other._replace(jumps=False))
        return next(iter(jumps + bends), None)

    def _spots_for(self, x: float, spots: Spots) -> dict[str, float] | None:
        """The least change to the open spots that fixes at x. None if the closes that are given forbid it."""
        references = dict(zip(self.events.trade.assets(), self.references, strict=True))
        now, moved = self.x_at({**spots, **self.closes}), dict(spots)
        if self.events.structure.weights:
            given = self.x_at(dict.fromkeys(spots, 0.0) | self.closes)
            moved |= {name: spots[name] * (x - given) / (now - given) for name in self.missing if now > given}
        elif x < now:
            worst = min(self.missing, key=lambda name: spots[name] / references[name])
            moved[worst] = x * references[worst]
        else:
            moved |= {name: max(spots[name], x * references[name]) for name in self.missing}
        reached = math.isclose(self.x_at(moved | self.closes), x, rel_tol=_ROUNDING)
        return moved if reached and min(moved.values()) > 0 else None


def _continued(rule: Callable[[float], RuleResult], start: float, x: float) -> RuleResult:
    """The result at x, had the rule gone on from `start` with no jump and no kink.

    It follows the parabola through nearby points, on a side of `start` where the rule is smooth. If it is so
    on both, as at a strike, the flatter side is taken.
    """
    first = rule(start)
    if x == start:
        return first
    for share in _STEPS:
        smooth = []
        for step in (share * start, -share * start):
            results = [first, *(rule(start + count * step) for count in (1, 2, 3))]
            values = np.array([[result.payment, *result.state] for result in results], float)
            rise, bend, rest = (np.diff(values, order, axis=0)[0] for order in (1, 2, 3))
            size = np.abs(values).max(axis=0) + np.abs(rise) / share
            if len({result.alive for result in results}) == 1 and (np.abs(rest) <= _SMOOTH * size).all():
                steps, bend = (x - start) / step, np.where(np.abs(bend) > _ROUNDING * size, bend, 0.0)
                smooth.append((abs(rise[0]), (values[0] + steps * (rise + (steps - 1) / 2 * bend)).tolist()))
        if smooth:
            _, (payment, *state) = min(smooth)
            return first._replace(payment=payment, state=tuple(state))
    return first
