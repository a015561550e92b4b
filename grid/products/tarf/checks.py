"""The ways in which a TARF's terms can contradict each other."""

import re
from itertools import pairwise

from grid.core.names import both_currencies, second_currency
from grid.market.pairs import is_pair, known_currencies
from grid.products.knock_out import knock_out_problems
from grid.products.rule_trade import length_problems
from grid.products.tarf.term_sheet import BAND_TERMS, TarfSheet
from grid.products.terms import at, each
from grid.products.trade import Contradictions

# The rule is tried on both sides of each band's two jumps, so its compile time grows quickly with them.
MOST_BANDS = 12
_TARGETS = ("target", "target_amount", "target_count")
_SIDES = {1.0: "buy", -1.0: "sell"}


def tarf_problems(tarf: TarfSheet, has_dates: bool, has_options: bool) -> Contradictions:
    yield from _currency_problems(tarf)
    yield from _target_problems(tarf)
    if has_options and _given(tarf, *BAND_TERMS):
        shape = list(_band_problems(tarf))
    elif has_options and _given(tarf, "pivot", "upper_strike"):
        shape = list(_pivot_problems(tarf))
    else:
        shape = [(name, "is required: add it") for name in ("direction", "strike") if not getattr(tarf, name)]
    if has_options and has_dates:
        shape += length_problems(tarf, ("pivot", "upper_strike", "loss_strike"))
        yield from _knock_out_problems(tarf)
    yield from shape
    if shape or not has_dates or tarf.strike is None:
        return
    if has_options and tarf.pivot is not None:
        yield from _order_problems(tarf, "pivot", 1.0, "it belongs", "strike")
        yield from _order_problems(tarf, "upper_strike", 1.0, "it belongs", "pivot")
        return
    side = 1.0 if tarf.direction == "buy" else -1.0
    levels = {"knock_out": side, "knock_in": -side} | ({"loss_strike": -side} if has_options else {})
    for name, belongs in levels.items():
        yield from _order_problems(tarf, name, belongs, f"to {tarf.direction}, it belongs", "strike")


def band_side(slopes: tuple[float, ...]) -> float | None:
    """1 if the outer bands are a buyer's, -1 if they are a seller's, and None if they do not say."""
    outer = slopes[0], slopes[-1]
    return None if min(outer) < 0 < max(outer) or not any(outer) else 1.0 if sum(outer) > 0 else -1.0


def _given(tarf: TarfSheet, *names: str) -> list[str]:
    return [name for name in names if any(value is not None for value in each(getattr(tarf, name)))]


def _currency_problems(tarf: TarfSheet) -> Contradictions:
    name = tarf.underlying
    if tarf.notional_currency and not re.fullmatch(r"[A-Z]{6}", name):
        yield (
            "notional_currency",
            f"the underlying {name} is a stock, whose notional is in shares: leave it empty",
        )
        return
    # Six capitals may also be a stock, which can pay in any currency.
    surely_a_pair = is_pair(name, known_currencies(()))
    for term in ("currency", "notional_currency") if surely_a_pair else ("notional_currency",):
        if getattr(tarf, term) not in (None, *both_currencies(name)):
            yield term, f"{getattr(tarf, term)} is not in {name}: use {' or '.join(both_currencies(name))}"


def _target_problems(tarf: TarfSheet) -> Contradictions:
    targets = _given(tarf, *_TARGETS)
    if not targets:
        yield "target", "is required: give target, target_amount or target_count"
    elif len(targets) > 1:
        yield targets[1], f"{targets[0]} is given too: keep one kind of target"
    elif tarf.target_count and tarf.last_payment == "exact":
        yield "last_payment", "exact has no meaning with target_count: use full or none"
    if min(each(tarf.notional), default=0) < 0 < max(each(tarf.notional)):
        yield "notional", "mixes signs: make every amount positive, or every one negative"


