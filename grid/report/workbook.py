"""An xlsx workbook in which numbers keep every digit and no text becomes a formula, link or number."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from grid.report.records import Records

# A column is as wide as its longest text, within these numbers of characters.
_NARROWEST, _WIDEST = 14, 100


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, and a float can need 17 to come back unchanged."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def write_workbook(path: Path, sheets: Mapping[str, Records]) -> None:
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            heading = book.add_format({"bold": True, "bottom": 1})
            for name, records in sheets.items():
                _write_sheet(book.add_worksheet(name), records, heading)
    except FileCreateError as error:
        raise error.args[0] from None


def _write_sheet(sheet: Any, records: Records, heading: Any) -> None:
    header = list(records.columns)
    sheet.freeze_panes(1, 1)
    sheet.write_row(0, 0, header, heading)
    row, lengths = 0, list(map(len, header))
    for row, record in enumerate(records.lines, start=1):
        for column, cell in enumerate(record):
            _write_cell(sheet, row, column, cell)
            if isinstance(cell, str):
                lengths[column] = max(lengths[column], len(cell))
    for column, length in enumerate(lengths):
        sheet.set_column(column, column, min(max(length + 2, _NARROWEST), _WIDEST))
    sheet.autofilter(0, 0, row, len(header) - 1)


def _write_cell(sheet: Any, row: int, column: int, cell: Any) -> None:
    if isinstance(cell, float):
        sheet.write_number(row, column, _AllDigits(cell))
    elif isinstance(cell, int):
        sheet.write_number(row, column, cell)
    elif cell and cell.startswith("<r>"):
        # XlsxWriter copies such a string into the file as its own XML, unless it comes in pieces.
        sheet.write_rich_string(row, column, "<", "r", cell[2:])
    elif cell:
        sheet.write_string(row, column, cell)
