"""The `convention` row that says how large a pair's forward points are, where its files do not."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from grid.core.names import both_currencies
from grid.core.pips import plain_pip, possible_pips, usual_pip
from grid.market.checks import MarketOutline, checked
from grid.market.levels import usual_rate
from grid.market.quote import Quote, grouped


def assumed_pips(quotes: Sequence[Quote], outline: MarketOutline) -> Iterator[Quote]:
    """A row for each pair whose points are not in plain pips. The market keeps it, and so its meaning."""
    points = grouped((row for row in quotes if row.kind == "forward_points"), lambda row: row.name)
    for pair, rows in points.items():
        if pair in outline.pips or pair not in outline.spots or usual_pip(pair) == plain_pip(pair):
            continue
        if (pip := _likeliest_pip(pair, rows, quotes, outline)) != plain_pip(pair):
            yield Quote(outline.as_of, "convention", pair, "", "pip", repr(pip), origin="assumed")


def _likeliest_pip(pair: str, points: list[Quote], quotes: Sequence[Quote], outline: MarketOutline) -> float:
    """The one that the two curves bear out, or else the first that gives a forward which can be."""
    pips = possible_pips(pair)
    if not (dated := _by_years(points, outline)):
        return pips[0]
    years = max(dated)
    carries = {pip: dated[years] * pip / outline.spots[pair] / years for pip in pips}
    first, second = (
        _by_years([row for row in quotes if row.kind in ("rate", "discount") and row.name == code], outline)
        for code in both_currencies(pair)
    )
    of_curves = _nearest(second, years) - _nearest(first, years) if first and second else 0.0
    borne_out = [pip for pip in pips if of_curves and 0.5 < carries[pip] / of_curves < 2]
    most = max(map(usual_rate, both_currencies(pair)))
    return next(iter(borne_out or [pip for pip in pips if abs(carries[pip]) <= most]), pips[-1])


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