def _knock_out_problems(tarf: TarfSheet) -> Contradictions:
    has_level = bool(_given(tarf, "knock_out"))
    yield from knock_out_problems(tarf, has_level)
    if tarf.knock_out_observation == "continuous" and len(set(each(tarf.knock_out))) > 1:
        yield "knock_out", "changes between fixings, but a continuous knock_out_observation takes one level"
    if tarf.knock_out_payment == "remaining" and not has_level:
        yield "knock_out_payment", "there is no knock_out at which to pay it: add one"
    if tarf.knock_out_payment == "remaining" and tarf.target_count:
        yield "knock_out_payment", "what remains of a target_count is no amount: use target or target_amount"


def _pivot_problems(tarf: TarfSheet) -> Contradictions:
    present = _given(tarf, "pivot", "upper_strike")[0]
    for name in ("strike", "pivot", "upper_strike"):
        if getattr(tarf, name) is None:
            yield name, f"is required with {present}: a pivot TARF has a strike, a pivot and an upper_strike"
    if tarf.direction:
        yield "direction", f"{present} is given too, and a pivot TARF both buys and sells: leave it empty"
    for name in _given(tarf, "loss_strike", "knock_in", "knock_out"):
        remedy = "" if name == "knock_out" else ", or write the trade with band_edges"
        yield name, f"{present} is given too, so there is no one side for it to be on: leave it empty{remedy}"


def _band_problems(tarf: TarfSheet) -> Contradictions:
    present = _given(tarf, *BAND_TERMS)[0]
    clashing = _given(tarf, "strike", "pivot", "upper_strike", "loss_strike", "knock_in")
    for name in clashing + (["leverage"] if set(each(tarf.leverage)) != {1.0} else []):
        yield name, f"{present} is given too, and the bands say all that a fixing pays: leave it empty"
    if tarf.notional_currency == second_currency(tarf.underlying):
        yield (
            "notional_currency",
            f"with {present} there is no one strike to convert at: use the first currency",
        )
    edges = tarf.band_edges or ()
    if any(lower >= upper for lower, upper in pairwise(edges)):
        yield "band_edges", "must rise, each once"
    if len(edges) >= MOST_BANDS:
        yield "band_edges", f"make {len(edges) + 1} bands: the limit is {MOST_BANDS}"
    for name in BAND_TERMS[1:]:
        values = getattr(tarf, name)
        if values is None and name in ("band_slopes", "band_strikes"):
            yield name, f"is required with {present}: give {len(edges) + 1} values, one per band"
        elif values is not None and len(values) != len(edges) + 1:
            yield (
                name,
                f"has {len(values)} values for {len(edges)} band_edges: give {len(edges) + 1}, one per band",
            )
    if tarf.band_slopes:
        yield from _band_direction_problems(tarf, band_side(tarf.band_slopes))


def _band_direction_problems(tarf: TarfSheet, side: float | None) -> Contradictions:
    """With bands, a direction only says which side of spot a knock-out is on."""
    if not _given(tarf, "knock_out"):
        if tarf.direction:
            yield "direction", "band_slopes is given too, and their signs give the direction: leave it empty"
    elif side is None and not tarf.direction:
        yield (
            "direction",
            "is required: band_slopes do not show if knock_out is over spot (buy) or under (sell)",
        )
    elif side and tarf.direction not in (None, _SIDES[side]):
        yield "direction", f"is {tarf.direction}, but band_slopes are those of a TARF to {_SIDES[side]}"


def _order_problems(tarf: TarfSheet, name: str, side: float, belongs: str, other: str) -> Contradictions:
    """`name` must be at or over `other` at every fixing if `side` is 1, and at or under it if -1."""
    term, other_term = getattr(tarf, name), getattr(tarf, other)
    varies = isinstance(term, tuple) or isinstance(other_term, tuple)
    for index in range(len(tarf.dates) if varies else 1):
        level, bound = at(term, index), at(other_term, index)
        if level and side * (level - bound) < 0:
            yield name, f"{belongs} {'over' if side > 0 else 'under'} the {other} {bound:g}, not at {level:g}"
            return
