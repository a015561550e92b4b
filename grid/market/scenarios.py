"""A scenario's rows, matched to a market's names and applied to its quotes."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from grid.core.errors import PricingError
from grid.core.names import find_name
from grid.core.settings import Scenario
from grid.core.shifts import Shift, ShiftKind
from grid.core.wording import listed
from grid.market.exchange import legs_of, rate_along
from grid.market.market import Market
from grid.market.pairs import inverse
from grid.market.shifts import shifted

_ALL = "*"
# The next trade on the same underlyings wants the same edited markets, with the curves and smiles that they
# have built. Small ones are kept for it, which takes a few tens of megabytes at most.
_FEW_QUOTES, _MARKETS_KEPT = 150, 1024
# What may stand between a correlation's two names. Names may hold all but the first, so each is tried.
_BETWEEN = re.compile(r"\s*(?:[|/,:;&~-]|\svs?\.?\s)\s*|\s+")


@lru_cache(maxsize=256)
def _targets(market: Market, kind: ShiftKind) -> tuple[tuple[str, ...], ...]:
    """Everything in the market that a shift of this kind can move."""
    if kind == "days":
        return ((),)
    if kind == "dividend":
        return tuple((name,) for name in market.underlyings if not market.is_fx(name))
    rows = (row for row in market.plain.quotes if row.kind == kind)
    return tuple(dict.fromkeys((r.name, r.point) if kind == "correlation" else (r.name,) for r in rows))


def _matches(market: Market, text: str, name: str) -> int:
    """1 if the text stands for the name, -1 if for its inverse pair, and otherwise 0."""
    return 1 if text in (_ALL, name) else -1 if market.is_fx(name) and text == inverse(name) else 0


def _spelt(market: Market, text: str, known: tuple[str, ...]) -> str:
    """The name as the market writes it, or the inverse of such a pair."""
    letters = re.sub(r"[\W_]", "", text).upper()
    return letters if market.is_fx(letters) else find_name(text, known) or text


@lru_cache(maxsize=4096)
def _named(market: Market, kind: ShiftKind, text: str) -> dict[tuple[str, ...], int]:
    """What a row's name stands for, with -1 where the row has a pair the other way round."""
    targets = _targets(market, kind)
    if text == _ALL:
        return dict.fromkeys(targets, 1)
    known = tuple(dict.fromkeys(name for target in targets for name in target))
    if kind != "correlation":
        name = _spelt(market, text, known)
        return {target: sign for target in targets if (sign := _matches(market, name, target[0]))}
    # One name alone stands for all its correlations.
    for sides in [(text, _ALL), *((text[: m.start()], text[m.end() :]) for m in _BETWEEN.finditer(text))]:
        one, other = (side if side == _ALL else _spelt(market, side, known) for side in sides)
        found = {
            target: sign
            for target in targets
            for first, second in (target, target[::-1])
            if (sign := _matches(market, one, first) * _matches(market, other, second))
        }
        if found:
            return found
    return {}


def _unknown(market: Market, shift: Shift) -> str:
    known = ["|".join(target) for target in _targets(market, shift.kind)]
    noun = "stock" if shift.kind == "dividend" else shift.kind
    if not known:
        return f"The market has no {noun} at all. Remove the {shift.kind} row from the scenario."
    what = "is not a stock" if shift.kind == "dividend" else f"has no {noun}"
    return f"{shift.name} {what} in the market. Name one of {listed(known, 12)}, or * for all."


def _fault(market: Market, shifts: Iterable[Shift]) -> str:
    """Why no trade can be priced in the scenario, if none can."""
    shifts = list(shifts)
    moves_something = any(_named(market, shift.kind, shift.name) for shift in shifts)
    for shift in shifts:
        # A general stress may well shift every correlation of a market that has none.
        if not _named(market, shift.kind, shift.name) and not (shift.name == _ALL and moves_something):
            return _unknown(market, shift)
        if shift.kind == "spot" and shift.amount <= -1:
            return (
                f"A spot cannot fall by {-shift.amount:.0%}. The shift is a share of spot: "
                "for a fall of a fifth, write -20% or -0.2."
            )
    return ""


def scenario_faults(scenarios: Iterable[Scenario], market: Market) -> dict[str, str]:
    """By name, why each scenario that no trade can be priced in fails. Others may fail for some trades."""
    return {scenario.name: cause for scenario in scenarios if (cause := _fault(market, scenario.shifts))}


def shifts_of(scenario: Scenario, market: Market, part: Market) -> tuple[Shift, ...]:
    """What the scenario does to a part of the market, with one shift for each thing that it moves there.

    Two rows for one spot compound, and two for anything else add. Raises PricingError if the scenario has a
    fault of its own.
    """
    if cause := _fault(market, scenario.shifts):
        raise PricingError(cause)
    amounts: dict[Shift, float] = {}
    for name in part.underlyings:
        if (spot := spot_after(scenario, market, name)) != market.spot(name):
            amounts[Shift("spot_level", name, 0.0)] = spot
    others = (row for row in scenario.shifts if row.amount and row.kind != "spot")
    for shift in sorted(own for row in others for own in _matched(row, market, part)):
        moved = shift._replace(amount=0.0)
        amounts[moved] = amounts.get(moved, 0.0) + shift.amount
    shifts = (moved._replace(amount=amount) for moved, amount in amounts.items())
    # Time passes after the shock, so that the fixings on the way take the new spots.
    return tuple(sorted(shifts, key=lambda shift: shift.kind == "days"))


def spot_after(scenario: Scenario, market: Market, name: str) -> float:
    """The spot of a name that the market quotes. A cross that the scenario does not name follows its legs."""

    def growths(quoted: str) -> list[float]:
        rows = (row for row in scenario.shifts if row.kind == "spot" and row.amount > -1)
        signs = ((row, _named(market, "spot", row.name).get((quoted,))) for row in rows)
        return sorted((1 + row.amount) ** sign for row, sign in signs if sign)

    own = growths(name)
    if not own and market.is_fx(name):
        own = [rate_along(legs_of(market, name), lambda leg: math.prod(growths(leg)))]
    return math.prod(own, start=market.spot(name))


def _matched(row: Shift, market: Market, part: Market) -> Iterator[Shift]:
    """A scenario's row, with the names that the market has for what it moves."""
    named = _named(market, row.kind, row.name)
    for target in _targets(part, row.kind):
        if (sign := named.get(target)) is None:
            continue
        amount = row.amount * (sign if row.kind == "correlation" else 1)
        name, other, *_ = *target, "", ""
        yield Shift(row.kind, name, amount, other)


def edited(market: Market, shifts: tuple[Shift, ...]) -> Market:
    return (_kept if len(market.quotes) <= _FEW_QUOTES else shifted)(market, shifts)


_kept = lru_cache(maxsize=_MARKETS_KEPT)(shifted)
