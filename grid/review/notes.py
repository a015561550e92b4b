"""Doubts about an autocallable's coupons, barriers and initial levels."""

import math
from statistics import median

from grid.market import Market
from grid.market.dates import year_fraction
from grid.products import Autocallable
from grid.products.terms import at
from grid.review.levels import what_was_meant
from grid.review.values import TermDoubts, number, percent, values_of

# Coupons a year. Notes on the most volatile stocks pay about 30%.
_LEAST_YIELD, _MOST_YIELD = 0.002, 0.30
# A rebate or a bonus makes up for coupons that were not paid, and so gets a little more room.
_MOST_REBATE_YIELD = 0.45
# Where each share is found in term sheets, with room to spare.
_RANGES = {
    "call_barrier": (0.45, 1.5),
    "coupon_barrier": (0.2, 1.3),
    "capital_barrier": (0.2, 1.0),
    "lizard_barrier": (0.2, 1.0),
    "put_strike": (0.3, 1.3),
    "upside_strike": (0.5, 2.0),
    "put_gearing": (0.1, 10.0),
    "participation": (0.1, 8.0),
    "upside_cap": (0.02, 5.0),
    "lowest_so_far": (0.05, 1.5),
}
# How many times over or under its initial level a stock may be: before the first fixing, and after.
_MOVE_OF_NEW_NOTE, _MOVE = 3.0, 6.0
# Levels count as swapped if a stock is this far from its own, and another order is three times as close.
_SWAPPED_MOVE, _CLOSER = 1.1, 3.0
_FIXING_TOLERANCE = 0.02


def note_doubts(note: Autocallable) -> TermDoubts:
    period = _period(note)
    yield from _coupon_doubts(note, period)
    yield from _rebate_doubts(note, period)
    for term, (least, most) in _RANGES.items():
        for share in values_of(note, term):
            if not least <= share <= most:
                guesses = (share * 100, share * 10, share / 100, share / 10)
                meant = next((guess for guess in guesses if least <= guess <= most), None)
                remedy = f"If {percent(meant)} was meant, write {percent(meant)}." if meant else ""
                yield (
                    term,
                    f"{term} {number(share)} is {percent(share)}, where {percent(least)} to {percent(most)} "
                    f"is usual. {remedy or 'Write it as a percentage, with its % sign.'}",
                )
    if any(at(note.call_barrier, index) == 0 for index in range(note.non_call_periods, len(note.dates))):
        yield (
            "call_barrier",
            "call_barrier 0 calls the note at any level, so no later fixing and no term of its maturity can "
            "ever act. For a fixing with no call, write none.",
        )
    calls = values_of(note, "call_barrier")
    for term in ("capital_barrier", "coupon_barrier"):
        levels = values_of(note, term)
        if calls and levels and min(levels) > max(calls) >= _RANGES[term][0]:
            yield (
                term,
                f"{term} {percent(min(levels))} is over the call_barrier of {percent(max(calls))}. "
                "If the two are in each other's columns, swap them.",
            )


def _period(note: Autocallable) -> float:
    """The years between fixings. A note with one fixing is taken to be a year long, or as long as it says."""
    dates = note.dates
    if len(dates) > 1:
        return year_fraction(dates[0], dates[-1]) / (len(dates) - 1)
    return year_fraction(note.strike_date, dates[0]) if note.strike_date else 1.0


def _coupon_doubts(note: Autocallable, period: float) -> TermDoubts:
    for term, years in (("coupon", period), ("annual_coupon", 1.0)):
        coupons = values_of(note, term)
        # A list may pay at a few fixings only, so it is judged by its mean and by its odd one out.
        listed = isinstance(getattr(note, term, None), tuple)
        if not coupons:
            continue
        coupon, usual = max(coupons), median(coupons)
        yearly = (sum(coupons) / len(note.dates) if listed else coupon) / years
        if len(coupons) > 2 and coupon > 8 * usual:
            yield (
                term,
                f"one {term} is {percent(coupon)}, where the others are about {percent(usual)}. "
                "Write each with its % sign.",
            )
        elif not _LEAST_YIELD <= yearly <= _MOST_YIELD:
            reading = f"{term} {number(coupon)} is {percent(coupon)} of notional"
            rounded = percent(float(f"{yearly:.2g}"))
            reading += " a year." if term == "annual_coupon" else f" a fixing, or about {rounded} a year."
            yield term, f"{reading} {_coupon_remedy(coupon, yearly, years, listed)}"


