"""Many rows to one consistent set, with every problem reported at once."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from grid.core.errors import InputError
from grid.market.checks import MarketOutline, checked
from grid.market.dates import expiry_date
from grid.market.kinds import KINDS, OPTIONS
from grid.market.pairs import inverse, is_pair, known_currencies, outright, turned, usual_way_round
from grid.market.pip_rows import assumed_pips
from grid.market.quote import Quote
from grid.market.settlement import settlement_of

_MOST_PROBLEMS_SHOWN = 100
# A reciprocal is typed to four or five digits; a repeated row differs by a spreadsheet's rounding at most.
_RECIPROCAL_TOLERANCE, _REPEAT_TOLERANCE = 1e-4, 1e-12
_OTHER_REMEDIES = {
    "cash_dividend": ", or give their sum if both are paid",
    **dict.fromkeys(OPTIONS, ", or tell them apart in a root column"),
}


class _Stated(NamedTuple):
    """A row as it was given, and in the usual form and way round, in which two about one fact compare."""

    given: Quote
    usual: Quote


def merge(quotes: Sequence[Quote]) -> tuple[date, tuple[Quote, ...]]:
    """The valuation date and the distinct rows, in an order that does not depend on the one given."""
    outline = _outline_of(quotes)
    if pips := list(assumed_pips(quotes, outline)):
        quotes = [*quotes, *pips]
        outline = _outline_of(quotes)
    problems: list[str] = []
    groups: dict[tuple[str, ...], list[_Stated]] = {}
    for given in quotes:
        try:
            quote = checked(given, outline)
        except ValueError as error:
            problems.append(f"{given.where}: {error}.")
        else:
            usual = _usual(quote, outline)
            groups.setdefault(_key(usual, outline.as_of), []).append(_Stated(quote, usual))
    kept = []
    for _, group in sorted(groups.items()):
        if len(group) > 1:
            group.sort(key=_preference)
            problems += _conflicts(group)
        kept.append(group[0].given)
    problems += _inconsistent_smiles(kept, outline)
    if len(problems) > _MOST_PROBLEMS_SHOWN:
        problems[_MOST_PROBLEMS_SHOWN:] = [f"And {len(problems) - _MOST_PROBLEMS_SHOWN} more problems."]
    if problems:
        raise InputError("\n".join(problems))
    return outline.as_of, tuple(kept)


def _outline_of(quotes: Sequence[Quote]) -> MarketOutline:
    """What the spots and conventions say. A faulty one is passed over here, and reported by `merge`."""
    rows = [quote for quote in quotes if quote.kind in ("spot", "convention")]
    dates = Counter(quote.as_of for quote in rows if quote.kind == "spot")
    if not dates:
        raise InputError("The market has no spot row, so no valuation date: add one for each underlying.")
    outline = MarketOutline(max(dates, key=lambda day: (dates[day], day)), known_currencies(quotes))
    spots: dict[str, float] = {}
    pips: dict[str, float] = {}
    conventions: dict[str, dict[str, str]] = {}
    for given in rows:
        with suppress(ValueError):
            quote = checked(given, outline)
            if quote.point == "pip":
                pips[quote.name] = quote.number
            for row in (quote, turned(quote)) if is_pair(quote.name, outline.currencies) else (quote,):
                if row.kind == "spot":
                    spots[row.name] = row.number
                else:
                    conventions.setdefault(row.name, {})[row.point] = str(row.value)
    settlements = {
        pair: found for pair, rules in conventions.items() if (found := settlement_of(pair, rules))
    }
    return replace(outline, spots=spots, settlements=settlements, pips=pips)


def _preference(row: _Stated) -> tuple[object, ...]:
    """Of rows that agree, one in the usual form is kept. The rest of this key only settles ties."""
    quote = row.given
    ties = str(quote.value), quote.as_of, quote.origin != "confirmed", f"{quote.origin}{quote.bid}{quote.ask}"
    return quote != row.usual, quote.expiry, *ties


def _usual(quote: Quote, outline: MarketOutline) -> Quote:
    if quote.kind == "discount" and (years := outline.years_to(quote)) > 0:
        return replace(quote, kind="rate", value=-math.log(quote.number) / years)
    if quote.kind == "forward_points" and quote.name in outline.spots:
        quote = outright(quote, outline.spots[quote.name], outline.pip(quote.name))
    if not KINDS[quote.kind].turn or (quote.kind, quote.point) == ("convention", "pip"):
        return quote

    def upright(row: Quote) -> Quote:
        pair = is_pair(row.name, outline.currencies)
        return turned(row) if pair and usual_way_round(row.name) != row.name else row

    quote = upright(quote)
    if KINDS[quote.kind].point == "underlying":
        quote = upright(replace(quote, name=quote.point, point=quote.name))
        first, second = sorted((quote.name, quote.point))
        quote = replace(quote, name=first, point=second)
    return quote


def _key(quote: Quote, as_of: date) -> tuple[str, ...]:
    if KINDS[quote.kind].dating == "past":
        return (quote.kind, quote.name, str(quote.as_of))
    expiry = quote.expiry and str(expiry_date(as_of, quote.expiry))
    return (quote.kind, quote.name, expiry, quote.point, quote.root)


def _conflicts(group: list[_Stated]) -> Iterator[str]:
    first = group[0].given
    for quote in (other.given for other in group[1:] if not _agree(group[0], other)):
        yield (
            f"{first.where} gives {first.value}, but {quote.where} gives {quote.value}: "
            f"these rows disagree, so keep one of them{_OTHER_REMEDIES.get(quote.kind, '')}."
        )


def _agree(one: _Stated, other: _Stated) -> bool:
    (first, first_usual), (quote, usual) = one, other
    if isinstance(usual.value, str):
        return usual.value == first_usual.value
    if quote.kind != first.kind and usual.kind == "rate":
        return abs(usual.number - first_usual.number) < _RECIPROCAL_TOLERANCE
    converted = quote.kind != first.kind or quote.name != first.name
    rounded = converted and KINDS[usual.kind].unit == "price"
    tolerance = _RECIPROCAL_TOLERANCE if rounded else _REPEAT_TOLERANCE
    return math.isclose(usual.number, first_usual.number, rel_tol=tolerance)


def _inconsistent_smiles(quotes: list[Quote], outline: MarketOutline) -> Iterator[str]:
    as_of, currencies = outline.as_of, outline.currencies
    vols = {(q.name, expiry_date(as_of, q.expiry), q.point): q for q in quotes if q.kind == "vol"}
    by_name = {quote.name: quote for quote in quotes if quote.kind == "vol" or quote.kind in OPTIONS}
    for name, quote in by_name.items():
        if is_pair(name, currencies) and name < inverse(name) and inverse(name) in by_name:
            yield (
                f"{quote.where} and {by_name[inverse(name)].where} quote one pair's vols both ways round: "
                "give them all one way."
            )
    for (name, expiry, point), fly in vols.items():
        atm, reversal = vols.get((name, expiry, "ATM")), vols.get((name, expiry, point[:-2] + "RR"))
        if not (point.endswith("BF") and atm and reversal):
            continue
        if fly.number > 2 * atm.number or atm.number + fly.number <= abs(reversal.number) / 2:
            yield (
                f"{reversal.where} of {reversal.value} and {fly.where} of {fly.value} do not fit an ATM vol "
                f"of {atm.value}: write all three as decimals, such as 0.0025 for 0.25%."
            )
