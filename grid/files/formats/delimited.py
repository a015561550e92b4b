"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from grid.core import limits
from grid.core.errors import InputError
from grid.files.cells.values import Cell, Sheet, SheetRow, filled, tidy
from grid.files.formats.decode import too_large

_SEPARATORS = ",;\t|"
_TITLE_ROWS = 200


def read_delimited(text: str, place: str, title: str, is_header: Callable[[SheetRow], bool]) -> Sheet:
    if text.count("\n", 0, len(text.rstrip(f"{_SEPARATORS} \n"))) > limits.MAX_FILE_ROWS:
        raise too_large(f"{limits.MAX_FILE_ROWS:,} rows")
    if sum(map(text.count, _SEPARATORS)) > limits.MAX_FILE_CELLS:
        raise too_large(f"{limits.MAX_FILE_CELLS:,} cells")
    separator = max(_SEPARATORS, key=lambda mark: _header_width(text, mark, is_header))
    # Columns padded to line up have spaces after their closing quotes.
    text = re.sub(f'" +(?=[{separator}\n])', '"', text.rstrip(" \n"))
    rows: list[SheetRow] = []
    try:
        rows.extend(islice(_rows(text, separator, strict=True), limits.MAX_FILE_ROWS + 1))
    except csv.Error:
        raise InputError(
            f"row {len(rows) + 1} has a quotation mark that is not closed, or a cell of over "
            f'{csv.field_size_limit():,} characters. Close the quote, and write "" for one inside a cell.'
        ) from None
    return Sheet(place, rows, title, separator)


def _header_width(text: str, separator: str, is_header: Callable[[SheetRow], bool]) -> int:
    """The separator that reveals a header is the file's: counting marks is fooled by decimal commas."""
    try:
        rows = islice(_rows(text[: 2**18], separator, strict=False), _TITLE_ROWS)
        return next((len(filled(row)) for row in rows if is_header(row)), 0)
    except csv.Error:
        return 0


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[SheetRow]:
    for row in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict):
        yield [_cell(cell) if cell else None for cell in row]


def _cell(text: str) -> Cell:
    # Exporters write ="001" to stop a spreadsheet from dropping the zeros.
    return tidy(text[2:-1] if text.startswith('="') and text.endswith('"') else text)