def _coupon_remedy(coupon: float, yearly: float, years: float, listed: bool) -> str:
    remedies: list[str] = []
    for factor in (100.0,) if yearly < _LEAST_YIELD else (0.01, 0.1):
        if not remedies and 0.02 <= yearly * factor <= _MOST_YIELD:
            meant = percent(coupon * factor)
            remedies.append(f"If {meant} was meant, write {meant}.")
    if years < 0.9 and 0.02 <= coupon <= _MOST_YIELD and not listed:
        remedies.insert(0, f"If it is a yearly rate, write '{percent(coupon)} p.a.'.")
    return " ".join(remedies) or "Write it as a percentage, with its % sign."


def _rebate_doubts(note: Autocallable, period: float) -> TermDoubts:
    for term in ("call_rebate", "lizard_rebate", "survival_bonus"):
        given = getattr(note, term, None)
        # One value for every fixing is judged against the note's whole life.
        shares = given if isinstance(given, tuple) else (0.0,) * (len(note.dates) - 1) + (given,)
        for day, share in zip(note.dates, shares, strict=False):
            years = max(period + year_fraction(note.dates[0], day), 1.0)
            if not share or (share <= _MOST_REBATE_YIELD * years and (share != 1 or not note.principal)):
                continue
            remedy = f"If {number(share)}% was meant, write {number(share)}%."
            if share >= 1 and note.principal:
                remedy = f"If it includes the principal, write {percent(share - 1)}. {remedy}"
            if share < 1 or note.principal:
                yield term, f"{term} {number(share)} pays {percent(share)} of notional as an extra. {remedy}"


def initial_level_doubts(note: Autocallable, market: Market) -> TermDoubts:
    if not (levels := note.initial_levels):
        return
    names = note.underlyings
    spots = [market.spot(name) for name in names]
    # The order that brings levels closest to spots gives the lowest level to the lowest spot, and so on.
    ranks = dict(zip(sorted(range(len(spots)), key=spots.__getitem__), sorted(levels), strict=True))
    closest = [ranks[index] for index in range(len(spots))]
    moves, least = (
        [math.log(s / x) for s, x in zip(spots, order, strict=True)] for order in (levels, closest)
    )
    if max(map(abs, moves)) > math.log(_SWAPPED_MOVE) and math.hypot(*moves) > _CLOSER * math.hypot(*least):
        standing = " and ".join(f"{n} at {math.exp(move):.0%}" for n, move in zip(names, moves, strict=True))
        given, meant = ("|".join(map(number, order)) for order in (levels, closest))
        yield (
            "initial_levels",
            f"initial_levels {given} put {standing} of its level. They seem to be in another order than the "
            f"underlyings {'|'.join(names)}. If so, write {meant}.",
        )
    most = _MOVE_OF_NEW_NOTE if note.dates[0] > market.as_of else _MOVE
    for name, spot, level, move in zip(names, spots, levels, moves, strict=True):
        fixing = market.fixing(name, note.strike_date) if note.strike_date else None
        if fixing and abs(level / fixing - 1) > _FIXING_TOLERANCE:
            yield (
                "initial_levels",
                f"initial_levels gives {name} {number(level)}, but its fixing on the strike_date is "
                f"{number(fixing)}. To use the fixing, write {number(fixing)}.",
            )
        elif not fixing and abs(move) > math.log(most):
            yield (
                "initial_levels",
                f"initial_levels gives {name} {number(level)}, far from its spot of {number(spot)}. "
                + what_was_meant(level, name, market),
            )
