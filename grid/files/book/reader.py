"""Portfolio files to trades."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from grid.files.book.booking import IGNORED, IGNORED_AND_QUESTIONED, Booking, Entry
from grid.files.book.headings import BookColumn
from grid.files.book.notionals import doubt_scale
from grid.files.book.products import read_product
from grid.files.book.rows import build, read_row
from grid.files.book.terms import terms_of
from grid.files.book.vocabulary import BookVocabulary
from grid.files.cells.values import Cell, read_text, spelling
from grid.files.log import CellError, ReadingLog
from grid.files.tables.headings import UNIT_NAMES
from grid.files.tables.notation import Notation
from grid.files.tables.records import Record
from grid.files.tables.sources import InputSource, load, place_of, warn_of_ignored
from grid.products import Trade, product_types

_FRAME = "the portfolio frame"
_UNUSED = {IGNORED, IGNORED_AND_QUESTIONED}


def read_portfolio(source: InputSource) -> list[Trade]:
    """The trades of a CSV, workbook, YAML or JSON file, or of a pandas frame.

    One InputError lists every mistake with its row. Fields that are ignored give an InputWarning.
    """
    log = ReadingLog()
    trades = read_portfolio_into(source, log)
    log.finish()
    return trades


def read_portfolio_into(source: InputSource, log: ReadingLog) -> list[Trade]:
    """The trades that can be read. Mistakes, warnings and the columns' meanings go to `log`."""
    products = product_types()
    contents = load(source, _FRAME, BookVocabulary(list(products.values())), log)
    reader = _BookReader(
        products, contents.notation, log, log.guessed_encodings.get(place_of(source, _FRAME))
    )
    trades = [trade for record in contents.records if (trade := reader.trade(record))]
    reader.report_columns(place_of(source, _FRAME))
    return trades


class _BookReader:
    """Reads the records of one file."""

    def __init__(
        self,
        products: Mapping[str, type[Trade]],
        notation: Notation,
        log: ReadingLog,
        guessed_encoding: str | None,
    ) -> None:
        self.products, self.notation, self.log = products, notation, log
        self.guessed_encoding = guessed_encoding
        self.places: dict[str, str] = {}
        self.uses: dict[Cell, dict[str, None]] = {}
        self.readings: dict[object, object] = {}
        # By table, its columns with the clearest headings first.
        self.ranked: dict[int, dict[str, BookColumn]] = {}

    def trade(self, record: Record) -> Trade | None:
        columns, cells = self._columns(record), record.cells
        entries = [Entry(column, cells[name]) for name, column in columns.items() if name in cells]
        try:
            booking = self._booking(entries)
        except CellError as error:
            self._report(record, _id(cells.get("id")), [("product", str(error))], {})
            return None
        booking.extras.update(record.extras)
        read_row(booking, entries, columns)
        doubt_scale(booking, record.titles)
        if self.guessed_encoding:
            booking.doubt_spelling(self.guessed_encoding)
        trade = build(booking)
        self._report(record, booking.values.get("id", ""), booking.errors, booking.sources)
        return trade

    def _columns(self, record: Record) -> dict[str, BookColumn]:
        if id(record.columns) not in self.ranked:
            known = [(name, c) for name, c in record.columns.items() if isinstance(c, BookColumn)]
            ranked = sorted(known, key=lambda item: item[1].rank if item[1].is_vague else 0)
            self.ranked[id(record.columns)] = dict(ranked)
        return self.ranked[id(record.columns)]

    def _booking(self, entries: list[Entry]) -> Booking:
        """Takes the product out of the entries, and puts in what its name implies."""
        first_error = None
        for place, entry in enumerate(entries):
            if entry.column.subject != "product":
                continue
            try:
                name, implied = read_product(entry.cell, self.products)
            except CellError as error:
                first_error = first_error or error
                if entry.column.name != "product" and entry.column.is_vague:
                    continue
                break
            product = self.products[name]
            booking = Booking(product, terms_of(product), self.notation, self.uses, self.readings)
            booking.use(entry, "product")
            del entries[place]
            entries += [
                Entry(replace(entry.column, subject=subject, name=subject, rank=0), text)
                for subject, text in implied.items()
            ]
            return booking
        raise first_error or CellError(f"is required: write one of {', '.join(self.products)}.")

    def _report(
        self, record: Record, name: str, errors: list[tuple[str, str]], sources: Mapping[str, Entry]
    ) -> None:
        if name in self.places:
            errors.insert(0, ("id", f"{self.places[name]} has this id too. Give each trade its own."))
        elif name:
            self.places[name] = record.place
        for term, message in errors:
            place = record.place_of(sources[term].column.term or term if term in sources else term)
            self.log.error(f"{place}{f' ({name[:40]})' if name else ''}, {term}", message)

    def report_columns(self, place: str) -> None:
        columns = {column.heading: column for table in self.ranked.values() for column in table.values()}
        meanings = {
            spelling(heading): "; ".join(uses) + (_units(columns[heading]) if heading in columns else "")
            for heading, uses in self.uses.items()
        }
        order: dict[str, int] = {}
        for table in self.log.tables.values():
            for heading, meaning in table.items():
                order.setdefault(heading, len(order))
                table[heading] = meaning or meanings.get(heading, "no values")
        ignored = [heading for heading, uses in self.uses.items() if uses.keys() <= _UNUSED]
        ignored.sort(key=lambda heading: order.get(spelling(heading), len(order)))
        warn_of_ignored(place, ignored, self.log)


def _units(column: BookColumn) -> str:
    currency = {"first": "the pair's first currency", "second": "the pair's second currency"}
    units = [UNIT_NAMES.get(column.unit), column.counted_in, currency.get(column.currency, column.currency)]
    named = " of ".join(filter(None, units))
    every = {"": "", "fixing": ", for each fixing", "life": ", for all the fixings", "1Y": ", for a year"}
    return (f", in {named}" if named else "") + every.get(column.every, f", every {column.every}")


def _id(cell: Cell) -> str:
    """The id for messages; what is wrong with it is reported with the other terms."""
    with suppress(CellError):
        return read_text(cell)
    return ""
