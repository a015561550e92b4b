"""Results as files. Numbers keep every digit, and text stays text."""

import csv
import json
import os
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from grid.core.errors import InputError
from grid.report.data.totals import Totals
from grid.report.records import COLUMNS, row_records
from grid.report.sheets import sheets

PAGES = (".html", ".htm")
_SHEET_ROWS = 1_048_575  # Excel's limit, less the header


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


def save(totals: Totals, path: Path) -> None:
    """Write a draft and move it into place, so that a failure never leaves half a file."""
    check_output(path)
    target = path.resolve()
    draft = target.with_name(f".chebgrid-{os.urandom(6).hex()}")
    try:
        _WRITERS[path.suffix.lower()](totals, draft)
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
    finally:
        draft.unlink(missing_ok=True)


def _write_csv(totals: Totals, path: Path) -> None:
    def inert(cell: Any) -> Any:
        runs = isinstance(cell, str) and (cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r"))
        return f"'{cell}" if runs else cell

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        writer.writerows(map(inert, record) for record in row_records(totals.job, totals.job.rows).lines)


def _write_json(totals: Totals, path: Path) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        for index, record in enumerate(row_records(totals.job, totals.job.rows).lines):
            file.write((",\n" if index else "\n") + json.dumps(dict(zip(COLUMNS, record, strict=True))))
        file.write("\n]\n")


def _write_parquet(totals: Totals, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = list(zip(*row_records(totals.job, totals.job.rows).lines, strict=True)) or [()] * len(COLUMNS)
    pq.write_table(
        pa.table(dict(zip(COLUMNS, columns, strict=True)), schema=pa.schema(COLUMNS.items())), path
    )


def _write_xlsx(totals: Totals, path: Path) -> None:
    from grid.report.workbook import write_workbook

    if (count := len(totals.job.rows)) > _SHEET_ROWS:
        raise InputError(f"{count:,} rows do not fit in a worksheet. Write .parquet or .csv.")
    write_workbook(path, sheets(totals))


def _write_page(totals: Totals, path: Path) -> None:
    from grid.report.page.render import page_html

    path.write_text(page_html(totals), encoding="utf-8")


_WRITERS: dict[str, Callable[[Totals, Path], None]] = {
    ".csv": _write_csv,
    ".json": _write_json,
    ".xlsx": _write_xlsx,
    ".parquet": _write_parquet,
    **dict.fromkeys(PAGES, _write_page),
}
