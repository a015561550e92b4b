"""The optional features of a note. Each takes a rule and returns that rule with one more feature.

A note is made of the parts that it needs and no others, so a plain note compiles the plain rule alone.
Each part reads its own terms from the front of `terms` and passes the rest on, which leaves the plain
rule's ten terms at the end. The state is the watches' slots, one more if the issuer may call, the
missed coupons, and `armed`.
A continuous watch's slot may be negative, for a node just past its barrier, so no part clips it.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from grid.products.structure import Numbers, Outcome, Rule
from grid.products.terms import ROUNDING

NEVER = float("inf")

Conditioner = Callable[[Numbers, float, float, float], Numbers]


@cache
def with_slots(inner: Rule, capital_is_watched: bool) -> Rule:
    """Carries the other parts' slots past the plain rule. A watched capital barrier has the first of them,
    and `armed` is then the chance of a breach."""

    def watched(x: float, state: Numbers, terms: Numbers) -> Outcome:
        paid, alive, after, jumps = inner(x, (state[-2], 1 - state[0]), terms)
        return paid, alive, (1 - after[1], *state[1:-2], *after), jumps

    def unwatched(x: float, state: Numbers, terms: Numbers) -> Outcome:
        paid, alive, after, jumps = inner(x, state[-2:], terms)
        return paid, alive, state[:-2] + after, jumps

    return watched if capital_is_watched else unwatched


@cache
def with_redemption(inner: Rule) -> Rule:
    """Takes over the last fixing's redemption, to add a geared put, a survival bonus and participation."""

    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        put_strike, gearing, always_armed, bonus, participation, upside_strike, cap = terms[:7]
        notional, principal, final = terms[-10], terms[-2], terms[-1]
        paid, alive, after, jumps = inner(x, state, (*terms[7:-1], 0.0))
        breached = after[-1]
        armed = 1.0 if always_armed else breached
        loss = armed * min(gearing * max(put_strike - x, 0.0), 1.0)
        upside = min(participation * max(x - upside_strike, 0.0), cap)
        redeemed = principal - loss + (1 - breached) * bonus + upside
        return paid + alive * final * notional * redeemed, alive, after, jumps

    return rule


def _given(jointly: float, survives: float) -> float:
    """A chance given survival. Where nothing survives, no one reads it."""
    return jointly / (survives if survives != 0 else 1.0)


def _no_slots(state: Numbers, split: float, if_untouched: float, if_touched: float) -> Numbers:
    return state


@cache
def _given_survival(slots: int) -> Conditioner:
    """Bayes' rule for the first `slots` numbers of the state, when survival depends on one barrier.

    That barrier is untouched with the chance `split`. The note goes on with the chance `if_untouched` in
    that case, and `if_touched` in the other. All of a note's barriers lie under the same x, so of any two
    the one that is less likely to be untouched can be so only if the other is too.
    """
    if not slots:
        return _no_slots
    rest = _given_survival(slots - 1)

    def condition(state: Numbers, split: float, if_untouched: float, if_touched: float) -> Numbers:
        survives = split * if_untouched + (1 - split) * if_touched
        both = min(state[0], split) if split != 0 else 0.0
        chance = _given(both * if_untouched + (state[0] - both) * if_touched, survives)
        return (chance, *rest(state[1:], split, if_untouched, if_touched))

    return condition


@cache
def with_lizard(inner: Rule, plain: Rule, slot: int, slots: int) -> Rule:
    """One lizard barrier, whose watch has `slot`. Where it is due, a note that never closed under it ends."""
    given_survival, next_slot = _given_survival(slots), slot + 1

    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        level, due, rebate = terms[:3]
        notional, principal = terms[-10], terms[-2]
        untouched = state[slot] if x * (1 + ROUNDING) >= level else 0.0
        leaves = due * untouched
        staying = given_survival((*state[:slot], untouched, *state[next_slot:]), leaves, 0.0, 1.0)
        paid, alive, after, jumps = inner(x, staying, terms[3:])
        # The date's coupon, or its call, which comes before the lizard.
        usual, not_called, _, _ = plain(x, state[-2:], (*terms[-10:-1], 0.0))
        on_leaving = usual + not_called * notional * (principal + rebate)
        return leaves * on_leaving + (1 - leaves) * paid, (1 - leaves) * alive, after, (*jumps, level)

    return rule


class CallRegion(NamedTuple):
    """The issuer calls where lower - slope * missed <= y < upper.

    y is x, or for a worst-of an index of all its stocks. `missed` is the coupons that the note still
    remembers after that date, which a call cancels.
    """

    lower: float = NEVER
    slope: float = 0.0
    upper: float = NEVER


class IssuerTerms(NamedTuple):
    """One call's terms. `amount` is a share of notional, and 0 or 1 in the last two says which notes the
    region applies to: an armed note is worth less, so the issuer treats it differently."""

    lower: float
    slope: float
    upper: float
    amount: float
    if_unarmed: float
    if_armed: float


@cache
def with_issuer_call(inner: Rule, slots: int) -> Rule:
    """The issuer calls a note that would otherwise go on. The engine decides where it does so.

    The state's third number from the end is x / y, which turns the region's levels into levels of x.
    """
    given_survival = _given_survival(slots)

    def rule(x: float, state: Numbers, terms: Numbers) -> Outcome:
        lower, slope, upper, amount, if_unarmed, if_armed = terms[:6]
        notional, coupon, memory = terms[-10], terms[-9], terms[-4]
        lower, slope, upper = state[-3] * lower, state[-3] * slope, state[-3] * upper
        paid, alive, after, jumps = inner(x, state, terms[6:])
        missed, armed = after[-2:]
        calls = 1.0 if (x >= lower - slope * missed) & (x < upper) else 0.0
        unarmed_stays, armed_stays = 1 - calls * if_unarmed, 1 - calls * if_armed
        stays = (1 - armed) * unarmed_stays + armed * armed_stays
        watches = given_survival(after[:-2], 1 - armed, unarmed_stays, armed_stays)
        staying = (*watches, missed, _given(armed * armed_stays, stays))
        if_missed = lower - slope * memory * (coupon + state[-2])
        paid += alive * (1 - stays) * notional * amount
        return paid, alive * stays, staying, (*jumps, lower, max(if_missed, 0.0), upper)

    return rule
