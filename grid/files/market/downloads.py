"""Downloads of daily prices: which columns are the closes, and whether they are adjusted for dividends."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from grid.core.currency_signs import CURRENCIES
from grid.core.minor_units import MINOR_UNITS, currency_code
from grid.files.cells.numbers import numeral
from grid.files.cells.values import Cell, Sheet, SheetRow, by_key, filled, key, spelling
from grid.files.tables.records import Record
from grid.market import Quote

# Of several headings for the close, the earliest here is read.
_CLOSES = ("close", "closeprice", "closingprice", "closelast", "pxlast", "fixing", "last", "price")
_FIELDS = dict.fromkeys(_CLOSES, "close") | by_key(
    {
        "adjusted": "adj close,adjusted close,adjusted,close adj,close adjusted",
        "dividends": "dividends,dividend,dividend amount,capital gains",
        "other": "open,high,low,volume,stock splits,repaired",
    }
)
_ADJUSTED_TITLE = re.compile(r"(?<![a-z])(?<!not )(?<!split.)adj(?:usted)?(?![a-z])", re.IGNORECASE)
_WORD_GAP = re.compile(r"[ _.]+")
_MOST_HEADER_ROWS = 20
# Vendors keep prices in single precision, which is exact to this share.
_SINGLE_PRECISION = 2e-7


class Footing(NamedTuple):
    """What a download shows of one close that may be adjusted. Its record holds this under "footing"."""

    is_adjusted: bool = False
    # Whether a dividend went ex on its day, so that the closes before it are adjusted.
    is_ex_date: bool = False
    # Whether the table has only closes, and so may be no download at all.
    is_alone: bool = False


class PriceColumn(NamedTuple):
    """A column of a download. `name` is empty where the table is of one underlying."""

    name: str
    field: str


def with_one_header_row(sheet: Sheet) -> Sheet:
    """yfinance heads each column with a field and a ticker, in two rows. They become one: "ACME Close"."""
    for index, rows in enumerate(zip(sheet.rows[:_MOST_HEADER_ROWS], sheet.rows[1:], strict=False)):
        fields, tickers = sorted(rows, key=_field_count, reverse=True)
        corners = {key(spelling(row[0] or "")) for row in rows if row}
        is_labelled = corners == {"price", "ticker"} or (corners == {"date", ""} and _are_tickers(tickers))
        if _field_count(fields) and (is_labelled or _is_over_date_row(sheet, index)):
            pairs = zip(tickers[1:], fields[1:], strict=False)
            header = ["Date", *(f"{spelling(a)} {spelling(b)}" if a and b else None for a, b in pairs)]
            blanks = [()] * (2 if _is_over_date_row(sheet, index) else 1)
            after = sheet.rows[index + 1 + len(blanks) :]
            return replace(sheet, rows=[*sheet.rows[:index], *blanks, header, *after])
    return sheet


def _are_tickers(row: SheetRow) -> bool:
    """A row of prices, or of their currency, may be under the fields too."""
    first = spelling(next(iter(filled(row[1:])), ""))
    return bool(key(first)) and not numeral(first) and currency_code(first) not in (*CURRENCIES, *MINOR_UNITS)


def _field_count(row: SheetRow) -> int:
    """How many closes a row heads, if most of its headings are fields."""
    fields = [_FIELDS.get(key(spelling(cell))) for cell in filled(row[1:])]
    is_fields = 2 * fields.count(None) < len(fields)
    return sum(field in ("close", "adjusted") for field in fields) if is_fields else 0


def _is_over_date_row(sheet: Sheet, index: int) -> bool:
    """Whether this row and the next are full, and the one under them only names the column of dates."""
    top, second, third, *_ = [filled(row[1:]) for row in sheet.rows[index : index + 3]] + [[None]]
    is_dates = not third and [key(spelling(cell)) for cell in filled(sheet.rows[index + 2])] == ["date"]
    return is_dates and len(top) == len(second)


def price_columns(header: SheetRow, columns: Sequence[int]) -> dict[int, PriceColumn]:
    """The columns of each underlying that has a close: "Close", "ACME High" or "Close_ACME"."""
    headings = {index: spelling(header[index])[:200] for index in columns}
    readings = [
        {index: found for index, text in headings.items() if (found := read(text))}
        for read in (_field_alone, _field_last, _field_first)
    ]
    # LOW and OPEN are tickers too, so the way that shows the most closes is the table's.
    best = max(readings, key=lambda reading: len(closes_among(header, reading)))
    names = {best[index].name for index in closes_among(header, best)}
    return {index: column for index, column in best.items() if column.name in names}


def _field_alone(heading: str) -> PriceColumn | None:
    field = _FIELDS.get(key(heading))
    return PriceColumn("", field) if field else None


def _field_last(heading: str) -> PriceColumn | None:
    cuts = ((heading[: gap.start()], heading[gap.end() :]) for gap in _WORD_GAP.finditer(heading))
    return _first_named(heading, cuts)


def _field_first(heading: str) -> PriceColumn | None:
    gaps = reversed(list(_WORD_GAP.finditer(heading)))
    return _first_named(heading, ((heading[gap.end() :], heading[: gap.start()]) for gap in gaps))


def _first_named(heading: str, cuts: Iterator[tuple[str, str]]) -> PriceColumn | None:
    """The first cut of a heading, into a name and the rest, whose rest is a field."""
    found = (PriceColumn(name, _FIELDS[key(rest)]) for name, rest in cuts if key(rest) in _FIELDS)
    return None if _field_alone(heading) else next(found, None)


def closes_among(header: SheetRow, columns: Mapping[int, PriceColumn]) -> list[int]:
    """For each underlying, the column of its close, or else that of its adjusted close."""

    def rank(index: int) -> int:
        heading = key(spelling(header[index]))
        return (
            _CLOSES.index(heading) if heading in _CLOSES else len(_CLOSES) + (columns[index].field != "close")
        )

    closes: dict[str, int] = {}
    for index in sorted(columns, key=rank):
        if columns[index].field in ("close", "adjusted"):
            closes.setdefault(columns[index].name, index)
    return sorted(closes.values())


def footing_of(own: str, beside: Sequence[tuple[str, Cell]], titles: Sequence[str]) -> Footing | None:
    """From the field of a close, and the fields and cells beside it. None if it is as it traded.

    A vendor that gives an adjusted close apart leaves the close alone. One that gives the dividends instead
    has taken them off it.
    """
    fields = {field for field, _ in beside}
    if own == "adjusted" or ("adjusted" not in fields and any(map(_ADJUSTED_TITLE.search, titles))):
        return Footing(is_adjusted=True)
    if "adjusted" in fields:
        return None
    if not fields & {"dividends", "other"}:
        return Footing(is_alone=True)
    return Footing(is_ex_date=any(_is_paid(cell) for field, cell in beside if field == "dividends"))


def is_adjusted_heading(heading: Cell) -> bool:
    return _FIELDS.get(key(spelling(heading))) == "adjusted"


def listed_footing(close: Cell, extras: Mapping[Cell, Cell], titles: Sequence[str]) -> Footing | None:
    """As `footing_of`, for a list with a row for each date and name."""
    fields = ((_FIELDS.get(key(spelling(heading))), cell) for heading, cell in extras.items())
    own = "adjusted" if is_adjusted_heading(close) else "close"
    return footing_of(own, [(field, cell) for field, cell in fields if field], titles)


def _is_paid(cell: Cell) -> bool:
    written = numeral(spelling(cell))
    return written is not None and any(written.values.values())


def with_adjusted_marked(rows: Sequence[tuple[Record, Quote]]) -> list[Quote]:
    """The quotes, with each close marked that comes before a dividend which was taken off it."""
    adjusted_until: dict[str, date] = defaultdict(lambda: date.min)
    for record, quote in rows:
        if isinstance(footing := record.cells.get("footing"), Footing):
            if footing.is_adjusted or _is_scaled(quote.number, footing):
                adjusted_until[quote.name] = max(adjusted_until[quote.name], quote.as_of)
            elif footing.is_ex_date:
                adjusted_until[quote.name] = max(adjusted_until[quote.name], quote.as_of - timedelta(1))

    def is_adjusted(record: Record, quote: Quote) -> bool:
        may_be_adjusted = record.cells.get("footing") is not None
        return may_be_adjusted and not quote.origin and quote.as_of <= adjusted_until[quote.name]

    return [
        replace(quote, origin="adjusted") if is_adjusted(record, quote) else quote for record, quote in rows
    ]


def _is_scaled(price: float, footing: Footing) -> bool:
    """Whether a price has more decimals than an exchange quotes.

    Closes with nothing beside them may be made up or averaged. They count only in a vendor's single
    precision.
    """
    if footing.is_alone and not _is_single_precision(price):
        return False
    return abs(price - round(price, 4 if price < 100 else 3)) > _SINGLE_PRECISION * price


def _is_single_precision(price: float) -> bool:
    """Whether it fits 24 bits, and needs most of them. A price in 32nds or 64ths fits too."""
    bits = math.ldexp(math.frexp(price)[0], 24)
    return math.isclose(bits, round(bits), rel_tol=1e-14) and not (price * 256).is_integer()
