"""Many rows to one consistent set, with every problem reported at once."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from grid.errors import InputError
from grid.market.checks import DELTA_POINT, checked
from grid.market.dates import expiry_date
from grid.market.pairs import inverse, is_pair, known_currencies, usual_way_round
from grid.market.quote import Quote

_MOST_PROBLEMS_SHOWN = 100
# A reciprocal is typed to four or five digits; a repeated row differs by a spreadsheet's rounding at most.
_RECIPROCAL_TOLERANCE, _REPEAT_TOLERANCE = 1e-4, 1e-12


def merge(quotes: Sequence[Quote]) -> tuple[date, tuple[Quote, ...]]:
    """The valuation date and the distinct rows, in an order that does not depend on the one given."""
    dates = Counter(quote.as_of for quote in quotes if quote.kind == "spot")
    if not dates:
        raise InputError("The market has no spot row, so no valuation date: add one for each underlying.")
    as_of = max(dates, key=lambda day: (dates[day], day))
    currencies = known_currencies(quotes)
    problems: list[str] = []
    groups: dict[tuple[str, ...], list[tuple[Quote, Quote]]] = {}
    for given in quotes:
        try:
            quote = checked(given, as_of, is_pair(given.name, currencies))
        except ValueError as error:
            problems.append(f"{given.where}: {error}.")
        else:
            usual = _usual(quote, currencies)
            groups.setdefault(_key(usual, as_of), []).append((quote, usual))
    kept = []
    for _, group in sorted(groups.items()):
        group.sort(key=lambda row: (row[0] != row[1], row[0].expiry, str(row[0].value), row[0].as_of))
        kept.append(group[0][0])
        problems += _conflicts(group)
    problems += _inconsistent_smiles(kept, as_of, currencies)
    if len(problems) > _MOST_PROBLEMS_SHOWN:
        problems[_MOST_PROBLEMS_SHOWN:] = [f"And {len(problems) - _MOST_PROBLEMS_SHOWN} more problems."]
    if problems:
        raise InputError("\n".join(problems))
    return as_of, tuple(kept)


def turned(quote: Quote) -> Quote:
    """The same fact about the inverse pair."""
    point, value = quote.point, quote.value
    if quote.kind in ("spot", "fixing"):
        value = 1 / quote.number
    elif quote.kind == "correlation" or point == "correlation" or point.endswith("RR"):
        value = -quote.number
    elif quote.kind == "currency":
        value = quote.name[:3]
    elif point == "premium_adjusted":
        value = "false" if value == "true" else "true"
    elif quote.kind == "vol" and point != "ATM":
        by_delta = DELTA_POINT.fullmatch(point)
        point = point.translate(str.maketrans("CP", "PC")) if by_delta else repr(1 / float(point))
    return replace(quote, name=inverse(quote.name), point=point, value=value)


def _usual(quote: Quote, currencies: frozenset[str]) -> Quote:
    """The row with its pairs the usual way round, so that two rows about one fact can be compared."""

    def upright(row: Quote) -> Quote:
        return turned(row) if is_pair(row.name, currencies) and usual_way_round(row.name) != row.name else row

    quote = upright(quote)
    if quote.kind == "correlation":
        quote = upright(replace(quote, name=quote.point, point=quote.name))
        first, second = sorted((quote.name, quote.point))
        quote = replace(quote, name=first, point=second)
    return quote


def _key(quote: Quote, as_of: date) -> tuple[str, ...]:
    if quote.kind == "fixing":
        return (quote.kind, quote.name, str(quote.as_of))
    return (quote.kind, quote.name, quote.expiry and str(expiry_date(as_of, quote.expiry)), quote.point)


def _conflicts(group: list[tuple[Quote, Quote]]) -> Iterator[str]:
    (first, first_usual), *others = group
    for quote, usual in others:
        reciprocal = quote.name != first.name and quote.kind in ("spot", "fixing")
        tolerance = _RECIPROCAL_TOLERANCE if reciprocal else _REPEAT_TOLERANCE
        if usual.value != first_usual.value and (
            isinstance(usual.value, str)
            or not math.isclose(usual.number, first_usual.number, rel_tol=tolerance)
        ):
            yield (
                f"{first.where} gives {first.value}, but {quote.where} gives {quote.value}: "
                "these rows disagree, so keep one of them."
            )


def _inconsistent_smiles(quotes: list[Quote], as_of: date, currencies: frozenset[str]) -> Iterator[str]:
    vols = {(q.name, expiry_date(as_of, q.expiry), q.point): q for q in quotes if q.kind == "vol"}
    by_name = {quote.name: quote for quote in vols.values()}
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
