"""The terms of a note that can never act."""

from collections.abc import Iterator

from grid.products.autocallable import Autocallable
from grid.products.autocallable.rules import NEVER
from grid.products.idle.term import IdleTerm, idle_unless_at
from grid.products.lists import percentage
from grid.products.terms import ROUNDING, at, each

_NO_LAST_CALL = "If the last fixing cannot call, list the call_barrier with none for it."


def idle_in_note(note: Autocallable) -> Iterator[IdleTerm]:
    # A note that goes on past a fixing was under that fixing's level here.
    calls = [
        NEVER if (level := note._call_barrier(index)) is None else level for index in range(len(note.dates))
    ]
    yield from _idle_coupons(note, calls)
    yield from _idle_calls(note, calls)
    yield from _idle_lizards(note, calls)
    yield from _idle_upside(note, calls[-1])
    yield from _idle_bonus(note, calls)
    yield from _idle_loss(note)


def _idle_coupons(note: Autocallable, calls: list[float]) -> Iterator[IdleTerm]:
    name = "coupon" if note.annual_coupon is None else "annual_coupon"
    fixings = range(len(calls))
    barriers = [at(note.coupon_barrier, index) or 0.0 for index in fixings]
    paying = {index for index in fixings if note.coupon_at_call or barriers[index] < calls[index]}
    last_paying = max(paying, default=-1)
    yield from idle_unless_at(
        note,
        name,
        range(last_paying + 1) if note.memory else paying,
        "a fixing that reaches the coupon_barrier calls the note, and coupon_at_call is false",
        "Lower the coupon_barrier, or make coupon_at_call true.",
    )
    missable = [index for index in fixings if barriers[index] and at(getattr(note, name), index)]
    if any(barriers) and not missable:
        yield IdleTerm("coupon_barrier", "no coupon depends on it", "Add the coupon, or leave it empty.")
    if note.memory and not (missable and missable[0] < last_paying):
        remedy = "Write no." if missable else "Give the coupon and its coupon_barrier, or write no."
        yield IdleTerm("memory", "no coupon can be missed and then paid at a later fixing", remedy)


def _idle_calls(note: Autocallable, calls: list[float]) -> Iterator[IdleTerm]:
    by_level = {index for index, level in enumerate(calls) if level < NEVER}
    by_issuer = {index for index, day in enumerate(note.dates) if day in note._issuer_dates}
    has_level, has_issuer = any(each(note.call_barrier)), any(each(note.issuer_call))
    if has_level and not by_level:
        cause = "the non_call_periods cover every fixing that has it"
        yield IdleTerm("call_barrier", cause, "Write non_call_periods as a number of fixings.")
    if has_issuer and not by_issuer:
        cause = "it allows no call before the last fixing, when the note ends anyway"
        yield IdleTerm("issuer_call", cause, "Check its dates and the non_call_periods, or write no.")
    if note.non_call_periods and note.call_barrier is None and note.issuer_call is not True:
        cause = "it holds back only a call_barrier or a single issuer_call of true, and there is neither"
        yield IdleTerm("non_call_periods", cause, "Add the call, or leave it empty.")
    # A call_barrier would make another product of a note that only its issuer calls.
    remedy = "Write 0 there." if by_issuer and not by_level else "Add the call_barrier."
    yield from idle_unless_at(
        note,
        "call_rebate",
        by_level | by_issuer,
        "the note cannot be called then" if by_level or by_issuer else "the note cannot be called",
        f"{remedy} An amount paid at maturity with no call is a survival_bonus.",
        excused=range(note.non_call_periods),
    )


def _idle_lizards(note: Autocallable, calls: list[float]) -> Iterator[IdleTerm]:
    if not any(each(note.lizard_barrier)):
        return
    # A note that is still alive has closed under every call level so far, and under each earlier lizard.
    closed_under, acting = NEVER, set()
    for index, call in enumerate(calls):
        closed_under = min(closed_under, call)
        if (level := at(note.lizard_barrier, index)) and level < closed_under:
            acting.add(index)
            closed_under = level
    yield from idle_unless_at(
        note,
        "lizard_barrier",
        acting,
        "a note that never closed under it has already ended, by a call or an earlier lizard",
        "Put it under the call_barrier, and under any earlier lizard_barrier.",
    )
    yield from idle_unless_at(
        note,
        "lizard_rebate",
        acting,
        "no lizard can end the note then",
        "Give it at the fixings whose lizard_barrier can act.",
    )


def _idle_upside(note: Autocallable, last_call: float) -> Iterator[IdleTerm]:
    if not note.participation:
        return
    strike = 1.0 if note.upside_strike is None else note.upside_strike
    called = f"the last fixing calls the note at {percentage(last_call)}"
    if strike >= last_call:
        cause = f"{called}, and only a rise over {percentage(strike)} would be paid"
        yield IdleTerm("participation", cause, _NO_LAST_CALL)
    elif note.upside_cap == 0:
        yield IdleTerm("participation", "the upside_cap is 0", "For no cap, leave the upside_cap empty.")
    elif (
        note.upside_cap and (most := note.participation * (last_call - strike)) <= note.upside_cap + ROUNDING
    ):
        cause = f"{called}, where the participation has paid only {percentage(most)}"
        yield IdleTerm("upside_cap", cause, _NO_LAST_CALL)


def _idle_bonus(note: Autocallable, calls: list[float]) -> Iterator[IdleTerm]:
    if not (note.survival_bonus and note.capital_barrier):
        return
    ends_under = calls[-1] if note.capital_observation == "final" else min(calls)
    if note.capital_barrier >= ends_under:
        cause = f"a note that is not called at {percentage(ends_under)} has breached its capital_barrier"
        yield IdleTerm("survival_bonus", cause, "An amount that is paid at a call is a call_rebate.")
    elif note.capital_observation in ("daily", "continuous") and any(
        level and level <= note.capital_barrier for level in each(note.lizard_barrier)
    ):
        cause = "a note that outlives its lizard has breached its capital_barrier"
        yield IdleTerm("survival_bonus", cause, "An amount that is paid by the lizard is a lizard_rebate.")


def _idle_loss(note: Autocallable) -> Iterator[IdleTerm]:
    has_barrier_for_loss = note.capital_barrier and not note.survival_bonus
    if note.put_gearing == 0:
        cause, remedy = "a put_gearing of 0 leaves no loss", "For the usual loss, leave put_gearing empty."
        if has_barrier_for_loss:
            yield IdleTerm("capital_barrier", cause, remedy)
        if note.put_strike:
            yield IdleTerm("put_strike", cause, remedy)
    elif has_barrier_for_loss and note.put_strike and (note.capital_barrier or 0.0) > note.put_strike:
        cause = f"a loss begins only under the put_strike of {percentage(note.put_strike)}"
        yield IdleTerm("capital_barrier", cause, "If the two are in each other's columns, swap them.")
