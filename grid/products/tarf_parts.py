"""The optional features of a TARF. Each takes a rule and returns that rule with one more feature.

Each part reads its own terms from the front of `terms` and passes the rest on, which leaves the plain rule's
eleven terms at the end. The last number of the state is how much of the target is used.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from grid.products.structure import Numbers, Outcome, Rule


class Band(NamedTuple):
    """Over `lower` and up to `upper`, a fixing S gains slope * (S - strike) + amount.

    A gain counts `count` times towards the target, and a loss is multiplied by `leverage`.
    """

    lower: float
    upper: float
    slope: float
    strike: float
    amount: float = 0.0
    counts: float = 1.0
    leverage: float = 1.0


_WIDTH = len(Band._fields)


def _first_band(x: float, bands: Numbers) -> Numbers:
    return bands[:_WIDTH]


@cache
def _band_finder(count: int) -> Callable[[float, Numbers], Numbers]:
    if count == 1:
        return _first_band
    among_the_higher = _band_finder(count - 1)

    def find(x: float, bands: Numbers) -> Numbers:
        higher = among_the_higher(x, bands[_WIDTH:])
        return bands[:_WIDTH] if x <= bands[1] else higher

    return find


def _plain_terms(band: Numbers, terms: Numbers) -> Numbers:
    """The terms of a plain buyer's TARF, with no barriers, that counts gains as this band does."""
    _, origin, notional, _, _, _, target, per_rate, per_gain, exact, full = terms[-11:]
    counts, leverage = band[5:]
    return (
        1.0,
        origin,
        notional,
        leverage,
        0.0,
        0.0,
        target,
        counts * per_rate,
        counts * per_gain,
        exact,
        full,
    )


@cache
def _jump_finder(plain: Rule, count: int) -> Callable[[Numbers, Numbers], Numbers]:
    """For each band, the fixing within it that just reaches the target. Between bands, their edge."""

    def in_first_band(state: Numbers, terms: Numbers) -> Numbers:
        lower, upper, slope, strike, amount = terms[:5]
        origin = terms[-10]
        needed = plain(origin, state, _plain_terms(terms[:_WIDTH], terms))[3][1] - origin
        level = strike + (needed - amount) / (slope if slope != 0 else 1.0)
        return (level if (slope != 0) & (level > lower) & (level <= upper) else 0.0,)

    if count == 1:
        return in_first_band
    in_the_higher = _jump_finder(plain, count - 1)

    def find(state: Numbers, terms: Numbers) -> Numbers:
        return (*in_first_band(state, terms), terms[1], *in_the_higher(state, terms[_WIDTH:]))

    return find


@cache
def with_bands(plain: Rule, count: int) -> Rule:
    """Finds the fixing's gain from its band. The plain rule then pays and counts it, as the gain of a
    fixing that far over its own strike, `origin`."""
    find_band, find_jumps = _band_finder(count), _jump_finder(plain, count)

    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        band, origin = find_band(x, terms), terms[-10]
        slope, strike, amount = band[2:5]
        gain = slope * (x - strike) + amount
        paid, alive, after, _ = plain(origin + gain, state, _plain_terms(band, terms))
        return paid, alive, after, find_jumps(state, terms)

    return rule


@cache
def with_knock_out(inner: Rule) -> Rule:
    """A knock-out that may be watched between fixings, and may pay the unused target.

    It adds a first number to the state: the chance of no touch since the last fixing. A fixing knocks out
    if it is more than `margin` past the level.
    """

    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        side, level, margin, per_unused = terms[:4]
        unused = terms[-5] - state[-1]
        goes_on = 0.0 if (level > 0) & (side * (x - level) > margin) else state[0]
        paid, alive, after, jumps = inner(x, state[1:], terms[4:])
        paid = goes_on * paid + (1 - goes_on) * per_unused * unused
        return paid, goes_on * alive, (1.0, *after), (*jumps, level)

    return rule
