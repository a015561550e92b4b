"""An xlsx workbook in which numbers keep every digit and no text becomes a formula, link or number."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from grid.report.records import Records


class _AllDigits(float):
    """XlsxWriter formats numbers to 16 digits, and a float can need 17 to come back unchanged."""

    def __format__(self, _: str) -> str:
        return repr(float(self))


def write_workbook(path: Path, sheets: Mapping[str, Records]) -> None:
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            heading = book.add_format({"bold": True, "bottom": 1})
            for name, (header, records) in sheets.items():
                sheet = book.add_worksheet(name)
                sheet.set_column(0, len(header) - 1, 14)
                sheet.freeze_panes(1, 1)
                sheet.write_row(0, 0, list(header), heading)
                row = 0
                for row, record in enumerate(records, start=1):
                    for column, cell in enumerate(record):
                        _write_cell(sheet, row, column, cell)
                sheet.autofilter(0, 0, row, len(header) - 1)
    except FileCreateError as error:
        raise error.args[0] from None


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
