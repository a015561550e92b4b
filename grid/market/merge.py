"""Many rows to one consistent set, with every problem reported at once."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from grid.core.errors import InputError
from grid.core.names import pip_size
from grid.market.checks import DELTA_POINT, Context, checked
from grid.market.dates import expiry_date
from grid.market.pairs import inverse, is_pair, known_currencies, usual_way_round
from grid.market.quote import OPTIONS, Quote
from grid.market.settlement import settlement_of

_MOST_PROBLEMS_SHOWN = 100
# A reciprocal is typed to four or five digits; a repeated row differs by a spreadsheet's rounding at most.
_RECIPROCAL_TOLERANCE, _REPEAT_TOLERANCE = 1e-4, 1e-12


def merge(quotes: Sequence[Quote]) -> tuple[date, tuple[Quote, ...]]:
    """The valuation date and the distinct rows, in an order that does not depend on the one given."""
    context = context_of(quotes)
    problems: list[str] = []
    groups: dict[tuple[str, ...], list[tuple[Quote, Quote]]] = {}
    for given in quotes:
        try:
            quote = checked(given, context)
        except ValueError as error:
            problems.append(f"{given.where}: {error}.")
        else:
            usual = _usual(quote, context)
            groups.setdefault(_key(usual, context.as_of), []).append((quote, usual))
    kept = []
    for _, group in sorted(groups.items()):
        if len(group) > 1:
            group.sort(key=lambda row: (row[0] != row[1], row[0].expiry, *_tie_break(row[0])))
            problems += _conflicts(group)
        kept.append(group[0][0])
    problems += _inconsistent_smiles(kept, context)
    if len(problems) > _MOST_PROBLEMS_SHOWN:
        problems[_MOST_PROBLEMS_SHOWN:] = [f"And {len(problems) - _MOST_PROBLEMS_SHOWN} more problems."]
    if problems:
        raise InputError("\n".join(problems))
    return context.as_of, tuple(kept)


def context_of(quotes: Sequence[Quote]) -> Context:
    """What the spots and conventions say. A faulty one is passed over here, and reported by `merge`."""
    rows = [quote for quote in quotes if quote.kind in ("spot", "convention")]
    dates = Counter(quote.as_of for quote in rows if quote.kind == "spot")
    if not dates:
        raise InputError("The market has no spot row, so no valuation date: add one for each underlying.")
    context = Context(max(dates, key=lambda day: (dates[day], day)), known_currencies(quotes))
    spots: dict[str, float] = {}
    conventions: dict[str, dict[str, str]] = {}
    for given in rows:
        with suppress(ValueError):
            quote = checked(given, context)
            for row in (quote, turned(quote)) if is_pair(quote.name, context.currencies) else (quote,):
                if row.kind == "spot":
                    spots[row.name] = row.number
                else:
                    conventions.setdefault(row.name, {})[row.point] = str(row.value)
    settlements = {
        pair: found for pair, rules in conventions.items() if (found := settlement_of(pair, rules))
    }
    return replace(context, spots=spots, settlements=settlements)


def _tie_break(quote: Quote) -> tuple[str, date, bool, str]:
    return str(quote.value), quote.as_of, quote.origin != "confirmed", f"{quote.origin}{quote.bid}{quote.ask}"


def outright(quote: Quote, spot: float) -> Quote:
    """A forward or its points, as a forward."""
    if quote.kind == "forward":
        return quote
    return replace(quote, kind="forward", value=spot + quote.number * pip_size(quote.name))


def turned(quote: Quote) -> Quote:
    """The same fact about the inverse pair."""
    point, value = quote.point, quote.value
    if quote.kind in ("spot", "fixing", "forward"):
        value = 1 / quote.number
    elif quote.kind in ("correlation", "basis") or point == "correlation" or point.endswith("RR"):
        value = -quote.number
    elif quote.kind == "currency":
        value = quote.name[:3]
    elif point == "premium_adjusted":
        value = "false" if value == "true" else "true"
    elif quote.kind == "vol" and point != "ATM":
        by_delta = DELTA_POINT.fullmatch(point)
        point = point.translate(str.maketrans("CP", "PC")) if by_delta else repr(1 / float(point))
    return replace(quote, name=inverse(quote.name), point=point, value=value)


def _usual(quote: Quote, context: Context) -> Quote:
    """The row in the usual form and way round, so that two rows about one fact can be compared."""
    if quote.kind == "discount" and (years := context.years_to(quote)) > 0:
        return replace(quote, kind="rate", value=-math.log(quote.number) / years)
    if quote.kind == "forward_points" and quote.name in context.spots:
        quote = outright(quote, context.spots[quote.name])
    if quote.kind in (*OPTIONS, "forward_points"):
        return quote

    def upright(row: Quote) -> Quote:
        pair = is_pair(row.name, context.currencies)
        return turned(row) if pair and usual_way_round(row.name) != row.name else row

    quote = upright(quote)
    if quote.kind == "correlation":
        quote = upright(replace(quote, name=quote.point, point=quote.name))
        first, second = sorted((quote.name, quote.point))
        quote = replace(quote, name=first, point=second)
    return quote


def _key(quote: Quote, as_of: date) -> tuple[str, ...]:
    if quote.kind == "fixing":
        return (quote.kind, quote.name, str(quote.as_of))
    expiry = quote.expiry and str(expiry_date(as_of, quote.expiry))
    return (quote.kind, quote.name, expiry, quote.point, quote.root)


def _conflicts(group: list[tuple[Quote, Quote]]) -> Iterator[str]:
    (first, first_usual), *others = group
    for quote, usual in others:
        if _agree(first, first_usual, quote, usual):
            continue
        remedy = {
            "cash_dividend": "keep one of them, or give their sum if both are paid",
            "call": "keep one of them, or tell them apart in a root column",
            "put": "keep one of them, or tell them apart in a root column",
        }.get(quote.kind, "keep one of them")
        yield (
            f"{first.where} gives {first.value}, but {quote.where} gives {quote.value}: "
            f"these rows disagree, so {remedy}."
        )


def _agree(first: Quote, first_usual: Quote, quote: Quote, usual: Quote) -> bool:
    if isinstance(usual.value, str):
        return usual.value == first_usual.value
    if quote.kind != first.kind and usual.kind == "rate":
        return abs(usual.number - first_usual.number) < _RECIPROCAL_TOLERANCE
    converted = quote.kind != first.kind or quote.name != first.name
    rounded = converted and usual.kind in ("spot", "fixing", "forward")
    tolerance = _RECIPROCAL_TOLERANCE if rounded else _REPEAT_TOLERANCE
    return math.isclose(usual.number, first_usual.number, rel_tol=tolerance)


def _inconsistent_smiles(quotes: list[Quote], context: Context) -> Iterator[str]:
    as_of, currencies = context.as_of, context.currencies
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
