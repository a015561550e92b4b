"""What one fixing does to a TARF: the plain rule, and the options that are built around it."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from grid.core.tuples import ABSENT, FloatTuple
from grid.products.rules import NamedRule, RuleResult
from grid.products.terms import ROUNDING


class Band(NamedTuple):
    """Over `lower` and up to `upper`, a fixing S gains slope * (S - strike) + amount.

    A gain is counted `counts` times towards the target, and a loss is multiplied by `leverage`.
    """

    lower: float
    upper: float
    slope: float
    strike: float
    amount: float = 0.0
    counts: float = 1.0
    leverage: float = 1.0


Bands = tuple[Band, ...]


class KnockOut(NamedTuple):
    """A fixing more than `margin` past the level knocks out, and pays `per_unused` times the target left."""

    level: float
    margin: float
    per_unused: float


class TarfTerms(NamedTuple):
    """Subclasses in plugins rely on the order of the plain rule's terms. A level of 0 means none."""

    side: float  # 1 to buy, and -1 to sell
    strike: float
    notional: float
    leverage: float
    knock_in: float
    knock_out: float
    # A gain uses per_rate * gain + per_gain of the target.
    target: float
    per_rate: float
    per_gain: float
    # What the fixing that reaches the target pays. With neither, it pays nothing.
    pays_exact: float
    pays_full: float
    # The options.
    bands: Bands = ABSENT
    full_knock_out: KnockOut = ABSENT


class TarfState(NamedTuple):
    untouched: Any  # the chance that a full knock-out was not touched since the last fixing
    used: Any  # of the target


def _gain_needed(state: TarfState, tarf: TarfTerms) -> float:
    """The gain, in units of the rate, that reaches the target."""
    left: float = tarf.target - state.used
    return max(left - tarf.per_gain, 0.0) * (1.0 / max(tarf.per_rate, 1e-200))


def plain_tarf(x: float, state: TarfState, tarf: TarfTerms) -> RuleResult:
    gain, needed = tarf.side * (x - tarf.strike), _gain_needed(state, tarf)
    knocked_out = (tarf.knock_out > 0) & (tarf.side * (x - tarf.knock_out) > 0)
    knocked_in = (tarf.knock_in == 0) | (tarf.side * (x - tarf.knock_in) < 0)
    reached = (gain > 0) & (gain >= needed - ROUNDING * tarf.strike)
    if knocked_out:
        paid = 0.0
    elif reached:
        paid = tarf.pays_exact * needed + tarf.pays_full * gain
    elif gain > 0:
        paid = gain
    else:
        paid = tarf.leverage * gain if knocked_in else 0.0
    used = state.used + (tarf.per_rate * gain + tarf.per_gain if gain > 0 else 0.0)
    jumps = (tarf.knock_out, tarf.strike + tarf.side * needed, tarf.knock_in)
    return RuleResult(tarf.notional * paid, not (knocked_out | reached), state._replace(used=used), jumps)


def _within(band: Band, tarf: TarfTerms) -> TarfTerms:
    """The terms of a plain buyer's TARF, with no barriers, that counts gains as this band does."""
    return tarf._replace(
        side=1.0,
        leverage=band.leverage,
        knock_in=0.0,
        knock_out=0.0,
        per_rate=band.counts * tarf.per_rate,
        per_gain=band.counts * tarf.per_gain,
    )


def _reaches_target_at(band: Band, state: TarfState, tarf: TarfTerms) -> float:
    """The fixing within a band that just reaches the target, or 0 if there is none."""
    # The plain rule sees a gain added to its strike, so this one is rounded in the same way.
    needed = tarf.strike + _gain_needed(state, _within(band, tarf)) - tarf.strike
    level = band.strike + (needed - band.amount) / (band.slope if band.slope != 0 else 1.0)
    return level if (band.slope != 0) & (level > band.lower) & (level <= band.upper) else 0.0


@cache
def _band_finder(
    count: int,
) -> Callable[[float, Bands, TarfState, TarfTerms], tuple[Band, FloatTuple]]:
    """Gives the band that x is in, and the jumps of all the bands and of the edges between them.

    It recurs where Python would loop, since a compiled tuple cannot grow in a loop.
    """

    def in_one(x: float, bands: Bands, state: TarfState, tarf: TarfTerms) -> tuple[Band, FloatTuple]:
        (band,) = bands
        return band, (_reaches_target_at(band, state, tarf),)

    if count == 1:
        return in_one
    in_the_higher = _band_finder(count - 1)

    def in_many(x: float, bands: Bands, state: TarfState, tarf: TarfTerms) -> tuple[Band, FloatTuple]:
        lowest, others = bands[0], bands[1:]
        higher, jumps = in_the_higher(x, others, state, tarf)
        found = lowest if x <= lowest.upper else higher
        return found, (_reaches_target_at(lowest, state, tarf), lowest.upper, *jumps)

    return in_many


@cache
def with_bands(count: int) -> NamedRule:
    """Finds the fixing's gain from its band. The plain rule then pays and counts it, as the gain of a
    fixing that far over its own strike."""
    find_band = _band_finder(count)

    def rule(x: float, state: TarfState, tarf: TarfTerms) -> RuleResult:
        # Every function that is handed the bands takes longer to compile.
        plain = tarf._replace(bands=ABSENT)
        band, jumps = find_band(x, tarf.bands, state, plain)
        gain = band.slope * (x - band.strike) + band.amount
        return plain_tarf(tarf.strike + gain, state, _within(band, plain))._replace(jumps=jumps)

    return rule


@cache
def with_knock_out(inner: NamedRule) -> NamedRule:
    """Adds a full knock-out: one that may be watched between fixings, and may pay the unused target."""

    def rule(x: float, state: TarfState, tarf: TarfTerms) -> RuleResult:
        knock_out, unused = tarf.full_knock_out, tarf.target - state.used
        is_past = (knock_out.level > 0) & (tarf.side * (x - knock_out.level) > knock_out.margin)
        goes_on = 0.0 if is_past else state.untouched
        paid, alive, after, jumps = inner(x, state, tarf)
        paid = goes_on * paid + (1 - goes_on) * knock_out.per_unused * unused
        return RuleResult(paid, goes_on * alive, after._replace(untouched=1.0), (*jumps, knock_out.level))

    return rule
