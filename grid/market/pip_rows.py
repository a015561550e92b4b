"""The `convention` row that says how large a pair's forward points are, where its files do not."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from grid.core.names import both_currencies
from grid.core.pips import plain_pip, usual_pip
from grid.market.checks import MarketOutline, checked
from grid.market.levels import usual_rate
from grid.market.quote import Quote, grouped


def assumed_pips(quotes: Sequence[Quote], outline: MarketOutline) -> Iterator[Quote]:
    """A row for each pair whose points are not in plain pips. The market keeps it, and so its meaning."""
    points = grouped((row for row in quotes if row.kind == "forward_points"), lambda row: row.name)
    for pair, rows in points.items():
        if pair in outline.pips or pair not in outline.spots or usual_pip(pair) == plain_pip(pair):
            continue
        if not _is_in_plain_pips(pair, rows, quotes, outline):
            yield Quote(outline.as_of, "convention", pair, "", "pip", repr(usual_pip(pair)), origin="assumed")


def _is_in_plain_pips(
    pair: str, points: list[Quote], quotes: Sequence[Quote], outline: MarketOutline
) -> bool:
    """Whether the two curves say so, or the usual pip would give a forward that cannot be."""
    if not (dated := _by_years(points, outline)):
        return False
    years = max(dated)
    pips_a_year = dated[years] / outline.spots[pair] / years
    first, second = (
        _by_years([row for row in quotes if row.kind in ("rate", "discount") and row.name == code], outline)
        for code in both_currencies(pair)
    )
    if first and second:
        carry = _nearest(second, years) - _nearest(first, years)
        if carry and 0.5 < pips_a_year * plain_pip(pair) / carry < 2:
            return True
    return abs(pips_a_year) * usual_pip(pair) > max(map(usual_rate, both_currencies(pair)))


def _by_years(rows: list[Quote], outline: MarketOutline) -> dict[float, float]:
    """Points or zero rates by their time. A faulty row is passed over here, and reported by `merge`."""
    found = {}
    for given in rows:
        with suppress(ValueError):
            row = checked(given, outline)
            if (years := outline.years_to(row)) > 0:
                found[years] = -math.log(row.number) / years if row.kind == "discount" else row.number
    return found


def _nearest(rates: dict[float, float], years: float) -> float:
    return rates[min(rates, key=lambda time: abs(time - years))]
