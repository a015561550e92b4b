"""Finding the chains and wide tables on a sheet, among its lists of rows and its vol grids."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from grid.core import limits
from grid.files.cells.values import Sheet, SheetRow, filled, key, spelling
from grid.files.log import ReadingLog
from grid.files.market.chain_columns import ChainColumns
from grid.files.market.chains import Chain, chain_records, is_chain
from grid.files.market.downloads import with_one_header_row
from grid.files.market.grids import axis_term, is_bare_header, is_close_heading, is_data_heading, kind_heading
from grid.files.market.prices import is_two_way
from grid.files.market.wide import WideTable, is_number, is_units_row
from grid.files.tables.headings import Vocabulary
from grid.files.tables.records import Record
from grid.files.tables.sheets import TableRows, sheet_records
from grid.market.kinds import FILE_KINDS

_PLAIN_NUMBER = re.compile(r"[-+]?[\d.,]+%?")
_KIND_KEYS = frozenset(map(key, FILE_KINDS))
_NO_TICKERS = "CALL CALLS PUT PUTS JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
# The most title lines between one table and the next, and the rows that show what a table is.
_TITLE_LINES, _SAMPLE = 6, 20


def _is_long_header(row: SheetRow, after_gap: bool) -> bool:
    """Whether a row heads a list of market rows or a vol grid."""
    terms = VOCABULARY.terms_in(row)
    if not terms:
        return after_gap and is_bare_header(row)
    # A portfolio's sheet, in the same workbook, has expiries and strikes too.
    if any(key(cell) in ("product", "notional") for cell in row if isinstance(cell, str)):
        return False
    if len(terms) > 2 and (terms & {"kind", "value"} or terms >= {"expiry", "bid", "ask"}):
        return True
    if terms == {"as_of", "name"}:
        return any(map(is_close_heading, row))
    axes = set(map(axis_term, row))
    listed = "value" in terms or any(isinstance(cell, str) and kind_heading(cell) for cell in row)
    across = "expiry" in terms and (listed or bool(axes & {"point", "value"}))
    return across or (bool(terms & {"point", "kind"}) and "expiry" in axes)


def _is_any_header(row: SheetRow, after_gap: bool) -> bool:
    """For finding a text file's separator, where the rows under a header are not yet known."""
    if _is_long_header(row, after_gap):
        return True
    if not _may_be_header(row) or len(row) < 2:
        return False
    # Cut at the wrong separator, rows of numbers look like rows of names.
    miscut = any(re.search(r"[;|\t]|\d,", spelling(cell)) for cell in filled(row))
    return bool(ChainColumns.of(row) or (not miscut and _wide(row, None)))


VOCABULARY = Vocabulary(
    item="quote",
    containers=("quotes", "market", "rows", "data"),
    most=limits.MAX_FILE_ROWS,
    terms=("as_of", "kind", "name", "expiry", "point", "value", "bid", "ask", "root"),
    aliases={"as_of": "as of date,valuation date", "expiry": "expiry date,expiration"},
    loose={
        "as_of": "date",
        "kind": "type",
        "name": "underlying,ticker,pair,ccy pair",
        "expiry": "tenor,maturity,term,expiries,maturity date,ex date,ex dividend date,ex div date",
        "point": "strike,delta,strikes",
        "value": "quote,mid",
        "bid": "bid price",
        "ask": "offer,ask price,offer price",
    },
    is_header=_is_any_header,
    header_example="as_of, kind, name, expiry, point, value",
    is_axis=is_data_heading,
)
_LONG_TABLES = replace(VOCABULARY, is_header=_is_long_header)


def _may_be_header(row: SheetRow) -> bool:
    """A quick test that nearly every row of data fails: the header of a chain or wide table has no number."""
    for cell in reversed(row):
        if isinstance(cell, int | float) or (isinstance(cell, str) and _PLAIN_NUMBER.fullmatch(cell)):
            return False
        if isinstance(cell, str) and is_two_way(cell):
            return False
    return any(cell is not None for cell in row) and not is_units_row(row)


def _wide(header: SheetRow, first_row: SheetRow | None) -> WideTable | None:
    table = WideTable.under(header, first_row)
    if not table:
        return None
    headings = [header[index] for index in table.columns]
    words = {key(spelling(cell)) for cell in (*headings, *filled(first_row or ()))}
    if words >= {"open", "high", "low"} and not VOCABULARY.terms_in(headings):
        return table
    is_history = "close" in words or words & _KIND_KEYS == {"fixing"}
    if VOCABULARY.terms_in(headings) or (words & _KIND_KEYS and not is_history):
        return None
    if VOCABULARY.terms_in([table.corner or None]) & {"kind", "point"}:
        return None
    return None if any(isinstance(cell, str) and kind_heading(cell) for cell in headings) else table


