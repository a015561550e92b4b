"""Wide tables: correlations by names, fixings by dates and names, and curves by tenors and currencies."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from grid.core import limits
from grid.core.currency_signs import CURRENCIES
from grid.files.cells.dates import date_readings, from_serial, tenor
from grid.files.cells.numbers import bare_numeral, in_unit, numeral
from grid.files.cells.values import (
    Cell,
    Flaw,
    Sheet,
    SheetRow,
    filled,
    key,
    normalised,
    says_nothing,
    spelling,
)
from grid.files.cells.words import names_pair, read_name
from grid.files.formats.decode import too_large
from grid.files.log import ReadingLog
from grid.files.market.downloads import PriceColumn, closes_among, footing_of, price_columns
from grid.files.market.grids import axis_term, split_side
from grid.files.market.prices import is_two_way
from grid.files.market.titles import kind_in, unit_in
from grid.files.tables.headings import unit_named
from grid.files.tables.records import Record
from grid.files.tables.sheets import TableRows, too_long
from grid.market.kinds import CURRENCY_KINDS, KINDS

_NOTE = re.compile(r" ?(?:[(\[][^()\[\]]*[)\]]|%)$")
# Words after a name in a heading, which say what the column holds: "USD zero rate", "SPX close".
_DESCRIPTION = re.compile(
    r"(?:[ _.-]+(?:close|closing|last|px|price|fixing|fix|zero|zc|rates?|yield|curve|discount|factors?|dfs?"
    r"|forward|fwd|outright|points|pts|pips|atm|vols?|ois|sofr|estr|€str|sonia|tona|tonar|saron))+$",
    re.IGNORECASE,
)
_PAST_CORNERS = ("date", "dates", "day", "asof", "fixingdate", "tradedate", "datum", "timestamp", "")
_CORNERS = (*_PAST_CORNERS[:-1], "tenor", "term", "expiry", "maturity", "exdate", "name", "ticker")
_TOTAL = re.compile(r"(?:grand |sub-?)?totals?:?|sum|summe|gesamt|average|mean", re.IGNORECASE)


def is_number(cell: Cell) -> bool:
    """3M is a tenor here, and not three million."""
    if isinstance(cell, str):
        return (numeral(cell) is not None and not tenor(cell)) or is_two_way(cell)
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _label_type(cell: Cell) -> str | None:
    """What a heading or a row's label is: a "date", a "tenor" or a "name"."""
    if isinstance(cell, date) or date_readings(spelling(cell)):
        return "date"
    axis = axis_term(cell)
    if axis == "expiry":
        return "tenor"
    if isinstance(cell, int | float) or (axis and spelling(cell).isdigit()):
        return "date" if from_serial(float(spelling(cell)), 0) else None
    return "name" if isinstance(cell, str) and not axis else None


def _label_column(header: SheetRow, first_row: SheetRow | None) -> int:
    """That of the first row's only label; or else the first that is filled, as a day number is."""
    if first_row is None:
        corners = (i for i, cell in enumerate(header) if cell is None or key(spelling(cell)) in _CORNERS)
        return max(corners, key=lambda index: header[index] is not None, default=0)
    places = [index for index, cell in enumerate(first_row) if cell is not None]
    labels = [i for i in places if not is_number(first_row[i]) and not _is_gap(first_row[i], "fixing")]
    return labels[0] if len(labels) == 1 and _label_type(first_row[places[0]]) != "date" else places[0]


def is_total(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell[:80]))


def is_units_row(row: SheetRow) -> bool:
    """Whether a row under a header holds only units, signs or a rule."""
    texts = [spelling(cell) for cell in filled(row)]
    # Bloomberg puts its field under each ticker.
    if texts.count("PX_LAST") > 1 or texts == ["PX_LAST"]:
        return True
    return bool(texts) and all(not key(text) or unit_named(text) for text in texts)


def _is_gap(cell: Cell, kind: str) -> bool:
    """Vendors fill a holiday's close with #N/A. A trade that needs that fixing will ask for it."""
    if kind == "fixing" and "#N/A" in (cell.cause if isinstance(cell, Flaw) else spelling(cell)):
        return True
    return cell is None or says_nothing(cell)


def _name(label: Cell) -> str:
    return _without_description(spelling(label))


@lru_cache(maxsize=4096)
def _without_description(label: str) -> str:
    text = normalised(label[:300])
    return _DESCRIPTION.sub("", _NOTE.sub("", text)) or text


