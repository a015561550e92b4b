"""Excel's xlsx workbooks.

Calamine gives the values. It shows an error or a formula that was never calculated as an empty cell,
which here would mean a default, and it hides number formats; so each sheet's XML is scanned for those.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache
from itertools import product
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from grid.files.cells.values import Cell, Sheet, spreadsheet_error
from grid.files.formats.workbooks.common import (
    DAYS_FROM_1900_TO_1904,
    UNCALCULATED,
    check_size,
    corrected,
    fill_merged,
    formatted,
    shown_with,
)

# By their ids. The currency formats show the sign of the reader's own country, and $ is the usual one.
_BUILT_IN_FORMATS = dict.fromkeys(("9", "10"), "%") | dict.fromkeys(("5", "6", "7", "8", "42", "44"), "$")
_RANGE = re.compile(r"(?P<left>[A-Z]+)(?P<top>\d+):(?P<right>[A-Z]+)(?P<bottom>\d+)")


def xlsx_sheets(archive: zipfile.ZipFile, data: bytes, place: str) -> Iterator[Sheet]:
    values = CalamineWorkbook.from_filelike(io.BytesIO(data))
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    parts = {link.get("Id"): link for link in links if link.attrib["Type"].endswith("/worksheet")}
    shift = DAYS_FROM_1900_TO_1904 if _flag(book, "workbookPr", "date1904") else 0
    stale = _flag(book, "calcPr", "fullCalcOnLoad") or book.find("{*}calcPr[@calcCompleted='0']") is not None
    signs = _style_signs(archive)
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        link = parts.get(next(value for name, value in entry.items() if name.endswith("}id")))
        if link is None or entry.get("state", "visible") != "visible":
            continue
        name = entry.attrib["name"]
        part = posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")
        marked = _scan(archive.read(part), signs, stale)
        sheet = values.get_sheet_by_name(name)
        rows, spans = corrected(sheet.to_python(skip_empty_area=False), marked), sheet.merged_cell_ranges
        fill_merged(rows, ((left, top, end) for (top, left), (end, right) in spans or () if left == right))
        yield Sheet(f"{place}, sheet {name}", rows, name, epoch_shift=shift)


def _flag(book: ElementTree.Element, tag: str, name: str) -> bool:
    return any(element.get(name) in ("1", "true") for element in book.iterfind(f"{{*}}{tag}"))


def _style_signs(archive: zipfile.ZipFile) -> dict[str, str]:
    """The "%" or the currency's sign of each style that shows one."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_FORMATS | {
        entry.attrib["numFmtId"]: shown_with(entry.attrib["formatCode"])
        for entry in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    listed = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): sign for number, style in listed if (sign := formats.get(style.get("numFmtId", "")))}


def _scan(xml: bytes, signs: dict[str, str], stale: bool) -> dict[tuple[int, int], Cell]:
    """The cells that calamine would misreport, by row and column from 0."""
    marked: dict[tuple[int, int], Cell] = {}
    row, height, width = -1, 0, 0
    # The ranges, such as G2:G9, that one uncalculated formula would have filled.
    arrays = []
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
                formula = cell.find(f"{space}f")
                if formula is not None and _is_uncalculated(cell, space, stale):
                    marked[row, column] = UNCALCULATED
                    if formula.get("t") in ("array", "dataTable"):
                        arrays.append(formula.get("ref", ""))
                elif (mark := _mark(cell, space, signs)) is not None:
                    marked[row, column] = mark
        # Calamine fills the whole rectangle in memory, however few cells it holds.
        check_size(height, height * width)
        element.clear()
    for span in filter(None, map(_RANGE.fullmatch, arrays)):
        rows = range(int(span["top"]) - 1, min(int(span["bottom"]), height))
        columns = range(_column(span["left"]), min(_column(span["right"]) + 1, width))
        marked |= dict.fromkeys(product(rows, columns), UNCALCULATED)
    return marked


def _is_uncalculated(cell: ElementTree.Element, space: str, stale: bool) -> bool:
    """Whether a formula's cell has no value, or only one that holds its place.

    Libraries that cannot calculate save a zero or empty text, and mark the workbook as `stale`. In any
    other workbook, empty text is the result of a formula such as =IF(A1, 2, "").
    """
    kind, saved = cell.get("t", "n"), cell.find(f"{space}is" if cell.get("t") == "inlineStr" else f"{space}v")
    if saved is None:
        return True
    if not (value := "".join(saved.itertext()).strip()):
        return stale or kind not in ("str", "inlineStr")
    # Under the type s, the number is a place in the list of texts.
    return stale and kind != "s" and value in ("0", "0.0")


def _mark(cell: ElementTree.Element, space: str, signs: dict[str, str]) -> Cell:
    kind = cell.get("t", "n")
    if kind == "e":
        return spreadsheet_error(cell.findtext(f"{space}v") or "")
    if kind == "n" and (sign := signs.get(cell.get("s", ""))) and (value := cell.findtext(f"{space}v")):
        return formatted(float(value), sign)
    return None


@cache
def _column(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters.upper()))) - 1
