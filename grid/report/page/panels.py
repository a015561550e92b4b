"""The panels that only some jobs have: risk by tenor, scenarios, the calendar and the P&L waterfall."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from grid.core.digits import short
from grid.core.measures import EXPLAIN_STEPS
from grid.core.results import Row
from grid.core.shifts import TENORS
from grid.report.data.calendar import calendar_omissions, periods
from grid.report.data.job import JobResults
from grid.report.data.scenarios import SHORTFALL_CONFIDENCE, VAR_CONFIDENCE, Scenarios
from grid.report.data.sums import added
from grid.report.data.totals import Totals, book_label
from grid.report.page.amounts import Scale, Shown, scale_of, shown, shown_loss, size

_MOST_SCENARIOS = 500
_MOST_BOOK_COLUMNS = 3
_LARGEST = 8
_HISTOGRAM_BARS = 40


def heat_map(totals: Totals, measure: str) -> dict[str, Any] | None:
    """A measure by factor and tenor, with the sum of each line and column."""
    rows = totals.today(measure)
    if not rows:
        return None

    def cell(members: Sequence[Row]) -> Shown | None:
        return shown(totals.job, added(members))

    def line(members: list[Row]) -> list[Shown | None]:
        return [*(cell([row for row in members if row.bucket == tenor]) for tenor in tenors), cell(members)]

    used = [tenor for tenor in TENORS if any(row.bucket == tenor and row.value for row in rows)]
    tenors = TENORS[: TENORS.index(used[-1]) + 1] if used else TENORS
    by_factor = defaultdict(list)
    for row in rows:
        by_factor[row.factor].append(row)
    lines = [(factor, line(members)) for factor, members in by_factor.items()]
    lines.sort(key=lambda named: -sum(map(size, named[1][:-1])))
    largest = max(size(amount) for _, amounts in lines for amount in amounts[:-1])
    return {"tenors": tenors, "lines": lines, "sums": line(rows), "largest": largest or 1.0}


def stress(scenarios: Scenarios) -> dict[str, Any] | None:
    """The scenarios from the worst, each with its P&L by book and the trades that drive it."""
    if not scenarios.names:
        return None
    job, ranked, books = scenarios.totals.job, scenarios.ranked[None], scenarios.totals.books
    by_book = {
        book: {row.bucket: row for row in scenarios.ranked[book]}
        for book in (books if 1 < len(books) <= _MOST_BOOK_COLUMNS else ())
    }
    lines: list[dict[str, Any]] = [
        {
            "name": row.bucket,
            "amount": shown(job, row),
            "partial": row.bucket in scenarios.incomplete[None],
            "books": [shown(job, rows.get(row.bucket)) for rows in by_book.values()],
            "drivers": [(one.trade, shown(job, one)) for one in scenarios.drivers(row.bucket)],
        }
        for row in ranked[:_MOST_SCENARIOS]
    ]
    notes = []
    if len(lines) < len(ranked):
        notes.append(f"These are the worst {len(lines)} of {len(ranked):,}. The workbook has them all.")
    return {
        "books": [book_label(book) for book in by_book],
        "lines": lines,
        "scale": scale_of(line["amount"] for line in lines),
        "gaps": scenarios.gaps(),
        "notes": notes,
    }


def value_at_risk(scenarios: Scenarios) -> dict[str, Any] | None:
    if not scenarios.has_var:
        return None
    job, books = scenarios.totals.job, scenarios.totals.books

    def line(book: str | None) -> tuple[str, list[Shown | None]]:
        losses = [scenarios.var(confidence, book) for confidence in (0.95, VAR_CONFIDENCE)]
        losses.append(scenarios.shortfall(SHORTFALL_CONFIDENCE, book))
        return book_label(book), list(map(shown_loss, losses))

    by_book = sorted(map(line, books), key=lambda named: -size(named[1][1])) if len(books) > 1 else []
    return {
        "headings": (
            "VaR 95%",
            f"VaR {VAR_CONFIDENCE:.0%}",
            f"expected shortfall {SHORTFALL_CONFIDENCE:.1%}",
        ),
        "lines": [line(None), *by_book],
        "count": len(scenarios.sample()),
        "parts": _largest_parts(job, scenarios.shortfall_parts()),
        "histogram": _histogram(scenarios),
        "notes": scenarios.omissions(),
    }


def _largest_parts(job: JobResults, parts: Sequence[Row]) -> dict[str, Any]:
    """The first trades' parts of a total, and the sum of the rest, so that the lines add up to it."""
    # A lone trade that is left over takes no more room by name.
    count = _LARGEST if len(parts) > _LARGEST + 1 else len(parts)
    lines = [(row.trade, shown(job, row)) for row in parts[:count]]
    rest = shown(job, added(parts[count:]))
    scale = scale_of([rest, *(amount for _, amount in lines)])
    return {"lines": lines, "others": len(parts) - count, "rest": rest, "scale": scale}


def _histogram(scenarios: Scenarios) -> dict[str, Any] | None:
    var, outcomes = scenarios.var(VAR_CONFIDENCE), [row.value or 0.0 for row in scenarios.sample()]
    if var is None:
        return None
    scale = Scale.over(outcomes)
    edges = np.linspace(scale.low, scale.low + scale.span, _HISTOGRAM_BARS + 1)
    # Rounding can leave the last edge just under the best outcome, which would then be in no bar.
    counts, _ = np.histogram(np.minimum(outcomes, edges[-1]), edges)
    bars = [
        {"height": round(100 * count / counts.max(), 1), "count": count, "low": low, "high": high}
        for count, low, high in zip(counts.tolist(), edges.tolist(), edges[1:].tolist(), strict=False)
    ]
    return {"bars": bars, "scale": scale, "var": -var[0], "label": f"VaR {short(var[0])}"}


def calendar(totals: Totals) -> dict[str, Any] | None:
    job = totals.job
    if "cashflow" not in job.by_measure:
        return None
    lines = [(period, shown(job, period.cash)) for period in periods(totals)]
    return {"lines": lines, "scale": scale_of(cash for _, cash in lines), "notes": calendar_omissions(job)}


def waterfall(totals: Totals) -> dict[str, Any] | None:
    """Each step of a P&L explain from where the last one ended, and the trades that moved most."""
    job = totals.job
    total = shown(job, added(totals.today("total")))
    if total is None:
        return None
    steps: list[dict[str, Any]] = []
    level = 0.0
    for name in EXPLAIN_STEPS:
        if amount := shown(job, added(totals.today(name))):
            steps.append({"name": name, "amount": amount, "start": level, "end": level + amount.number})
            level += amount.number
    scale = Scale.over([total.number, *(step["end"] for step in steps)])
    steps.append({"name": "total", "amount": total, "start": 0.0, "end": total.number})
    by_trade = defaultdict(list)
    for row in totals.parts("total"):
        by_trade[row.trade].append(row)
    moves = [replace(move, trade=trade) for trade, rows in by_trade.items() if (move := added(rows))]
    moves.sort(key=lambda move: -abs(move.value or 0.0))
    return {"steps": steps, "scale": scale, "movers": _largest_parts(job, moves)}
