"""From a path or a frame, in any format, to its records."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from grid.core.errors import InputError
from grid.core.wording import listed
from grid.files.cells.values import Cell, Sheet, filled
from grid.files.formats.decode import decode, read_bytes
from grid.files.formats.delimited import read_delimited
from grid.files.formats.documents import read_json, read_yaml
from grid.files.log import ReadingLog
from grid.files.tables.headings import Vocabulary
from grid.files.tables.notation import Notation
from grid.files.tables.records import Record, document_records
from grid.files.tables.sheets import SPARE_ROWS, sheet_records, too_many

if TYPE_CHECKING:
    import pandas as pd

InputSource: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"
# A sheet's records, or None if it has no header.
SheetReader: TypeAlias = Callable[[Sheet], list[Record] | None]

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Contents:
    """A source's records, with what its format says about their numbers and dates."""

    records: list[Record]
    separator: str = ""
    epoch_shift: int = 0

    @cached_property
    def notation(self) -> Notation:
        return Notation(self.records, self.separator, self.epoch_shift)

    @property
    def unknown_headings(self) -> Iterable[Cell]:
        return dict.fromkeys(heading for record in self.records for heading in record.extras)


def place_of(source: InputSource, frame_name: str) -> str:
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else frame_name


def warn_of_ignored(place: str, headings: Iterable[Cell], log: ReadingLog) -> None:
    if unknown := [str(name or "a column with no heading") for name in headings]:
        log.warn(place, f"these fields are not known, and are ignored: {listed(unknown, 50)}.")


def load(
    source: InputSource,
    frame_name: str,
    vocabulary: Vocabulary,
    log: ReadingLog,
    unfold: Callable[[Record], Iterable[Record]] | None = None,
    read_sheet: SheetReader | None = None,
) -> Contents:
    """The source's records. What stops it from being read goes to `log`.

    `unfold` splits a record that holds several items, and `read_sheet` finds tables of other shapes.
    """
    read_sheet = read_sheet or (lambda sheet: sheet_records(sheet, vocabulary, log))
    is_path = isinstance(source, str | os.PathLike)
    place = place_of(source, frame_name)
    before = len(log.errors)
    try:
        if is_path:
            contents = _from_file(place, vocabulary, log, read_sheet)
        else:
            from grid.files.formats.frames import read_frame

            contents = _from_sheets([read_frame(source, place)], vocabulary, log, read_sheet)
        if unfold:
            parts = (part for record in contents.records for part in unfold(record))
            contents = replace(contents, records=list(islice(parts, vocabulary.most + 1)))
        if len(contents.records) > vocabulary.most:
            raise too_many(vocabulary)
    except InputError as error:
        log.error(place, str(error))
        return Contents([])
    if not contents.records and len(log.errors) == before:
        log.error(place, f"there are no {vocabulary.item}s in it. Add one to each row under the header.")
    return contents


def _from_file(place: str, vocabulary: Vocabulary, log: ReadingLog, read_sheet: SheetReader) -> Contents:
    path = Path(os.path.expanduser(place))
    data, suffix = read_bytes(path), path.suffix.lower()
    if data.startswith((_ZIP, _OLD_OFFICE)):
        from grid.files.formats.workbooks import read_workbook

        return _from_sheets(read_workbook(data, place), vocabulary, log, read_sheet)
    text = decode(data, place, log)
    if not text.strip():
        raise InputError(f"the file is empty. Save it again with its {vocabulary.item}s.")
    if re.match(r"\s*<(?:\?xml|!doctype|html|table|meta)", text, re.IGNORECASE):
        raise InputError(
            "this is a web page or XML, whatever its name. Open it in a spreadsheet, and save it as xlsx."
        )
    read_documents = _document_reader(text, suffix)
    # Counting ids or lines takes a moment, where parsing would take many seconds.
    row = r"""\b(?:id|kind)["']? ?:""" if read_documents else r"\n[^\w\n]*+\w"
    if next(islice(re.finditer(row, text), vocabulary.most + SPARE_ROWS, None), None):
        raise too_many(vocabulary)
    if not read_documents:
        sheet = read_delimited(text, place, path.stem, lambda row: vocabulary.is_header(row, True))
        return _from_sheets([sheet], vocabulary, log, read_sheet)
    documents = read_documents(text)
    # JSON Lines, and YAML with a document for each trade, are lists in all but name.
    lone = len(documents) > 1 and all(
        isinstance(d, dict) and vocabulary.terms_in([n or None for n in d]) for d in documents
    )
    found = (document_records(each, place, vocabulary, log) for each in ([documents] if lone else documents))
    return Contents(list(chain.from_iterable(found)), "document")


def _document_reader(text: str, suffix: str) -> Callable[[str], list[Cell]] | None:
    """None for a text table. A pipe, or a name with no telling suffix, is judged by how it starts."""
    if suffix in (".csv", ".tsv"):
        return None
    if suffix in (".yaml", ".yml"):
        return read_yaml
    if suffix in (".json", ".jsonl") or re.match(r"\s*(?:\{|\[(?![A-Za-z_ ]+\]))", text):
        return read_json
    return read_yaml if re.search(r"^ *- [\w&<{]+[^\n]*[:\n]", text[:4096], re.MULTILINE) else None


def _from_sheets(
    sheets: list[Sheet], vocabulary: Vocabulary, log: ReadingLog, read_sheet: SheetReader
) -> Contents:
    found = [read_sheet(sheet) for sheet in sheets]
    if all(records is None for records in found):
        raise InputError(
            f"no header row for {vocabulary.item}s was found. Check that this is the right file, and that a "
            f"row names its columns: {vocabulary.header_example}."
        )
    for sheet, records in zip(sheets, found, strict=True):
        if records is None and any(len(filled(row)) > 2 for row in sheet.rows):
            log.warn(sheet.place, f"the sheet is ignored: it has no header row for {vocabulary.item}s.")
    everything = [record for records in found for record in records or ()]
    return Contents(everything, sheets[0].separator, sheets[0].epoch_shift)
