"""What each sheet of the workbook holds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from grid.core.results import Row
from grid.report.data.job import JobResults
from grid.report.data.messages import joined
from grid.report.data.scenarios import Scenarios
from grid.report.data.totals import ALL_BOOKS, Totals
from grid.report.data.units import BY_TENOR, EXPLAIN_UNITS, TENORS
from grid.report.records import (
    NUMBER,
    TEXT,
    Records,
    row_records,
    total_records,
    var_records,
    worst_records,
)

_IN_DESK_UNITS = ("desk_value", "desk_error", "desk_unit")
# The measures with a plain sheet, and the columns that tell one trade's rows apart.
_LISTS = {
    "correlation": ("factor", "factor2", *_IN_DESK_UNITS),
    "dividend": ("factor", *_IN_DESK_UNITS),
    "skew": ("factor", *_IN_DESK_UNITS),
    "curvature": ("factor", *_IN_DESK_UNITS),
    "pnl": ("bucket",),
    "cashflow": ("bucket",),
    "termination": ("bucket",),
    "life": (),
}


def sheets(totals: Totals) -> dict[str, Records]:
    job = totals.job
    overall = (replace(row, book=ALL_BOOKS) for row in totals.overall)
    found = {
        "results": row_records(job, job.rows),
        "totals": total_records(job, [*totals.by_book, *overall]),
    }
    if job.is_explain:
        found["explain"] = _across(job, job.rows, "measure", EXPLAIN_UNITS)
    else:
        found |= _measure_sheets(job)
    if "pnl" in job.by_measure:
        scenarios = Scenarios(totals)
        found["scenarios"] = worst_records(scenarios, None)
        if scenarios.has_var:
            found["var"] = var_records(scenarios, by_book=True, overall=True)
            parts = row_records(job, scenarios.shortfall_parts())
            found["shortfall_by_trade"] = parts.only(("trade", "book", "value", "error", "currency"))
    return found | {"job": _job_sheet(totals)}


def _measure_sheets(job: JobResults) -> dict[str, Records]:
    spot = ("spot",) if job.settings.ladder else ()
    found = {
        name: _across(job, rows, "bucket", TENORS) for name in BY_TENOR if (rows := job.by_measure.get(name))
    }
    for name, own in _LISTS.items():
        if name in job.by_measure:
            columns = ("trade", "book", *spot, *own, "value", "error", "currency", "message")
            found[name] = row_records(job, job.by_measure[name]).only(columns)
    return found


def _across(job: JobResults, rows: Sequence[Row], field: str, headings: Iterable[str]) -> Records:
    """Desk units with a column for each value of `field`, and then a column for each one's error."""
    names = ["trade", "book", "factor", "spot", "currency"]
    names = [name for name in names if name == "book" or any(getattr(row, name) for row in rows)]
    present = {getattr(row, field) for row in rows}
    headings = [heading for heading in headings if heading in present]
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(attrgetter(*names)(row), []).append(row)
    lines = []
    for labels, members in groups.items():
        cells = {getattr(row, field): job.in_desk_units(row) for row in members if row.value is not None}
        values, errors = zip(*(cells.get(heading, (None, None)) for heading in headings), strict=True)
        unit = job.unit(members[0].measure).label if field == "bucket" else "P&L"
        message = joined(row.message for row in members)
        lines.append((*labels, unit, *values, *errors, message))
    columns = {name: NUMBER if name == "spot" else TEXT for name in (*names, "unit")}
    columns |= dict.fromkeys([*headings, *(f"{heading} error" for heading in headings)], NUMBER)
    return Records(columns | {"message": TEXT}, lines)


def _job_sheet(totals: Totals) -> Records:
    job = totals.job
    facts = {"job": job.job_id, "name": job.name, "valuation date": job.market.as_of, "since": job.since}
    facts |= job.settings.shown() | {"currency": totals.currency, "exchange rates": totals.rates_note()}
    lines = [(name, str(value)) for name, value in facts.items() if value not in ("", None)]
    return Records({"setting": TEXT, "value": TEXT}, lines)
