"""What one fixing does to a note: the plain rule, and the options that are built around it.

Each option takes a rule and returns that rule with one more feature. A note has the options that it needs
and no others, so a plain note compiles the plain rule alone. Amounts are shares of the notional.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from grid.core.tuples import ABSENT, FloatTuple
from grid.products.rules import NamedRule, RuleResult
from grid.products.terms import ROUNDING

NEVER = float("inf")


class Redemption(NamedTuple):
    put_strike: float
    gearing: float
    always_armed: float
    bonus: float
    participation: float
    upside_strike: float
    upside_cap: float


class Lizard(NamedTuple):
    level: float  # 0 once it is no longer watched
    due: float  # whether it can end the note at this fixing
    rebate: float


class CallRegion(NamedTuple):
    """The issuer calls where lower - slope * missed <= y < upper.

    y is x, or for a worst-of an index of all its stocks. `missed` is the coupons that the note still
    remembers after that date, which a call cancels.
    """

    lower: float = NEVER
    slope: float = 0.0
    upper: float = NEVER


class IssuerCall(NamedTuple):
    region: CallRegion  # empty until the engine has fitted it
    amount: float
    # Which notes the region applies to.
    if_unarmed: float
    if_armed: float


class NoteTerms(NamedTuple):
    """Subclasses in plugins rely on the order of the plain rule's terms."""

    notional: float
    coupon: float
    coupon_barrier: float
    call_barrier: float
    capital_barrier: float
    call_rebate: float
    memory: float
    coupon_at_call: float
    principal: float
    final: float  # whether this is the last fixing
    # The options.
    redemption: Redemption = ABSENT
    lizards: tuple[Lizard, ...] = ABSENT
    issuer_calls: tuple[IssuerCall, ...] = ABSENT


class NoteState(NamedTuple):
    # The chance of no touch so far: of the capital barrier if it is watched, and then of each lizard's. It
    # may be negative, for a node just past a continuous barrier, so no rule clips it.
    untouched: tuple[Any, ...]
    # x / y, which turns the levels of a CallRegion into levels of x. The engine sets it before each call.
    index_ratio: Any
    missed_coupons: Any
    # Whether the capital barrier has been breached.
    armed: Any


def plain_note(x: float, state: NoteState, note: NoteTerms) -> RuleResult:
    reach, owed = x * (1 + ROUNDING), note.coupon + state.missed_coupons
    called, earned = reach >= note.call_barrier, reach >= note.coupon_barrier
    armed = 1.0 if reach < note.capital_barrier else state.armed
    if called:
        paid = note.call_rebate + note.principal + note.coupon_at_call * owed
    else:
        paid = (owed if earned else 0.0) + note.final * (note.principal + armed * min(x - 1, 0.0))
    after = state._replace(missed_coupons=0.0 if earned else note.memory * owed, armed=armed)
    jumps = (note.call_barrier, note.coupon_barrier, note.capital_barrier)
    return RuleResult(note.notional * paid, not called, after, jumps)


def note_rule(note: NoteTerms, capital_is_watched: bool) -> NamedRule:
    """The rule with the options that these terms have."""
    rule: NamedRule = _with_watched_capital if capital_is_watched else plain_note
    watches = capital_is_watched + len(note.lizards)
    if note.redemption:
        rule = _with_redemption(rule)
    for number in range(len(note.lizards)):
        rule = _with_lizard(rule, number, capital_is_watched + number, watches)
    for number in reversed(range(len(note.issuer_calls))):
        rule = _with_issuer_call(rule, number, watches)
    return rule


def _with_watched_capital(x: float, state: NoteState, note: NoteTerms) -> RuleResult:
    """The plain rule, where `armed` is the chance of a breach and so follows from the barrier's watch."""
    capital, lizards = state.untouched[0], state.untouched[1:]
    paid, alive, after, jumps = plain_note(x, state._replace(armed=1 - capital), note)
    return RuleResult(paid, alive, after._replace(untouched=(1 - after.armed, *lizards)), jumps)


