"""Listed option chains as exchanges export them: a record for each call and each put."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from grid.core import limits
from grid.files.cells.dates import date_readings, tenor
from grid.files.cells.values import Cell, Sheet, SheetRow, filled, key, says_nothing, spelling
from grid.files.formats.decode import too_large
from grid.files.log import ReadingLog
from grid.files.market.chain_columns import PRICES, SIDES, ChainColumns, OptionColumns, contract_of
from grid.files.market.titles import dates_in
from grid.files.market.wide import is_number, is_total
from grid.files.tables.records import Record
from grid.files.tables.sheets import TableRows, too_long

_SIDE_WORD = re.compile(r"(?<![a-z])(call|put)s?(?![a-z])", re.IGNORECASE)
_LONG_NUMBER = re.compile(r"\d{5}|\d.*\W.*\d")
# The types that an exchange's daily file gives to the futures among its options.
_FUTURES = ("xx", "f", "fut", "future")
# More ways in which exchanges show that there is no price.
_NO_PRICE = frozenset(("n.a", "n. a.", "n.v.", "---", "unch", "nan"))


@dataclass
class Chain:
    """One table of options. Its records lack a name, a date or an expiry until its titles are read."""

    sheet_place: str
    place: str
    # The text above it, nearest first, and last the name of its sheet or file.
    titles: Sequence[str]
    title_rows: Sequence[SheetRow]
    records: list[Record] = field(default_factory=list)
    # By the name in its rows, or None, the first spot and currency that a row gives.
    facts: dict[tuple[Cell, str], Cell] = field(default_factory=dict)
    # What its options' symbols say.
    roots: set[str] = field(default_factory=set)
    us_listed: bool = False


def side_in(titles: Sequence[str]) -> str:
    """The side of a table of calls alone, or of puts alone, from the nearest title that names one."""
    for title in titles:
        if sides := {word.lower() for word in _SIDE_WORD.findall(title[:300])}:
            return min(sides) if len(sides) == 1 else ""
    return ""


def is_chain(columns: ChainColumns, body: Sequence[SheetRow], titles: Sequence[str]) -> bool:
    """Whether strikes and prices are options', by anything that tells calls from puts."""
    sided = (option.side or _side(option, row) for option in columns.options for row in body)
    return any(sided) or bool(side_in(titles))


def _at(row: SheetRow, index: int | None) -> Cell:
    cell = row[index] if index is not None and index < len(row) else None
    if isinstance(cell, str) and not cell[-1].isdigit() and (says_nothing(cell) or cell.lower() in _NO_PRICE):
        return None
    return cell


def _side(option: OptionColumns, row: SheetRow) -> str:
    if (cell := _at(row, option.columns.get("side"))) is not None:
        return SIDES.get(key(spelling(cell)), "")
    contract = contract_of(_at(row, option.columns.get("symbol")))
    return contract.side if contract else ""


def chain_records(
    chain: Chain, columns: ChainColumns, sheet: Sheet, table: TableRows, log: ReadingLog
) -> Iterator[Record]:
    """The table's quotes, which are also kept in `chain`."""
    header, rows = sheet.rows[table.header], [sheet.rows[index] for index in table.body]
    options = tuple(option.used(_has_bids(option, rows)) for option in columns.options)
    log.understood(chain.place, ChainColumns(columns.shared, options).meanings(header))
    _check_size(options, rows)
    # A row between the quotes may give the expiry or the side of those that follow.
    side, expiry = side_in(chain.titles), ""
    repeats: Counter[str] = Counter()
    for index in table.body:
        row, place = sheet.rows[index], sheet.place_of(index)
        shared = {name: cell for name, at in columns.shared.items() if (cell := _at(row, at)) is not None}
        if _is_section(row, shared, columns):
            text = " ".join(map(spelling, filled(row)))
            side = side_in([text]) or side
            expiry = next((day for _, day in dates_in(text)), expiry)
            continue
        if sheet.separator and filled(row[len(header) :]):
            log.error(place, too_long(row, header, sheet))
            continue
        if expiry and not _is_dated(shared.get("expiry")):
            shared["expiry"] = expiry
        for fact in ("spot", "currency"):
            if fact in shared:
                chain.facts.setdefault((shared.get("name"), fact), shared.pop(fact))
        for option in options:
            if cells := _option_cells(chain, option, row, shared, side):
                if "root" not in cells:
                    # Two roots of one expiry, in a file that does not name them.
                    identity = str([cells.get(term) for term in ("name", "kind", "expiry", "point")])
                    repeats[identity] += 1
                    if repeats[identity] > 1:
                        cells["root"] = f"series {repeats[identity]}"
                chain.records.append(Record(place, cells, {}, chain.titles, in_grid=True))
                yield chain.records[-1]


def _has_bids(option: OptionColumns, rows: Sequence[SheetRow]) -> bool:
    return any(spelling(_at(row, option.columns.get("bid")) or "").strip("0.,") for row in rows)


def _check_size(options: Sequence[OptionColumns], rows: Sequence[SheetRow]) -> None:
    """Counting takes a moment, where reading would take many seconds."""
    if len(options) * len(rows) > limits.MAX_FILE_ROWS:
        places = [at for option in options for name, at in option.columns.items() if name in ("ask", *PRICES)]
        if sum(at < len(row) and row[at] is not None for row in rows for at in places) > limits.MAX_FILE_ROWS:
            raise too_large(f"{limits.MAX_FILE_ROWS:,} quotes")


def _is_section(row: SheetRow, shared: dict[str, Cell], columns: ChainColumns) -> bool:
    """Whether a row is a subtitle, a total or a footnote: it has no strike and no symbol."""
    # A stock may be called Total, but then its row has an expiry.
    if is_total(filled(row)[0]) and not _is_dated(shared.get("expiry")):
        return True
    if is_number(shared.get("strike")):
        return False
    if any(contract_of(_at(row, option.columns.get("symbol"))) for option in columns.options):
        return False
    first = spelling(filled(row)[0]).lower()
    return len(filled(row)) < 3 or first.startswith("#") or not any(map(is_number, row))


def _is_dated(cell: Cell) -> bool:
    return cell is not None and bool(
        is_number(cell) or date_readings(spelling(cell)) or tenor(spelling(cell))
    )


def _option_cells(
    chain: Chain, option: OptionColumns, row: SheetRow, shared: dict[str, Cell], side: str
) -> dict[str, Cell] | None:
    """The cells of one call or put, or None if it has no price at all."""
    own = {name: cell for name, at in option.columns.items() if (cell := _at(row, at)) is not None}
    symbol, given_side = own.pop("symbol", None), own.pop("side", None)
    if not own:
        return None
    cells = {name if name in ("bid", "ask") else "value": cell for name, cell in own.items()}
    cells |= {"point" if name == "strike" else name: cell for name, cell in shared.items()}
    side = option.side or side
    if contract := contract_of(symbol):
        chain.roots.add(contract.root)
        chain.us_listed |= contract.us_listed
        side = contract.side
        # A symbol cannot be read in two ways, as 04/01/2020 and 100.000 can.
        cells = {"root": contract.root} | cells | {"point": contract.strike, "expiry": contract.expiry}
    elif symbol is not None and not option.side and not _LONG_NUMBER.search(spelling(symbol)):
        # With one option to a row, a plain ticker is the underlying's.
        cells.setdefault("name", symbol)
    if key(spelling(given_side)) in _FUTURES:
        return None
    if given_side is not None:
        side = SIDES.get(key(spelling(given_side)), spelling(given_side))
    return cells | {"kind": side or None}
