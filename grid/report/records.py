"""Results as records with typed columns, for frames and files. Numbers keep every digit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from grid.core.results import Row
from grid.report.data.job import JobResults
from grid.report.data.scenarios import Scenarios
from grid.report.data.totals import ALL_BOOKS

if TYPE_CHECKING:
    import pandas as pd

TEXT, NUMBER, COUNT = "string", "float64", "int64"
_ROW_COLUMNS = {
    **dict.fromkeys(("trade", "book", "measure", "factor", "factor2", "bucket"), TEXT),
    **dict.fromkeys(("spot", "value", "error"), NUMBER),
    **dict.fromkeys(("currency", "message"), TEXT),
    **dict.fromkeys(("noise", "bias"), NUMBER),
    "nodes": COUNT,
    "half_width": NUMBER,
    "paths": COUNT,
    **dict.fromkeys(("model", "sticky"), TEXT),
}
COLUMNS = {**_ROW_COLUMNS, "desk_value": NUMBER, "desk_error": NUMBER, "desk_unit": TEXT}
_AMOUNT = {"value": NUMBER, "error": NUMBER, "currency": TEXT}


class Records(NamedTuple):
    """The type of each column by its name, and the lines. The lines can be read once."""

    columns: Mapping[str, str]
    lines: Iterable[Sequence[Any]]

    def only(self, names: Iterable[str]) -> Records:
        places = {name: list(self.columns).index(name) for name in names}
        lines = ([line[place] for place in places.values()] for line in self.lines)
        return Records({name: self.columns[name] for name in places}, lines)

    def frame(self) -> pd.DataFrame:
        import pandas as pd

        kinds = {TEXT: "str", NUMBER: "float64", COUNT: "Int64"}
        table = pd.DataFrame(list(self.lines), columns=list(self.columns))
        return table.astype({name: kinds[kind] for name, kind in self.columns.items()})


def row_records(job: JobResults, rows: Iterable[Row]) -> Records:
    def lines() -> Iterator[tuple[Any, ...]]:
        stored = attrgetter(*_ROW_COLUMNS)
        for row in rows:
            if row.value is None:
                yield (*stored(row), None, None, "")
            else:
                yield (*stored(row), *job.in_desk_units(row), job.measures[row.measure].desk_unit)

    return Records(COLUMNS, lines())


def total_records(job: JobResults, rows: Iterable[Row]) -> Records:
    return row_records(job, rows).only(list(COLUMNS)[1:])


def var_records(scenarios: Scenarios, by_book: bool, overall: bool) -> Records:
    """A line for VaR and one for expected shortfall, at each confidence."""
    columns = {"book": TEXT, "measure": TEXT, "confidence": NUMBER, **_AMOUNT}
    lines = []
    for risk in scenarios.tail_risks.values():
        if overall if risk.book is None else by_book:
            book = (ALL_BOOKS if by_book else "") if risk.book is None else risk.book
            for measure, loss in (("var", risk.var), ("expected_shortfall", risk.shortfall)):
                about = (scenarios.currency, risk.scenarios, risk.message)
                lines.append((book, measure, risk.confidence, *(loss or (None, None)), *about))
    return Records(columns | {"scenarios": COUNT, "message": TEXT}, lines)


def worst_records(scenarios: Scenarios, count: int | None) -> Records:
    """The scenarios of all books from the worst, each with the trades that drive it."""
    columns = {"scenario": TEXT, **_AMOUNT}
    for place in (1, 2, 3):
        columns |= {f"trade{place}": TEXT, f"value{place}": NUMBER}
    lines = []
    for row in scenarios.ranked[None][:count]:
        drivers = [(one.trade, one.value) for one in scenarios.drivers(row.bucket, 3)] + [("", None)] * 3
        cells = (cell for driver in drivers[:3] for cell in driver)
        lines.append((row.bucket, row.value, row.error, row.currency, *cells, row.message))
    return Records(columns | {"message": TEXT}, lines)
