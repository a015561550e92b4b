"""The report page and the notebook's display. Totals are HTML; the rest is JSON that scripts draw."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from grid.errors import PricingError
from grid.report import summary
from grid.report.digits import plus_minus, supported
from grid.report.export import total_rows
from grid.report.smiles import smile_data
from grid.report.units import UNITS, in_desk_units
from grid.version import __version__

if TYPE_CHECKING:
    from grid.arrays import Json
    from grid.report.results import Results
    from grid.results import Row, TradeResult

_NEAR_DEVIATIONS = 1.5
_NEAR_SHARE = 0.05
_NEAR_DAYS = 3

_TEMPLATES = Environment(
    loader=PackageLoader("grid.report", "assets"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def notebook_html(results: Results) -> str:
    template = _TEMPLATES.get_template("notebook.html")
    return template.render(headline=summary.headline(results), sections=summary.sections(results))


def page_html(results: Results) -> str:
    priced = [row for row in results.rows if row.value is not None]
    ladder, anchor = results.settings.ladder, _anchor(results)
    today = [row for row in priced if row.spot in (None, anchor)]
    near = [watch for trade in results.trades if not trade.failed and (watch := _watch(trade))]
    names = sorted({name for trade in results.trades for name in trade.detail.get("spots", ())})
    totals = total_rows(priced, by_book=False)
    data = {
        "units": {measure: unit.label for measure, unit in UNITS.items()},
        "ladder": ladder and {"name": ladder.name, "spot": results.market.spot(ladder.name)},
        "totalLadders": _ladders(results, totals),
        "trades": [_trade(results, trade, anchor) for trade in results.trades],
        "near": sorted(near, key=lambda watch: (watch["days"], watch.get("deviations", math.inf))),
        "failures": list(summary.causes(results, failed=True).items()),
        "warnings": list(summary.causes(results, failed=False).items()),
        "surfaces": [{"name": name, **_surface(results, name)} for name in names],
    }
    return _TEMPLATES.get_template("page.html").render(
        results=results,
        version=__version__,
        anchor=anchor,
        values=[
            (row.currency, *supported(row.value, row.error))
            for row in sorted(totals, key=lambda row: row.currency)
            if row.measure == "price" and row.value is not None and row.spot in (None, anchor)
        ],
        totals=summary.totals_section(results, today),
        near_deviations=_NEAR_DEVIATIONS,
        near_share=_NEAR_SHARE,
        near_days=_NEAR_DAYS,
        data=data,
    )


def _anchor(results: Results) -> float | None:
    """The ladder's spot nearest today's, at which the page's tables stand."""
    ladder = results.settings.ladder
    if ladder is None:
        return None
    spots = {row.spot for row in results.rows if row.spot is not None}
    return min(spots, key=lambda spot: abs(spot - results.market.spot(ladder.name)), default=None)


def _trade(results: Results, trade: TradeResult, anchor: float | None) -> Json:
    first = trade.rows[0]
    return {
        **trade.detail,
        "id": trade.trade,
        "book": first.book,
        "currency": first.currency,
        "model": first.model,
        "sticky": next((row.sticky for row in trade.rows if row.sticky), ""),
        "failed": trade.failed,
        "messages": summary.messages(trade),
        "rows": [
            _row(results, row) for row in trade.rows if row.value is not None and row.spot in (None, anchor)
        ],
        "ladders": _ladders(results, trade.rows),
    }


def _row(results: Results, row: Row) -> Sequence[object]:
    """A list rather than an object, since a large book has tens of thousands. page.js names the items."""
    assert row.value is not None
    amount, error = in_desk_units(row, results.market, results.settings.ladder)
    return (
        row.measure,
        summary.factor_label(row),
        _drawable(amount),
        supported(amount, error),
        plus_minus(row.value, row.error),
        row.nodes,
        row.half_width and _drawable(row.half_width),
        row.paths,
    )


def _ladders(results: Results, rows: Iterable[Row]) -> list[Json]:
    points = defaultdict(list)
    for row in rows:
        if row.spot is not None:
            amounts = in_desk_units(row, results.market, results.settings.ladder)
            points[row.measure, summary.factor_label(row), row.currency].append(
                [row.spot, *map(_drawable, amounts)]
            )
    return [
        {"measure": measure, "factor": factor, "currency": currency, "points": sorted(ladder)}
        for (measure, factor, currency), ladder in points.items()
    ]


def _drawable(number: float) -> float:
    return float(f"{number:.7g}")


def _watch(trade: TradeResult) -> Json | None:
    """The level nearest to spot, for a trade that is close to it or to its next fixing."""
    detail = trade.detail
    if not detail.get("next_fixing"):
        return None
    levels = [
        (abs(level - detail["spots"][name]) / spread, name, label, level)
        for name, named in detail["levels"].items()
        if (spread := detail["spreads"].get(name))
        for label, level in named.items()
    ]
    watch = {"id": trade.trade, "date": detail["next_fixing"], "days": detail["days_to_fixing"]}
    near = watch["days"] <= _NEAR_DAYS
    if levels:
        deviations, name, label, level = min(levels)
        share = level / detail["spots"][name] - 1
        watch |= {"deviations": deviations, "name": name, "label": label, "level": level, "share": share}
        near |= deviations <= _NEAR_DEVIATIONS and abs(share) <= _NEAR_SHARE
    return watch if near else None


def _surface(results: Results, name: str) -> Json:
    try:
        return smile_data(results.market, name)
    except PricingError as error:
        return {"smiles": [], "notes": [str(error)]}