@dataclass(frozen=True)
class WideTable:
    """`stub` is the column of the rows' labels, and `columns` are those of its numbers."""

    header: SheetRow
    stub: int
    columns: tuple[int, ...]
    names_across: bool

    @classmethod
    def under(cls, header: SheetRow, first_row: SheetRow | None) -> "WideTable | None":
        """The table that starts so, if it may be wide. `first_row` is None where only a header is known."""
        places = [index for index, cell in enumerate(header) if cell is not None]
        stub = _label_column(header, first_row)
        columns = tuple(index for index in places if index != stub)
        # ON is a stock among names, and overnight among tenors.
        types = {_label_type(header[index]) for index in columns}
        tenors = [spelling(header[index]) for index in columns if _label_type(header[index]) == "tenor"]
        if types == {"name", "tenor"} and all(map(str.isalpha, tenors)):
            types = {"name"}
        if not (types == {"name"} or (len(columns) > 1 and types <= {"date", "tenor"})):
            return None
        if first_row is not None:
            label = _label_type(first_row[stub])
            others = filled([*first_row[:stub], *first_row[stub + 1 :]])
            values = [cell for cell in others if not says_nothing(cell)]
            if not label or ("name" not in types and label != "name"):
                return None
            if 2 * sum(is_number(cell) or isinstance(cell, Flaw) for cell in values) < len(values):
                return None
        return cls(header, stub, columns, "name" in types)

    @property
    def corner(self) -> str:
        return "".join(map(spelling, filled(self.header[self.stub :][:1])))

    def kind(self, body: Sequence[SheetRow], titles: Sequence[str]) -> str | None:
        """The kind of the table's numbers; "" if only a title could tell; None if it is no market table."""
        across = [self.header[index] for index in self.columns]
        down = [label for row in body if len(filled(row)) > 1 for label in filled(row[self.stub :][:1])]
        told = next(filter(None, map(kind_in, [self.corner, *titles])), None)
        if not down:
            return None
        if self.names_across and _label_type(down[0]) == "name":
            shared = {key(_name(label)) for label in across} & {key(_name(label)) for label in down}
            return "correlation" if shared or told == "correlation" else None
        names, times = (across, down) if self.names_across else (down, across)
        tenors = any(_label_type(label) == "tenor" for label in times)
        past = not tenors and (key(self.corner) in _PAST_CORNERS or names is down)
        if told == "fixing" and not tenors:
            return "fixing"
        wording = " ".join([self.corner, *titles])
        if all(_name(label).upper() in CURRENCIES for label in names):
            if told in CURRENCY_KINDS:
                return told
            return "discount" if "discount" in wording.lower() and not told else "rate"
        if told and told not in CURRENCY_KINDS and KINDS[told].dating in ("curve", "ex_date"):
            return told
        if not tenors and re.search(r"\bex\W?(?:div\w*\W?)?date|dividend", wording, re.I):
            return "cash_dividend"
        return "fixing" if past else ""

    def records(
        self, sheet: Sheet, table: TableRows, titles: Sequence[str], log: ReadingLog
    ) -> Iterator[Record] | None:
        """A record for each number, or None if this is no market table."""
        kind = self.kind([sheet.rows[index] for index in table.body], titles)
        return None if kind is None else self._records(sheet, table, titles, kind, log)

    def _records(
        self, sheet: Sheet, table: TableRows, titles: Sequence[str], kind: str, log: ReadingLog
    ) -> Iterator[Record]:
        place, body = sheet.place_of(table.header), table.body
        units: dict[int, str] = {}
        if is_units_row(first := sheet.rows[body[0]]):
            units, body = {index: unit_named(spelling(cell)) for index, cell in enumerate(first)}, body[1:]
        names = {key(spelling(cell)) for cell in self.header}
        prices = price_columns(self.header, self.columns) if kind == "fixing" else {}
        columns = self._used_columns(sheet, place, body, prices, log)
        beside = {
            at: [i for i in prices if i != at and prices[i].name == prices[at].name]
            for at in columns
            if at in prices
        }
        asks = self._asks_of_bids() if kind not in ("fixing", "correlation") else {}
        columns = [column for column in columns if column not in asks.values()]
        unit = unit_in([self.corner, *titles]) or self._unit_of_diagonal(sheet, body, kind)
        meanings = {}
        if len(body) * len(columns) > limits.MAX_FILE_ROWS:
            # Counting takes a moment, where reading would take many seconds.
            count = sum(len(filled(sheet.rows[index])) - 1 for index in body)
            if count > limits.MAX_FILE_ROWS:
                raise too_large(f"{limits.MAX_FILE_ROWS:,} quotes")
        for index in body:
            row, where = sheet.rows[index], sheet.place_of(index)
            if len(filled(row)) < 2 and not is_number(filled(row)[0]):
                continue  # a note
            label = row[self.stub] if self.stub < len(row) else None
            if is_total(label) and key(spelling(label)) not in names:
                continue
            if sheet.separator and filled(row[max(len(self.header), self.stub + 1) :]):
                log.error(where, too_long(row, self.header, sheet))
                continue
            for column in columns:
                if column >= len(row) or _is_gap(row[column], kind):
                    continue
                heading = self.header[column]
                name, other = (heading, label) if self.names_across else (label, heading)
                if column in asks:
                    name = re.sub("(?i)^bid[ _]+|[ _]+bid(?![a-z])", "", spelling(name))
                own = _own_kind(spelling(name), kind)
                if not own:
                    log.error(place, _UNTITLED)
                    return
                numbers = {"value": row[column]}
                if column in asks:
                    numbers = {"bid": row[column], "ask": next(iter(row[asks[column] :]), None)}
                if KINDS[own].takes_percent:
                    own_unit = units.get(column) or unit_in([spelling(name)]) or unit
                    numbers = {term: in_unit(cell, own_unit) for term, cell in numbers.items()}
                meanings[spelling(name)] = KINDS[own].words.plural
                at = f"{where}, column {spelling(heading)}"
                if column in prices:
                    # A table of one underlying's prices has its name in a title.
                    name = prices[column].name or None
                cells = _cells(own, name, other) | numbers
                if own == "fixing":
                    fields = [(prices[i].field, row[i]) for i in beside.get(column, ()) if i < len(row)]
                    field = prices[column].field if column in prices else "close"
                    cells["footing"] = footing_of(field, fields, titles)
                yield Record(at, cells, {}, titles, in_grid=True)
        log.understood(place, meanings)

    def _asks_of_bids(self) -> dict[int, int]:
        """For each column such as "USDJPY Bid", that of "USDJPY Ask"."""
        sided = {split_side(spelling(self.header[column])): column for column in self.columns}
        bids = {name: column for (name, side), column in sided.items() if side == "bid"}
        return {column: sided[name, "ask"] for name, column in bids.items() if (name, "ask") in sided}

    def _used_columns(
        self, sheet: Sheet, place: str, body: Sequence[int], prices: dict[int, PriceColumn], log: ReadingLog
    ) -> list[int]:
        """Those with a number in them. Of an underlying's daily prices, the close alone."""
        closes = closes_among(self.header, prices)
        if any(not column.name for column in prices.values()):
            return closes
        used = []
        for column in (column for column in self.columns if column in closes or column not in prices):
            cells = filled([sheet.rows[index][column] for index in body if column < len(sheet.rows[index])])
            if any(is_number(cell) or isinstance(cell, Flaw) for cell in cells):
                used.append(column)
            elif not all(map(says_nothing, cells)):
                log.warn(place, f"the column {spelling(self.header[column])} has no number, and is ignored.")
        return used

    def _unit_of_diagonal(self, sheet: Sheet, body: Sequence[int], kind: str) -> str:
        """A correlation matrix with 100 on its diagonal is in percent."""
        for row in (sheet.rows[index] for index in body if kind == "correlation"):
            for column in (column for column in self.columns if max(column, self.stub) < len(row)):
                if key(spelling(row[self.stub])) == key(spelling(self.header[column])):
                    written = bare_numeral(row[column])
                    return "%" if written and 100 in written.values.values() else ""
        return ""


