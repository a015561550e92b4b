"""Finding the tables on a sheet, among titles, gaps, units and totals."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from grid.core.errors import InputError
from grid.files.cells.numbers import bare_numeral
from grid.files.cells.values import Cell, Sheet, SheetRow, filled, items, key, shown, spelling
from grid.files.formats.decode import too_large
from grid.files.log import ReadingLog
from grid.files.tables.headings import Column, Vocabulary, unit_named
from grid.files.tables.records import Record, by_term, split_row

SPARE_ROWS = 1000  # for titles, headers and totals
_TOTAL = re.compile(r"(grand |sub-?)?totals?\b.*|.* total|sum|summe|gesamt", re.IGNORECASE)


@dataclass
class TableRows:
    """Where one table lies, as indices of its sheet's rows. The nearest title comes first."""

    header: int
    titles: list[int]
    body: list[int] = field(default_factory=list)


def sheet_records(sheet: Sheet, vocabulary: Vocabulary, log: ReadingLog) -> list[Record] | None:
    """The rows of every table on the sheet, or None if it has no header."""
    tables = _tables(sheet, vocabulary)
    if not tables:
        return None
    if sum(len(table.body) for table in tables) > vocabulary.most + SPARE_ROWS:
        raise too_many(vocabulary)
    for index in tables[0].titles:
        if sum(_has_digits(cell) for cell in sheet.rows[index]) > 2:
            log.warn(sheet.place_of(index), "this row is above the header, and is ignored.")
    if len(tables) > 1 and not tables[-1].body:
        log.warn(sheet.place_of(tables[-1].header), "this row reads as a header, with nothing under it.")
    return [record for table in tables for record in _records(sheet, table, vocabulary, log)]


def too_many(vocabulary: Vocabulary) -> InputError:
    return too_large(f"{vocabulary.most:,} {vocabulary.item}s")


def too_long(row: SheetRow, header: SheetRow, sheet: Sheet, advice: str = "") -> str:
    return (
        f"the row has {len(row)} cells and the header has {len(header)}. Put quotes round a value that "
        f"holds {sheet.separator!r}{advice}."
    )


def _tables(sheet: Sheet, vocabulary: Vocabulary) -> list[TableRows]:
    tables = [TableRows(-1, [])]
    after_gap = True
    for index, row in enumerate(sheet.rows):
        cells = filled(row)
        if cells and vocabulary.is_header(row, after_gap):
            last, titles = tables[-1], list[int]()
            while last.body and (last.header < 0 or _is_title(sheet.rows[last.body[-1]], vocabulary)):
                titles.append(last.body.pop())
            # A header with nothing under it was a row of group names, or a title.
            if not last.body:
                titles += tables.pop().titles
            tables.append(TableRows(index, titles))
        elif cells:
            tables[-1].body.append(index)
        after_gap = not cells or tables[-1].header < 0 or _is_title(cells, vocabulary)
    return [table for table in tables if table.header >= 0]


def _is_title(row: SheetRow, vocabulary: Vocabulary) -> bool:
    cells = filled(row)
    return len(cells) == 1 or (len(cells) == 2 and bool(vocabulary.terms_in(cells[:1])))


def _records(sheet: Sheet, table: TableRows, vocabulary: Vocabulary, log: ReadingLog) -> Iterator[Record]:
    header = sheet.rows[table.header]

    def complain(heading: Cell, message: str) -> None:
        log.error(f"{sheet.place_of(table.header)}, column {shown(heading)}", message)

    columns, body = vocabulary.columns(header, complain), table.body
    if body and _is_units(sheet.rows[body[0]], columns):
        units = [*sheet.rows[body[0]], *[None] * len(columns)]
        columns, body = [vocabulary.with_unit(c, u) for c, u in zip(columns, units, strict=False)], body[1:]
    log.understood(sheet.place, vocabulary.meanings(columns))
    keyed = by_term(columns)
    for number, column in enumerate(columns):
        if (
            column.term
            and column.unit == "%"
            and (column.subject or column.term) not in vocabulary.small_percentages
            and _already_decimals([cell for i in body for cell in sheet.rows[i][number:][:1]])
        ):
            complain(
                column.heading,
                "the column is marked as percent, but no number in it is over 1. "
                "If 0.6 means 60%, take % out of the heading. If it means 0.6%, put % after each number.",
            )
    # A grid's corner cell often names its underlying.
    corner = [] if vocabulary.terms_in(filled(header)[:1]) else [filled(header)[:1]]
    above: list[SheetRow] = [*corner, *(filled(sheet.rows[index]) for index in table.titles), [sheet.title]]
    titles = [" ".join(map(spelling, row)) for row in above]
    width = max(len(header), min((len(sheet.rows[index]) for index in body), default=0))
    for index in body:
        row, place = sheet.rows[index], sheet.place_of(index)
        cells, extras = split_row(columns, row)
        if _is_aside(row, cells, place, log):
            continue
        if sheet.separator and (filled(row[len(header) :]) or _has_split_number(row, width)):
            log.error(place, too_long(row, header, sheet, ", and divide a list with |"))
        else:
            yield Record(place, cells, extras, titles, columns=keyed, sheet_place=sheet.place)


def _has_digits(cell: Cell) -> bool:
    return cell is not None and bool(re.search(r"\d", spelling(cell)))


def _is_units(row: SheetRow, columns: list[Column]) -> bool:
    """A trade or a quote has a number in it; a row of units or descriptions names no product or kind."""
    named = split_row(columns, row)[0].keys()
    numbers = any(_has_digits(cell) and not unit_named(spelling(cell)) for cell in row)
    rule = all(not key(spelling(cell)) for cell in filled(row))
    return not numbers and (rule or not named & {"product", "kind"})


def _already_decimals(cells: list[Cell]) -> bool:
    bare = filter(None, (bare_numeral(item) for cell in filled(cells) for item in items(cell)))
    return 0 < max((min(map(abs, n.values.values())) for n in bare), default=0) <= 1


def _has_split_number(row: SheetRow, width: int) -> bool:
    """Whether an unquoted 500,000 has pushed the row's empty last cells past the header's end."""
    return len(row) > width and any(isinstance(cell, str) and cell.isdigit() for cell in row)


def _is_aside(row: SheetRow, cells: dict[str, Cell], place: str, log: ReadingLog) -> bool:
    """Whether a row is a total, a comment or a note rather than data."""
    content = filled(row)
    first = spelling(content[0])
    if _TOTAL.fullmatch(first[:80]) and not _names_a_row(cells, first):
        return True
    if first.startswith("# "):
        if _names_a_row(cells, first):
            log.warn(place, "the row starts with #, and is ignored as a comment.")
        return True
    if len(content) > 1:
        return False
    if max(map(first.count, ",;\t")) > 3:
        log.error(place, "the whole row is in one cell. Divide it with the separator that the header uses.")
    elif not first.startswith("#"):
        log.warn(place, f"{shown(first)} is alone in its row, and is ignored as a note.")
    return True


def _names_a_row(cells: dict[str, Cell], label: str) -> bool:
    """A stock or a trade may well be called Total."""
    return any(cells.get(term) not in (None, label) for term in ("product", "kind", "expiry", "point"))