@cache
def _with_redemption(inner: NamedRule) -> NamedRule:
    """Takes over the last fixing's redemption, to add a geared put, a survival bonus and participation."""

    def rule(x: float, state: NoteState, note: NoteTerms) -> RuleResult:
        terms = note.redemption
        paid, alive, after, jumps = inner(x, state, note._replace(final=0.0))
        armed = 1.0 if terms.always_armed else after.armed
        loss = armed * min(terms.gearing * max(terms.put_strike - x, 0.0), 1.0)
        upside = min(terms.participation * max(x - terms.upside_strike, 0.0), terms.upside_cap)
        redeemed = note.principal - loss + (1 - after.armed) * terms.bonus + upside
        return RuleResult(paid + alive * note.final * note.notional * redeemed, alive, after, jumps)

    return rule


def _given(jointly: float, survives: float) -> float:
    """A chance given survival. Where nothing survives, no one reads it."""
    return jointly / (survives if survives != 0 else 1.0)


@cache
def _given_survival(watches: int) -> Callable[[FloatTuple, float, float, float], FloatTuple]:
    """Bayes' rule for each watch's chance of no touch, when survival depends on one barrier.

    That barrier is untouched with the chance `split`. The note goes on with the chance `if_untouched` in
    that case, and `if_touched` in the other. All of a note's barriers lie under the same x, so of any two
    the one that is less likely to be untouched can be so only if the other is too.
    """
    if not watches:
        return lambda chances, split, if_untouched, if_touched: chances
    for_the_others = _given_survival(watches - 1)

    def condition(chances: FloatTuple, split: float, if_untouched: float, if_touched: float) -> FloatTuple:
        first, others = chances[0], chances[1:]
        survives = split * if_untouched + (1 - split) * if_touched
        both = min(first, split) if split != 0 else 0.0
        chance = _given(both * if_untouched + (first - both) * if_touched, survives)
        return (chance, *for_the_others(others, split, if_untouched, if_touched))

    return condition


@cache
def _with_lizard(inner: NamedRule, number: int, watch: int, watches: int) -> NamedRule:
    """Where this lizard is due, a note that never closed under its barrier ends."""
    given_survival, next_watch = _given_survival(watches), watch + 1

    def rule(x: float, state: NoteState, note: NoteTerms) -> RuleResult:
        lizard = note.lizards[number]
        untouched = state.untouched[watch] if x * (1 + ROUNDING) >= lizard.level else 0.0
        leaves = lizard.due * untouched
        chances = (*state.untouched[:watch], untouched, *state.untouched[next_watch:])
        staying = state._replace(untouched=given_survival(chances, leaves, 0.0, 1.0))
        paid, alive, after, jumps = inner(x, staying, note)
        # The date's coupon, or its call, which comes before the lizard.
        usual = plain_note(x, state, note._replace(final=0.0))
        on_leaving = usual.payment + usual.alive * note.notional * (note.principal + lizard.rebate)
        paid = leaves * on_leaving + (1 - leaves) * paid
        return RuleResult(paid, (1 - leaves) * alive, after, (*jumps, lizard.level))

    return rule


@cache
def _with_issuer_call(inner: NamedRule, number: int, watches: int) -> NamedRule:
    """The issuer calls a note that would otherwise go on. The engine decides where it does so."""
    given_survival = _given_survival(watches)

    def rule(x: float, state: NoteState, note: NoteTerms) -> RuleResult:
        call, ratio = note.issuer_calls[number], state.index_ratio
        lower, slope, upper = ratio * call.region.lower, ratio * call.region.slope, ratio * call.region.upper
        paid, alive, after, jumps = inner(x, state, note)
        calls = 1.0 if (x >= lower - slope * after.missed_coupons) & (x < upper) else 0.0
        unarmed_stays, armed_stays = 1 - calls * call.if_unarmed, 1 - calls * call.if_armed
        stays = (1 - after.armed) * unarmed_stays + after.armed * armed_stays
        staying = after._replace(
            untouched=given_survival(after.untouched, 1 - after.armed, unarmed_stays, armed_stays),
            armed=_given(after.armed * armed_stays, stays),
        )
        if_missed = lower - slope * note.memory * (note.coupon + state.missed_coupons)
        paid += alive * (1 - stays) * note.notional * call.amount
        return RuleResult(paid, alive * stays, staying, (*jumps, lower, max(if_missed, 0.0), upper))

    return rule
