"""One trade or quote as its file gave it, and the records of a YAML or JSON document."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from grid.files.cells.numbers import in_unit
from grid.files.cells.values import Cell, Flaw, Money, SheetRow, items, key
from grid.files.formats.documents import Fields
from grid.files.log import ReadingLog
from grid.files.tables.headings import Column, Vocabulary


@dataclass(frozen=True, slots=True)
class Record:
    """The filled cells of one row: by term, and by heading where the heading is no term."""

    place: str
    cells: dict[str, Cell]
    extras: dict[Cell, Cell]
    # The text above its table, nearest first, then the sheet's or file's name.
    titles: Sequence[str] = ()
    # The place of each term that has a line to itself.
    places: Mapping[str, str] = field(default_factory=dict)
    in_grid: bool = False
    # The column that each of `cells` came from.
    columns: Mapping[str, Column] = field(default_factory=dict)
    # The place of its sheet, for what is said once of many rows. It is empty in YAML and JSON.
    sheet_place: str = ""

    def place_of(self, term: str) -> str:
        return self.places.get(term, self.place)


def split_row(columns: Sequence[Column], row: SheetRow) -> tuple[dict[str, Cell], dict[Cell, Cell]]:
    cells: dict[str, Cell] = {}
    extras: dict[Cell, Cell] = {}
    for column, cell in zip(columns, row, strict=False):
        if cell is None:
            continue
        if column.unit:
            cell = scaled_by_heading(cell, column.unit)
        if column.term:
            cells[column.term] = cell
        else:
            extras[column.heading] = cell
    return cells, extras


def by_term(columns: Sequence[Column]) -> dict[str, Column]:
    return {column.term: column for column in columns if column.term}


def scaled_by_heading(cell: Cell, unit: str) -> Cell:
    """A cell with its column's unit after each bare number."""
    parts = [
        f"{in_unit(item, unit)} {item.sign}" if isinstance(item, Money) else in_unit(item, unit)
        for item in items(cell)
    ]
    return parts if len(parts) > 1 or isinstance(cell, list) else parts[0]


def document_records(document: Cell, place: str, vocabulary: Vocabulary, log: ReadingLog) -> Iterator[Record]:
    """The records of a list, of a list under one of the vocabulary's keys, or of a lone mapping."""
    rows, titles = _unwrapped(document, place, vocabulary, log)
    known: dict[tuple[str, ...], tuple[list[Column], dict[str, Column], list[tuple[Cell, str]]]] = {}
    for number, fields in enumerate(rows, 1):
        where = f"{place}, {vocabulary.item} {number}"
        if not isinstance(fields, Fields):
            log.error(where, f"this has no fields. Give it fields such as {vocabulary.header_example}.")
            continue
        where = f"{place}, line {fields.line}" if fields.line else where
        flat = _flattened(fields)
        if (header := tuple(flat)) not in known:
            columns, complaints = _columns(header, vocabulary)
            known[header] = columns, by_term(columns), complaints
            log.understood(place, vocabulary.meanings(columns))
        columns, keyed, complaints = known[header]
        lines = {name: f"{place}, line {line}" for name, line in fields.lines.items()}
        for heading, message in complaints:
            log.error(f"{lines.get(str(heading), where)}, {heading}", message)
        places = {c.term: lines[str(c.heading)] for c in columns if c.term and c.heading in lines}
        yield Record(where, *split_row(columns, list(flat.values())), titles, places, columns=keyed)


def _columns(header: SheetRow, vocabulary: Vocabulary) -> tuple[list[Column], list[tuple[Cell, str]]]:
    complaints: list[tuple[Cell, str]] = []
    return vocabulary.columns(header, lambda *complaint: complaints.append(complaint)), complaints


def _flattened(fields: Fields) -> dict[str, Cell]:
    """Inner fields brought up as "barriers.knock_out", so that a term among them is not passed over."""
    flat: dict[str, Cell] = {}
    for name, value in fields.items():
        if isinstance(value, Fields) and value:
            flat |= {f"{name}.{inner}": cell for inner, cell in value.items()}
        else:
            flat[name] = value
    return flat


def _unwrapped(
    document: Cell, place: str, vocabulary: Vocabulary, log: ReadingLog
) -> tuple[Sequence[Cell], list[str]]:
    if document is None or isinstance(document, list):
        return document or [], []
    fields = document if isinstance(document, Fields) else Fields()
    lists = [name for name in fields if key(name) in vocabulary.containers]
    if lists and all(isinstance(fields[name], list | Flaw | None) for name in lists):
        rows, titles = [], []
        for name, value in fields.items():
            if isinstance(value, Flaw):
                log.error(f"{place}, {name}", value.cause)
            elif name in lists:
                rows += value if isinstance(value, list) else []
            elif "as_of" in vocabulary.terms_in([name or None]):
                titles.append(f"as of {value}")
            elif not (isinstance(value, Fields) and value.anchored):
                log.warn(place, f"{name!r} is ignored: only the list under {lists[0]} is read.")
        return rows, titles
    if fields and not lists and vocabulary.is_header([name or None for name in fields], False):
        return [fields], []
    log.error(
        place,
        f"no list of {vocabulary.item}s was found. Give one list, bare or under the key "
        f"{vocabulary.containers[0]}, whose items have fields such as {vocabulary.header_example}.",
    )
    return [], []
