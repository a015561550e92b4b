"""OpenDocument spreadsheets.

Calamine gives the values. As with xlsx, the XML is scanned first: for what calamine does not show, and
because a few bytes can ask it to repeat a cell a billion times.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from grid.core import limits
from grid.files.cells.values import Cell, Money, Percent, Sheet, spreadsheet_error
from grid.files.formats.decode import too_large
from grid.files.formats.workbooks.common import UNCALCULATED, check_size, corrected, fill_merged

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_TYPE, _VALUE, _FORMULA = f"{_OFFICE}value-type", f"{_OFFICE}value", f"{_TABLE}formula"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ACROSS, _DOWN = f"{_TABLE}number-columns-repeated", f"{_TABLE}number-rows-repeated"
_SPAN_ACROSS, _SPAN_DOWN = f"{_TABLE}number-columns-spanned", f"{_TABLE}number-rows-spanned"
# The attribute that holds a cell's value, for the types that do not use office:value.
_VALUE_OF = {kind: f"{_OFFICE}{kind}-value" for kind in ("date", "time", "boolean", "string")}
_SPREADSHEETS = re.compile("office|calligra|gnumeric|google", re.IGNORECASE)


@dataclass
class _Scan:
    """What one sheet's XML shows, by row and column from 0."""

    # Cells and runs of repeated cells that calamine would misreport.
    marks: list[tuple[range, range, Cell]] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    rows: int = 0
    height: int = 0
    width: int = 0
    characters: int = 0

    def add_row(self, element: ElementTree.Element, by_library: bool) -> None:
        down, column = _count(element.get(_DOWN)), 0
        for cell in element:
            across = _count(cell.get(_ACROSS))
            if len(cell) or any(name == _FORMULA or name.startswith(_OFFICE) for name in cell.attrib):
                self.height, self.width = self.rows + down, max(self.width, column + across)
                self.characters += _length(cell) * across * down
                if (mark := _mark(cell, by_library)) is not None:
                    self.marks.append((range(self.rows, self.height), range(column, column + across), mark))
                if _SPAN_DOWN in cell.attrib and _count(cell.get(_SPAN_ACROSS)) == 1:
                    self.merged.append((column, self.rows, self.rows + _count(cell.get(_SPAN_DOWN)) - 1))
            column += across
        self.rows += down


def ods_sheets(archive: zipfile.ZipFile, data: bytes, place: str) -> Iterator[Sheet]:
    scans = _scan(archive)
    values = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in values.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible:
            scan = scans[sheet.name]
            marked = {at: mark for down, across, mark in scan.marks for at in product(down, across)}
            rows = corrected(values.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False), marked)
            fill_merged(rows, scan.merged)
            yield Sheet(f"{place}, sheet {sheet.name}", rows, sheet.name)


def _scan(archive: zipfile.ZipFile) -> dict[str, _Scan]:
    """Calamine holds every sheet at once, hidden ones too, so the limits are for them all."""
    scans: dict[str, _Scan] = {}
    scan, cells, characters = _Scan(), 0, 0
    by_library = _is_by_library(archive)
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                scan.add_row(element, by_library)
                element.clear()
                check_size(scan.height, cells + scan.height * scan.width)
                if characters + scan.characters > limits.MAX_UNPACKED_BYTES:
                    raise too_large(f"{limits.MAX_UNPACKED_BYTES // 2**20} MB once unpacked")
            elif element.tag == f"{_TABLE}table":
                cells, characters = cells + scan.height * scan.width, characters + scan.characters
                scans[element.get(f"{_TABLE}name", "")], scan = scan, _Scan()
    return scans


def _is_by_library(archive: zipfile.ZipFile) -> bool:
    """Whether the file names its writer, and that is no spreadsheet and so cannot calculate."""
    if "meta.xml" not in archive.namelist():
        return False
    writer = ElementTree.fromstring(archive.read("meta.xml")).findtext(".//{*}generator")
    return bool(writer and not _SPREADSHEETS.search(writer))


def _count(attribute: str | None) -> int:
    return max(int(attribute), 1) if attribute else 1


def _length(cell: ElementTree.Element) -> int:
    if _VALUE in cell.attrib:
        return len(cell.get(_FORMULA, ""))
    spaces = sum(_count(run.get(f"{_TEXT}c")) for run in cell.iter(f"{_TEXT}s"))
    return spaces + sum(map(len, (*cell.itertext(), *cell.attrib.values())))


def _is_uncalculated(cell: ElementTree.Element, by_library: bool) -> bool:
    """Whether a formula's cell has no value, or only the zero that a library saves to hold its place."""
    kind, paragraphs = cell.get(_TYPE), cell.findall(f"{_TEXT}p")
    value = cell.get(_VALUE_OF.get(kind or "", _VALUE))
    if kind not in (None, "string", "void"):
        return not value or (by_library and value in ("0", "0.0"))
    if value is not None:
        return False
    if any(text.strip() for paragraph in paragraphs for text in paragraph.itertext()):
        return kind != "string"
    # A spreadsheet saves an empty paragraph for a formula such as =IF(A1; 2; "").
    return by_library or not paragraphs


def _mark(cell: ElementTree.Element, by_library: bool) -> Cell:
    kind, value = cell.get(_TYPE), cell.get(_VALUE)
    if cell.get(_CALC_TYPE) == "error":
        return spreadsheet_error("".join(cell.itertext())[:20])
    if _FORMULA in cell.attrib and _is_uncalculated(cell, by_library):
        return UNCALCULATED
    if value and kind == "percentage":
        return Percent(value)
    if value and kind == "currency" and (code := cell.get(f"{_OFFICE}currency")):
        return Money.of(float(value), code.upper())
    return None