@dataclass
class MarketSheetReader:
    """Reads each sheet of one source. `chains` gathers the option chains, whose titles are read later."""

    log: ReadingLog
    chains: list[Chain] = field(default_factory=list)

    def __call__(self, sheet: Sheet) -> list[Record] | None:
        sheet = with_one_header_row(sheet)
        candidates = {index: found for index in range(len(sheet.rows)) if (found := _candidate(sheet, index))}
        if not candidates:
            return sheet_records(sheet, _LONG_TABLES, self.log)
        rows, parts = list(sheet.rows), []
        for table in _tables(sheet, set(candidates)):
            if table.header in candidates and (part := self._records(sheet, candidates[table.header], table)):
                parts.append(part)
                for index in (*table.titles, table.header, *table.body):
                    rows[index] = ()
        rest = sheet_records(replace(sheet, rows=rows), _LONG_TABLES, self.log)
        if rest is None and not parts:
            return None
        # One record past the limit is enough for the file to be refused.
        return list(islice(chain(rest or (), *parts), VOCABULARY.most + 1))

    def _records(
        self, sheet: Sheet, layout: ChainColumns | WideTable, table: TableRows
    ) -> Iterator[Record] | None:
        title_rows = [sheet.rows[index] for index in table.titles]
        titles = [*(" ".join(map(spelling, filled(row))) for row in title_rows), sheet.title]
        if isinstance(layout, WideTable):
            return layout.records(sheet, table, titles, self.log)
        if not is_chain(layout, [sheet.rows[index] for index in table.body[:_SAMPLE]], titles):
            return None
        # A chain split into a table for each expiry or side has its name and spot above the first.
        earlier = [one for one in self.chains[-1:] if one.sheet_place == sheet.place]
        if earlier and not any(map(_names_something, titles[:-1])):
            titles[-1:] = earlier[0].titles
            title_rows += earlier[0].title_rows
        place = sheet.place_of(table.header)
        self.chains.append(Chain(sheet.place, place, list(dict.fromkeys(titles)), title_rows))
        return chain_records(self.chains[-1], layout, sheet, table, self.log)


def _names_something(title: str) -> bool:
    """Whether a title has a word in capitals, as a ticker is, other than a side or a month."""
    words = set(re.findall(r"\b[A-Z]{2,}[A-Z0-9]*\b", title[:300]))
    return bool(words - set(_NO_TICKERS.split()))


def _candidate(sheet: Sheet, index: int) -> ChainColumns | WideTable | None:
    """The layout of the chain or wide table that this row may head."""
    row = sheet.rows[index]
    if not _may_be_header(row):
        return None
    above = sheet.rows[index - 1] if index else ()
    if columns := ChainColumns.of(row, above):
        return columns
    below = next(
        (row for row in sheet.rows[index + 1 : index + 5] if filled(row) and not is_units_row(row)), None
    )
    follows_gap = not any(map(is_number, above)) or len(filled(above)) < 3
    return _wide(row, below) if below and follows_gap else None


def _tables(sheet: Sheet, candidates: set[int]) -> list[TableRows]:
    # The rows above the first header go to a table that has none.
    tables = [TableRows(-1, [])]
    after_gap = True
    for index, row in enumerate(sheet.rows):
        cells = filled(row)
        header, body = tables[-1].header, tables[-1].body
        in_data = (
            cells
            and header in candidates
            and not _may_be_header(row)
            and not (after_gap and _heads_grid(sheet, index))
        )
        if index in candidates or (cells and not in_data and _is_long_header(row, after_gap)):
            count = _title_count(sheet, body) if header >= 0 else len(body)
            titles = [body.pop() for _ in range(count)]
            # A header with nothing under it was a title.
            if header >= 0 and (not body or (index in candidates and _is_price_line(sheet, header, body))):
                titles += [*reversed(body), header, *tables.pop().titles]
            tables.append(TableRows(index, titles))
        elif cells:
            body.append(index)
        after_gap = len(cells) < 2 or tables[-1].header < 0
    return tables[1:]


def _heads_grid(sheet: Sheet, index: int) -> bool:
    """Whether a row with numbers, after a gap, starts a vol grid instead of going on with its table."""
    if VOCABULARY.terms_in(sheet.rows[index]):
        return True
    below = next(filter(None, map(filled, sheet.rows[index + 1 : index + 4])), [None])
    axes = {axis_term(filled(sheet.rows[index])[-1]), axis_term(below[0])}
    return axes == {"point", "expiry"}


def _is_price_line(sheet: Sheet, header: int, body: list[int]) -> bool:
    """Whether what reads as a grid's header, such as "SPX, 2304.92, -104.47", has no grid under it."""
    if len(body) > _TITLE_LINES or not is_bare_header(sheet.rows[header]):
        return False
    return not any(
        axis_term(cells[0]) and is_number(cells[-1]) for cells in (filled(sheet.rows[i]) for i in body)
    )


def _title_count(sheet: Sheet, body: list[int]) -> int:
    """How many of a table's last rows are the next one's titles: those after a gap, or with no number."""
    for count in range(1, min(_TITLE_LINES, len(body) - 1) + 1):
        gap = body[-count] - body[-count - 1] > 1
        narrower = all(len(filled(sheet.rows[i])) < len(filled(sheet.rows[body[0]])) for i in body[-count:])
        if gap and narrower:
            return count
    rows = (sheet.rows[index] for index in reversed(body))
    return next(
        (count for count, row in enumerate(rows) if len(filled(row)) > 1 and any(map(is_number, row))),
        len(body),
    )