_UNTITLED = (
    "the table does not say what its numbers are. Put a title above it: Forwards, Forward points, ATM vols, "
    "Dividend yields or Cash dividends; or head its columns with currencies, for zero rates."
)


@lru_cache(maxsize=4096)
def _own_kind(label: str, kind: str) -> str:
    """The kind of one column, whose heading may say it: "USD DF", "EURUSD points"."""
    if kind in ("correlation", "fixing"):
        return kind
    name = _name(label)
    told = kind_in(normalised(label).removeprefix(name))
    if name.upper() in CURRENCIES and kind in (*CURRENCY_KINDS, ""):
        return "discount" if told == "discount" or "discount" in label.lower() else told or kind or "rate"
    if names_pair(name) and re.search(r"\b(?:points|pts)\b", label, re.IGNORECASE):
        return "forward_points"
    return told or kind


def _cells(kind: str, name: Cell, other: Cell) -> dict[str, Cell]:
    cells: dict[str, Cell] = {"kind": kind}
    if name is not None:
        cells["name"] = _name(name)
    if other is not None:
        term = {"correlation": "point", "fixing": "as_of"}.get(kind, "expiry")
        cells[term] = read_name(_name(other)) if kind == "correlation" else other
    if kind == "vol":
        cells["point"] = "ATM"
    return cells
