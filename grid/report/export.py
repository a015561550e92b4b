"""Results as frames and files. Numbers keep every digit, and text stays text."""

from __future__ import annotations

import csv
import json
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grid.errors import InputError
from grid.report.units import UNITS, in_desk_units

if TYPE_CHECKING:
    import pandas as pd

    from grid.report.results import Results
    from grid.results import Row

_ROW_COLUMNS = {
    **dict.fromkeys(("trade", "book", "measure", "factor", "factor2", "bucket"), "string"),
    **dict.fromkeys(("spot", "value", "error"), "float64"),
    **dict.fromkeys(("currency", "message"), "string"),
    **dict.fromkeys(("noise", "bias"), "float64"),
    "nodes": "int64",
    "half_width": "float64",
    "paths": "int64",
    **dict.fromkeys(("model", "sticky"), "string"),
}
COLUMNS = {**_ROW_COLUMNS, "desk_value": "float64", "desk_error": "float64", "desk_unit": "string"}
PAGES = (".html", ".htm")
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header


def total_rows(rows: Iterable[Row], by_book: bool) -> list[Row]:
    """Totals. Those along a ladder include the trades that it does not move, which have no `spot`."""
    from grid.greeks import totals

    summed, kind = totals(rows, by_book), attrgetter("book", "currency", "measure", "factor", "factor2")
    unmoved = {kind(row): row for row in summed if row.spot is None}
    moved = [row for row in summed if row.spot is not None]
    added = [replace(unmoved[kind(row)], spot=row.spot) for row in moved if kind(row) in unmoved]
    along = set(map(kind, moved))
    return totals([row for row in summed if row.spot is not None or kind(row) not in along] + added)


def frame(results: Results, rows: Iterable[Row]) -> pd.DataFrame:
    import pandas as pd

    kinds = {"string": "str", "float64": "float64", "int64": "Int64"}
    table = pd.DataFrame(list(_records(results, rows)), columns=list(COLUMNS))
    return table.astype({name: kinds[kind] for name, kind in COLUMNS.items()})


def check_output(path: str | os.PathLike[str], suffixes: Collection[str] = ()) -> None:
    """Refuse a file that could not be written, so that the mistake costs no pricing."""
    path, suffixes = Path(path), suffixes or _WRITERS
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot write {path}: end its name with one of {', '.join(suffixes)}.")
    if os.path.isdir(path):
        raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
    if not os.path.isdir(path.parent):
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")
    if not os.access(path.parent, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise InputError(f"Cannot write {path}: permission denied. Choose another place.")


def save(results: Results, path: Path) -> None:
    """Write a draft and move it into place, so that a failure never leaves half a file."""
    check_output(path)
    target = path.resolve()
    draft = target.with_name(f".chebgrid-{os.urandom(6).hex()}")
    try:
        _WRITERS[path.suffix.lower()](results, draft)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
    finally:
        draft.unlink(missing_ok=True)


def _records(results: Results, rows: Iterable[Row]) -> Iterator[tuple[Any, ...]]:
    stored = attrgetter(*_ROW_COLUMNS)
    for row in rows:
        if row.value is None:
            yield (*stored(row), None, None, "")
        else:
            amounts = in_desk_units(row, results.market, results.settings.ladder)
            yield (*stored(row), *amounts, UNITS[row.measure].label)


def _write_csv(results: Results, path: Path) -> None:
    def inert(cell: Any) -> Any:
        runs = isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r"))
        return f"'{cell}" if runs else cell

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        writer.writerows(map(inert, record) for record in _records(results, results.rows))


def _write_json(results: Results, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        for index, record in enumerate(_records(results, results.rows)):
            file.write((",\n" if index else "\n") + json.dumps(dict(zip(COLUMNS, record, strict=True))))
        file.write("\n]\n")


def _write_parquet(results: Results, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = list(zip(*_records(results, results.rows), strict=True)) or [()] * len(COLUMNS)
    pq.write_table(
        pa.table(dict(zip(COLUMNS, columns, strict=True)), schema=pa.schema(COLUMNS.items())), path
    )


def _write_xlsx(results: Results, path: Path) -> None:
    from grid.report.workbook import write_workbook

    if len(results.rows) > _SHEET_ROWS:
        raise InputError(f"{len(results.rows):,} rows do not fit in a worksheet. Write .parquet or .csv.")
    options = results.settings.model_dump(mode="json", exclude_none=True)
    job = {"job": results.job_id, "valuation date": results.market.as_of, **options}
    totals = _records(results, total_rows(results.rows, by_book=True))
    sheets = {
        "results": (list(COLUMNS), _records(results, results.rows)),
        "totals": (list(COLUMNS)[1:], (record[1:] for record in totals)),
        "job": (["setting", "value"], ((name, str(value)) for name, value in job.items())),
    }
    write_workbook(path, sheets)


def _write_page(results: Results, path: Path) -> None:
    from grid.report.page import page_html

    path.write_text(page_html(results), encoding="utf-8")


_WRITERS: dict[str, Callable[[Results, Path], None]] = {
    ".csv": _write_csv,
    ".json": _write_json,
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
    **dict.fromkeys(PAGES, _write_page),
}
