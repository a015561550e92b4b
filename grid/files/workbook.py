"""Excel workbooks.

Calamine gives the values. It shows an error or a formula that was never calculated as an empty cell,
which here would mean a default, and it hides number formats; so each sheet's XML is scanned for those.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import cache
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from grid import limits
from grid.errors import InputError
from grid.files.cells import Cell, Flaw, Percent, Sheet, spreadsheet_error, tidy
from grid.files.decode import too_large

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_DAYS_FROM_1900_TO_1904 = 1462
_UNCALCULATED = Flaw(
    "the cell's formula has no saved value. Open the workbook in a spreadsheet, recalculate and save it."
)
_DAMAGE = (
    CalamineError,
    zipfile.BadZipFile,
    zlib.error,
    ElementTree.ParseError,
    LookupError,
    ValueError,
    EOFError,
    RuntimeError,
    OSError,
)


def read_workbook(data: bytes, place: str) -> list[Sheet]:
    """The visible worksheets."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
                raise too_large(f"{limits.MAX_UNPACKED_BYTES // 2**20} MB once unpacked")
            # Calamine unpacks by itself, so the sizes that the archive states must be true.
            if archive.testzip():
                raise zipfile.BadZipFile
            return list(_sheets(archive, CalamineWorkbook.from_filelike(io.BytesIO(data)), place))
    except _DAMAGE:
        raise InputError("the file is damaged, or is not an xlsx workbook. Save it again as xlsx.") from None


def _sheets(archive: zipfile.ZipFile, values: CalamineWorkbook, place: str) -> Iterator[Sheet]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link for link in links if link.attrib["Type"].endswith("/worksheet")}
    shift = _DAYS_FROM_1900_TO_1904 if _flag(book, "workbookPr", "date1904") else 0
    stale = _flag(book, "calcPr", "fullCalcOnLoad")
    percent_styles = _percent_styles(archive)
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        link = parts.get(next(value for name, value in entry.items() if name.endswith("}id")))
        if link is None or entry.get("state", "visible") != "visible":
            continue
        name = entry.attrib["name"]
        part = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")
        marked = _scan(archive.read(part), percent_styles, stale)
        yield Sheet(
            f"{place}, sheet {name}", _rows(values.get_sheet_by_name(name), marked), name, epoch_shift=shift
        )


def _flag(book: ElementTree.Element, tag: str, name: str) -> bool:
    return any(element.get(name) in ("1", "true") for element in book.iterfind(f"{{*}}{tag}"))


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT_FORMATS | {
        entry.attrib["numFmtId"]
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
        # A quoted or escaped sign is decoration: it does not scale the number.
        if "%" in re.sub(r'"[^"]*"|[\\_*].', "", entry.attrib["formatCode"])
    }
    listed = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number) for number, style in listed if style.get("numFmtId") in formats}


def _scan(xml: bytes, percent_styles: set[str], stale: bool) -> dict[tuple[int, int], Cell]:
    """The cells that calamine would misreport, by row and column from 0."""
    marked: dict[tuple[int, int], Cell] = {}
    row, height, width = -1, 0, 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if not element.tag.endswith("}row"):
            continue
        space = element.tag.removesuffix("row")
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            address = cell.get("r", "")
            letters = address.rstrip("0123456789")
            column = _column(letters) if letters else column + 1
            if len(cell):
                height, width = max(height, int(address[len(letters) :] or row + 1)), max(width, column + 1)
                if (mark := _mark(cell, space, percent_styles, stale)) is not None:
                    marked[row, column] = mark
        # Calamine fills the whole rectangle in memory, however few cells it holds.
        if height > limits.MAX_FILE_ROWS or height * width > limits.MAX_FILE_CELLS:
            raise too_large(f"{limits.MAX_FILE_ROWS:,} rows and {limits.MAX_FILE_CELLS:,} cells a sheet")
        element.clear()
    return marked


def _mark(cell: ElementTree.Element, space: str, percent_styles: set[str], stale: bool) -> Cell:
    kind, value = cell.get("t", "n"), cell.findtext(f"{space}v")
    if kind == "e":
        return spreadsheet_error(value or "")
    if kind != "n":
        return None
    # Libraries that cannot calculate save a zero, and ask the spreadsheet to recalculate on opening.
    if (not value or (stale and value == "0")) and cell.find(f"{space}f") is not None:
        return _UNCALCULATED
    return Percent(value) if value and cell.get("s") in percent_styles else None


@cache
def _column(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters.upper()))) - 1


def _rows(sheet: CalamineSheet, marked: dict[tuple[int, int], Cell]) -> list[list[Cell]]:
    rows: list[list[Cell]] = [
        [tidy(cell) if isinstance(cell, str) else cell for cell in row]
        for row in sheet.to_python(skip_empty_area=False)
    ]
    for (row, column), mark in marked.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = mark
    # A cell merged down several rows speaks for each of them.
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for below in rows[top + 1 : bottom + 1] if left == right else ():
            if left < len(below):
                below[left] = rows[top][left]
    return rows
