"""The terms of a TARF or an accumulator that can never act."""

import math
from collections.abc import Iterator

from grid.products.accumulator import Accumulator
from grid.products.idle.term import IdleTerm, idle_unless_at
from grid.products.tarf import Tarf
from grid.products.tarf.rules import Band
from grid.products.terms import ROUNDING, at, each

_PER_FIXING = (
    "strike",
    "notional",
    "leverage",
    "knock_in",
    "knock_out",
    "loss_strike",
    "pivot",
    "upper_strike",
)


def idle_in_accumulator(trade: Accumulator) -> Iterator[IdleTerm]:
    if trade.guaranteed == 1:
        cause = "a knock-out at fixing j adds guaranteed less j fixings, and j is at least 1"
        yield IdleTerm("guaranteed", cause, "Write the number of fixings, and not of periods or a yes.")


def idle_in_tarf(tarf: Tarf) -> Iterator[IdleTerm]:
    # Where every fixing has the same terms, the first stands for all.
    varies = any(isinstance(getattr(tarf, name), tuple) for name in _PER_FIXING)
    fixings = range(len(tarf.dates) if varies else 1)
    yield from _idle_loss_levels(tarf, fixings)
    yield from _idle_knock_out(tarf, fixings)
    yield from _idle_target(tarf, fixings)
    yield from _idle_bands(tarf, fixings)


def _idle_loss_levels(tarf: Tarf, fixings: range) -> Iterator[IdleTerm]:
    losing = [index for index in fixings if at(tarf.leverage, index)]
    for name, inner in (("loss_strike", "strike"), ("knock_in", "loss_strike")):
        if not any(each(getattr(tarf, name))):
            continue
        acting = {
            index
            for index in losing
            if (level := at(getattr(tarf, name), index))
            and tarf._side * (level - (at(getattr(tarf, inner), index) or tarf._strike(index))) < 0
        }
        start = inner if getattr(tarf, inner) else "strike"
        cause = f"losses begin only past the {start}, and it is no further out"
        remedy = f"Put it {'under' if tarf._side > 0 else 'over'} the {start}, or leave it empty."
        if not losing:
            cause, remedy = (
                "a leverage of 0 leaves no losses",
                "For losses as they are, write a leverage of 1.",
            )
        # A schedule may step through the strike, or start with no losses.
        yield from idle_unless_at(tarf, name, acting, cause, remedy, excused=fixings)


def _idle_knock_out(tarf: Tarf, fixings: range) -> Iterator[IdleTerm]:
    """A gain that uses the whole target ends the trade too, and may pay just what a knock-out would."""
    pays_alike = (tarf.last_payment, tarf.knock_out_payment) in (("none", "none"), ("exact", "remaining"))
    if not pays_alike or tarf.knock_out_observation != "fixings" or tarf.band_slopes:
        return
    acting = {index for index in fixings if _knocks_out_short_of_target(tarf, index)}
    cause = "any fixing past it would reach the whole target, and end the trade with the same payment"
    yield from idle_unless_at(tarf, "knock_out", acting, cause, "Check it and the target.", excused=fixings)


def _knocks_out_short_of_target(tarf: Tarf, index: int) -> bool:
    if not (level := at(tarf.knock_out, index)):
        return False
    return _used_by(tarf._side * (level - tarf._strike(index)), tarf, index) < tarf._target * (1 - ROUNDING)


def _idle_target(tarf: Tarf, fixings: range) -> Iterator[IdleTerm]:
    if tarf.knock_out_payment == "remaining":
        return
    most = (len(tarf.dates) / len(fixings)) * sum(
        max(_used_by(_best_gain(band, tarf, index), tarf, index, band.counts) for band in tarf._bands(index))
        for index in fixings
    )
    if most < tarf._target * (1 - ROUNDING):
        name = "target" if tarf.target else "target_amount" if tarf.target_amount else "target_count"
        cause = f"all the fixings together can count only {most:.10g} towards it"
        yield IdleTerm(name, cause, "Check its units, and the levels that limit each fixing's gain.")


def _idle_bands(tarf: Tarf, fixings: range) -> Iterator[IdleTerm]:
    if not tarf.band_slopes:
        return
    bands = tarf._bands(0)
    for number, band in enumerate(bands, 1):
        if not any(_ends(band, tarf, index) for index in fixings):
            cause = f"any fixing in band {number} is past the knock_out"
            yield IdleTerm("band_edges", cause, "Check the knock_out, or leave that band out.")
            return
    gaining = [band for band in bands if any(_best_gain(band, tarf, index) > 0 for index in fixings)]
    if any(band.counts > 1 for band in bands) and all(band.counts == 1 for band in gaining):
        cause = "only gains are counted, and the bands that count more than once have none"
        yield IdleTerm("band_counts", cause, "List the counts from the lowest band to the highest.")


def _ends(band: Band, tarf: Tarf, index: int) -> tuple[float, ...]:
    """The lowest and highest fixings in a band that do not knock out, if there are any."""
    lower, upper = band.lower, band.upper
    if level := at(tarf.knock_out, index):
        lower, upper = (lower, min(upper, level)) if tarf._side > 0 else (max(lower, level), upper)
    return (lower, upper) if lower < upper else ()


def _best_gain(band: Band, tarf: Tarf, index: int) -> float:
    gains = (band.slope * (end - band.strike) if band.slope else 0.0 for end in _ends(band, tarf, index))
    return max(gains, default=-math.inf) + band.amount


def _used_by(gain: float, tarf: Tarf, index: int, counts: float = 1.0) -> float:
    """How much of the target one fixing's gain uses."""
    notional = abs(tarf._first_currency_notional(index)) if tarf.target_amount else 1.0
    if gain <= 0 or not (counts and notional):
        return 0.0
    return counts * (1.0 if tarf.target_count else gain * notional)
