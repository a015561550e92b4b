"""Excel 97-2003 workbooks, read by xlrd, which unlike calamine shows their number formats and errors."""

import io
from typing import Any

import xlrd

from grid.core import limits
from grid.core.errors import InputError
from grid.files.cells.values import Cell, Sheet, spreadsheet_error, tidy
from grid.files.formats.decode import too_large
from grid.files.formats.workbooks.common import DAYS_FROM_1900_TO_1904, fill_merged, formatted, shown_with


def xls_sheets(data: bytes, place: str) -> list[Sheet]:
    try:
        with xlrd.open_workbook(
            file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        ) as book:
            return _sheets(book, place)
    except InputError:
        raise
    except Exception:  # xlrd meets damage with errors of many kinds, assertions among them.
        raise InputError(
            "the file is damaged, has a password, or is not an xls workbook. "
            "Save it as xlsx, with no password."
        ) from None


def _sheets(book: Any, place: str) -> list[Sheet]:
    codes = (getattr(book.format_map.get(style.format_key), "format_str", "") for style in book.xf_list)
    signs = [shown_with(code or "") for code in codes]
    sheets, size = [], 0
    for index in range(book.nsheets):
        sheet = book.sheet_by_index(index)
        # A few bytes can put a cell at the far end of every row, so the limit is for all the sheets.
        if (size := size + sum(map(sheet.row_len, range(sheet.nrows)))) > limits.MAX_FILE_CELLS:
            raise too_large(f"{limits.MAX_FILE_CELLS:,} cells")
        if not sheet.visibility:
            rows = [_row(sheet, row, signs) for row in range(sheet.nrows)]
            spans = sheet.merged_cells
            fill_merged(rows, ((left, top, end - 1) for top, end, left, right in spans if right == left + 1))
            shift = DAYS_FROM_1900_TO_1904 if book.datemode else 0
            sheets.append(Sheet(f"{place}, sheet {sheet.name}", rows, sheet.name, epoch_shift=shift))
        book.unload_sheet(index)
    return sheets


def _row(sheet: Any, row: int, signs: list[str]) -> list[Cell]:
    cells: list[Cell] = []
    for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
        if kind == xlrd.XL_CELL_TEXT:
            value = tidy(value)
        elif kind == xlrd.XL_CELL_NUMBER:
            value = formatted(value, signs[sheet.cell_xf_index(row, column)])
        elif kind == xlrd.XL_CELL_DATE:
            value = _date(value, sheet.book.datemode)
        elif kind == xlrd.XL_CELL_BOOLEAN:
            value = bool(value)
        elif kind == xlrd.XL_CELL_ERROR:
            value = spreadsheet_error(xlrd.error_text_from_code.get(value, ""))
        else:
            value = None
        cells.append(value)
    return cells


def _date(serial: float, datemode: int) -> Cell:
    try:
        return xlrd.xldate_as_datetime(serial, datemode)
    except (OverflowError, ValueError):
        return serial  # An amount in a cell that was formatted for dates.
