"""What each sheet of the workbook holds."""

from collections.abc import Iterable, Sequence
from operator import attrgetter

from grid.core.measures import EXPLAIN_MEASURES, GREEKS, MEASURES, Factor, Measure
from grid.core.notices import each_once, message_of
from grid.core.results import Row
from grid.core.shifts import TENORS
from grid.report.data.job import JobResults
from grid.report.data.scenarios import Scenarios
from grid.report.data.totals import Totals
from grid.report.records import NUMBER, TEXT, Records, row_records, total_records, var_records, worst_records

# The Greeks come first, then the amounts of money, and then every other measure.
_SHEET_ORDER = tuple(dict.fromkeys((*GREEKS, "pnl", "cashflow", "termination", *MEASURES)))


def sheets(totals: Totals) -> dict[str, Records]:
    job = totals.job
    found = {"results": row_records(job, job.rows), "totals": total_records(job, totals.by_book)}
    if len(totals.books) > 1:
        # These have a sheet of their own, so that a sum over `totals` counts each trade once.
        overall = total_records(job, totals.overall)
        found["all_books"] = overall.only(name for name in overall.columns if name != "book")
    if job.is_explain:
        steps = [name for name in EXPLAIN_MEASURES if name != "price"]
        found["explain"] = _across(job, job.rows, "measure", steps, "P&L")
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
    """A sheet for each measure that `--greeks all` does not give, other than the price."""
    found = {}
    for name in (name for name in _SHEET_ORDER if name in job.by_measure):
        measure, rows = MEASURES[name], job.by_measure[name]
        if measure.bucket == "tenor":
            found[name] = _across(job, rows, "bucket", TENORS, measure.desk_unit)
        elif not measure.in_all and name != "price":
            found[name] = row_records(job, rows).only(_columns(job, measure))
    return found


def _columns(job: JobResults, measure: Measure) -> list[str]:
    wanted = {
        "trade": True,
        "book": True,
        "spot": bool(job.settings.ladder),
        "factor": measure.factor is not Factor.NONE,
        "factor2": measure.factor is Factor.TWO_NAMES,
        "bucket": bool(measure.bucket),
        **dict.fromkeys(("desk_value", "desk_error", "desk_unit"), bool(measure.derivatives)),
    }
    return [*(column for column in wanted if wanted[column]), "value", "error", "currency", "message"]


def _across(job: JobResults, rows: Sequence[Row], field: str, headings: Iterable[str], unit: str) -> Records:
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
        message = message_of(each_once(notice for row in members for notice in row.notices))
        lines.append((*labels, unit, *values, *errors, message))
    columns = {name: NUMBER if name == "spot" else TEXT for name in (*names, "unit")}
    columns |= dict.fromkeys([*headings, *(f"{heading} error" for heading in headings)], NUMBER)
    return Records(columns | {"message": TEXT}, lines)


def _job_sheet(totals: Totals) -> Records:
    job = totals.job
    facts = {"job": job.job_id, "name": job.name, "valuation date": job.market.as_of, "since": job.since}
    if job.settings.since:
        facts |= dict(zip(("first job", "second job"), job.compared, strict=False))
        facts |= dict(zip(("first job's id", "second job's id"), job.settings.since.jobs, strict=True))
    facts |= job.settings.shown() | {"currency": totals.currency, "exchange rates": totals.rates_note()}
    lines = [(name, str(value)) for name, value in facts.items() if value not in ("", None)]
    return Records({"setting": TEXT, "value": TEXT}, lines)
