"""What the three formats share: number formats, merged cells, and the limits of a sheet."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from grid.core import limits
from grid.core.currency_signs import currencies_of
from grid.core.minor_units import with_minor_codes
from grid.files.cells.values import Cell, Flaw, Money, Percent, SheetRow, tidy
from grid.files.formats.decode import too_large

DAYS_FROM_1900_TO_1904 = 1462
UNCALCULATED = Flaw(
    "the cell's formula has no saved value. Open the workbook in a spreadsheet, recalculate and save it.",
    "a formula with no saved value",
)


@lru_cache(maxsize=1024)
def shown_with(format_code: str) -> str:
    """The "%" or the currency's sign that a number format shows, if either."""
    # A quoted or escaped % is decoration: it does not scale the number.
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", format_code):
        return "%"
    # [$€-407] is a euro sign and a locale. The character after _ or * only takes up room.
    text = re.sub(r"\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].", lambda match: f" {match[1] or ''} ", format_code)
    words = re.split(r"[\s#0?,.;()@+-]+", with_minor_codes(re.sub(r'["\\]', "", text)))
    return next((word.upper() for word in words if currencies_of(word)), "")


def formatted(number: float, sign: str) -> float:
    """A number with what `shown_with` says of its format."""
    return Percent(number) if sign == "%" else Money.of(number, sign) if sign else number


def check_size(height: int, cells: int) -> None:
    if height > limits.MAX_FILE_ROWS or cells > limits.MAX_FILE_CELLS:
        raise too_large(f"{limits.MAX_FILE_ROWS:,} rows and {limits.MAX_FILE_CELLS:,} cells a sheet")


def corrected(values: Iterable[SheetRow], marked: Mapping[tuple[int, int], Cell]) -> list[list[Cell]]:
    """Calamine's rows, with the cells that it misreports put right."""
    rows: list[list[Cell]] = [
        [None if cell == "" else tidy(cell) if isinstance(cell, str) else cell for cell in row]
        for row in values
    ]
    for (row, column), mark in marked.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = mark
    return rows


def fill_merged(rows: list[list[Cell]], merged: Iterable[tuple[int, int, int]]) -> None:
    """A cell merged down several rows speaks for each. Each merge is a column, a top row and a bottom row."""
    for column, top, bottom in merged:
        if top < len(rows) and column < len(rows[top]):
            for below in rows[top + 1 : bottom + 1]:
                below.extend([None] * (column + 1 - len(below)))
                below[column] = rows[top][column]
