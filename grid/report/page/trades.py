"""The JSON from which the page's scripts draw each trade.

A large book has hundreds of thousands of rows, so each is a short list, and trade.js names its items.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from heapq import nlargest, nsmallest

from grid.core.arrays import Json
from grid.core.digits import money, plus_minus
from grid.core.results import Row, TradeResult
from grid.report.data.job import JobResults, factor_label
from grid.report.data.totals import Totals
from grid.report.page.overview import MAIN_GREEKS

_WORST_SCENARIOS = 12
_LARGEST = 8
_DETAIL = ("product", "spots", "levels", "next_fixing")


def trade_data(totals: Totals, trade: TradeResult) -> Json:
    job, first = totals.job, trade.rows[0]
    rows = [row for row in trade.rows if totals.counts_today(row)]
    scenarios = [row for row in rows if row.measure == "pnl"]
    worst = nsmallest(_WORST_SCENARIOS, scenarios, key=lambda row: row.value or 0.0)
    return {
        **{name: trade.detail[name] for name in _DETAIL if trade.detail.get(name)},
        "id": trade.trade,
        "book": first.book,
        "currency": first.currency,
        "model": first.model,
        "sticky": next((row.sticky for row in trade.rows if row.sticky), ""),
        "converted": _converted(totals, trade),
        "rows": [_row(job, row, first.currency) for row in rows if not row.bucket],
        "buckets": _buckets(job, [row for row in rows if row.bucket and row.measure != "pnl"] + worst),
        "scenarios": len(scenarios),
        "ladders": ladders(job, trade.rows),
        "curves": {
            name: {axis: [float(f"{number:.11g}") for number in curve[axis]] for axis in ("spots", "prices")}
            for name, curve in trade.detail.get("curves", {}).items()
        },
    }


def ladders(job: JobResults, rows: Iterable[Row]) -> list[Json]:
    """Each point is a spot, the value and the error to plot, and their digits to read."""
    points = defaultdict(list)
    for row in rows:
        if (
            row.spot is not None
            and row.value is not None
            and not row.bucket
            and row.measure in job.by_measure
        ):
            amount = job.in_desk_units(row)
            plotted = (float(f"{number:.7g}") for number in amount)
            points[row.measure, factor_label(row), row.currency].append([row.spot, *plotted, money(*amount)])
    return [
        {"measure": measure, "factor": factor, "currency": currency, "points": sorted(ladder)}
        for (measure, factor, currency), ladder in points.items()
    ]


def largest_risks(totals: Totals) -> list[tuple[str, list[Json]]]:
    """For each factor and each of its Greeks, the trades that have the most, in the page's currency."""
    job = totals.job
    groups: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for measure in job.by_measure if not job.is_explain else ():
        for row in totals.parts(measure):
            if not row.bucket:
                groups[" / ".join(sorted(filter(None, (row.factor, row.factor2))))][measure].append(row)

    def gross(row: Row) -> float:
        return abs(job.in_desk_units(row)[0])

    def chart(rows: list[Row]) -> Json:
        largest, whole = nlargest(_LARGEST, rows, key=gross), sum(map(gross, rows))
        return {
            "measure": rows[0].measure,
            "count": len(rows),
            "share": sum(map(gross, largest)) / whole if whole else 1.0,
            "trades": [(row.trade, money(*job.in_desk_units(row))) for row in largest],
        }

    order = sorted(groups, key=lambda name: ("delta" not in groups[name], bool(name), name))
    return [(name, [chart(groups[name][m]) for m in job.by_measure if m in groups[name]]) for name in order]


def _converted(totals: Totals, trade: TradeResult) -> dict[str, dict[str, tuple[str, str]]]:
    """The list of trades' amounts, by measure and factor, in the page's currency."""
    found: dict[str, dict[str, tuple[str, str]]] = defaultdict(dict)
    for row in totals.parts_by_trade.get(trade.trade, ()):
        if row.measure in ("price", "total", *MAIN_GREEKS):
            found[row.measure][row.factor] = money(*totals.job.in_desk_units(row))
    return found


def _row(job: JobResults, row: Row, currency: str) -> Sequence[object]:
    assert row.value is not None
    measure = job.measures[row.measure]
    return (
        row.measure,
        factor_label(row) if row.currency == currency else f"{factor_label(row)} in {row.currency}".strip(),
        money(*job.in_desk_units(row)),
        plus_minus(row.value, row.error) if measure.scale != 1 or measure.spot_orders else "",
        row.nodes,
        row.half_width and float(f"{row.half_width:.3g}"),
        row.paths,
    )


def _buckets(job: JobResults, rows: list[Row]) -> list[Sequence[object]]:
    """The rows by tenor, date or scenario: for each measure and factor, a list of bucket, value and error."""
    found = defaultdict(list)
    for row in rows:
        found[row.measure, row.factor].append((row.bucket, *money(*job.in_desk_units(row))))
    return [(*key, amounts) for key, amounts in found.items()]
