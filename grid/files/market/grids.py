"""Tables whose headings say what their numbers are: vol grids, and lists such as `tenor, discount factor`.

A grid has expiries down the side and strikes or deltas across, or the reverse.
"""

import re
from collections.abc import Iterator
from datetime import date
from functools import lru_cache

from grid.core.currency_signs import currencies_of
from grid.core.minor_units import currency_code
from grid.files.cells.dates import date_readings, tenor
from grid.files.cells.numbers import in_unit, numeral
from grid.files.cells.values import Cell, SheetRow, by_key, filled, key, says_nothing, spelling
from grid.files.market.downloads import is_adjusted_heading, listed_footing
from grid.files.market.titles import kind_in, unit_in
from grid.files.tables.records import Record
from grid.market.kinds import CURRENCY_KINDS, KINDS

NUMBER_TERMS = ("value", "bid", "ask")
_SIDES = {"rr": "RR", "riskreversal": "RR", "c": "C", "call": "C", "p": "P", "put": "P"} | dict.fromkeys(
    ("bf", "fly", "butterfly"), "BF"
)
_SIDE, _DELTA = f"(?P<side>{'|'.join(_SIDES)})", r"(?P<delta>\d\d?)(?:d|delta|δ)?"
_DELTA_POINTS = (re.compile(_DELTA + _SIDE), re.compile(_SIDE + _DELTA))
_VOL_HEADINGS = ("vol", "volatility", "impliedvol", "impliedvolatility")
_PRICES = "bid|ask|offer|mid"
_SIDED = re.compile(rf"(?:(?P<before>{_PRICES})[ _]+)?(?P<rest>.+?)(?:[\W_]+(?P<after>{_PRICES})\)?)?")
_UNIT_NOTE = re.compile(r" ?(?:[(\[](?:in )?(?:%|bps?|pips)[)\]]|(?<=[a-z]) ?%)$")
_KIND_HEADINGS = by_key({name: kind.words.heading for name, kind in KINDS.items() if kind.words.heading})


@lru_cache(maxsize=4096)
def named_point(text: str) -> str | None:
    """ATM, 25RR, 10P and the like, from the ways that desks write them."""
    if key(text) in ("atm", "atmvol", "atthemoney"):
        return "ATM"
    match = _DELTA_POINTS[0].fullmatch(key(text)) or _DELTA_POINTS[1].fullmatch(key(text))
    # The key drops a decimal point, and 2.5P is not 25P.
    if not match or re.search(r"\d[.,]\d", text):
        return None
    return f"{int(match['delta'])}{_SIDES[match['side']]}"


def axis_term(cell: Cell) -> str | None:
    """The term that a heading is a value of: "expiry" for 3M, "point" for 25RR, 4300 or ATM Bid."""
    if cell is None or isinstance(cell, bool):
        return None
    return "expiry" if isinstance(cell, date) else _axis_term(spelling(cell))


@lru_cache(maxsize=4096)
def _axis_term(text: str) -> str | None:
    if tenor(text) or date_readings(text) or key(text) in ("tn", "sn", "sw"):
        return "expiry"
    if key(_UNIT_NOTE.sub("", text)) in _VOL_HEADINGS:
        return "value"
    if named_point(text) or numeral(text):
        return "point"
    rest, side = split_side(text)
    return _axis_term(rest) if side else None


@lru_cache(maxsize=4096)
def split_side(heading: str) -> tuple[str, str]:
    """A heading such as "25RR Bid" as its point, and the term of the numbers under it."""
    match = _SIDED.fullmatch(_UNIT_NOTE.sub("", heading[:100].lower()))
    if not match or not (side := match["before"] or match["after"]):
        return heading, ""
    return match["rest"], {"offer": "ask", "mid": "value"}.get(side, side)


@lru_cache(maxsize=4096)
def kind_heading(heading: str) -> tuple[str, str] | None:
    """The kind of row and the term that a heading such as "Fwd points bid" gives."""
    rest, side = split_side(heading)
    kind = _KIND_HEADINGS.get(key(_UNIT_NOTE.sub("", rest.lower())))
    return (kind, side or "value") if kind else None


def is_close_heading(cell: Cell) -> bool:
    closes = ("close", "closeprice", "closingprice", "pxlast", "fixing")
    return isinstance(cell, str) and (key(cell) in closes or is_adjusted_heading(cell))


def is_data_heading(cell: Cell) -> bool:
    return axis_term(cell) is not None or (isinstance(cell, str) and kind_heading(cell) is not None)


def is_bare_header(row: SheetRow) -> bool:
    """Whether a row is a grid's header with only a corner, empty or not, before its strikes or expiries."""
    cells = filled(row)
    if cells and axis_term(cells[0]) in (None, "value"):
        cells = cells[1:]
    elif row and row[0] is not None:
        return False
    return len(cells) > 1 and {axis_term(cell) for cell in cells} in ({"expiry"}, {"point"})


def unfolded(record: Record) -> Iterator[Record]:
    """A grid's row as one record for each quote; any other row as it is."""
    if not record.extras and "kind" in record.cells:
        yield record
        return
    axes = {heading: term for heading in record.extras if (term := axis_term(heading))}
    if "value" in record.cells or (not axes and "kind" in record.cells):
        yield _with_titled_kind(record)
    elif axes or not (record.extras or record.cells.keys() & {"bid", "ask"}):
        yield from _grid_quotes(record, axes)
    else:
        yield from _listed_quotes(record) or [_with_titled_kind(record)]


def _one_quote(row: Record, place: str, cells: dict[str, Cell], extras: dict[Cell, Cell]) -> Record:
    return Record(place, cells, extras, row.titles, in_grid=True, sheet_place=row.sheet_place)


def _with_titled_kind(record: Record) -> Record:
    """A row with no kind takes its title's, unless it is a full row whose kind was left out."""
    if "kind" in record.cells or record.cells.keys() >= {"name", "value"}:
        return record
    if not (kind := next(filter(None, map(kind_in, record.titles)), None)):
        return record
    unit = unit_in(record.titles)
    cells = {term: in_unit(c, unit) if term in NUMBER_TERMS else c for term, c in record.cells.items()}
    return _one_quote(record, record.place, cells | {"kind": kind}, record.extras)


def _grid_quotes(record: Record, axes: dict[Cell, str]) -> Iterator[Record]:
    cells, extras = {"kind": "vol"} | record.cells, dict(record.extras)
    # Under a bare corner, the row's first cell is the other axis.
    corner = next(iter(extras), None)
    if extras and not cells.keys() & {"expiry", "point"} and axes.get(corner, "value") == "value":
        axes.pop(corner, None)
        cells["point" if "expiry" in axes.values() else "expiry"] = extras.pop(corner)
    unit = unit_in(record.titles)
    if "value" not in axes.values():
        # Beside a whole row of vols, a bid and an ask are something else's.
        extras |= {side: cells.pop(side) for side in ("bid", "ask") if side in cells}
    quotes: dict[Cell, tuple[Cell, dict[str, Cell]]] = {}
    for heading, axis in axes.items():
        if not says_nothing(cell := extras.pop(heading)):
            rest, side = split_side(heading) if isinstance(heading, str) else (heading, "")
            point = rest if side else heading
            quote = "" if axis == "value" else named_point(spelling(point)) or point
            terms = quotes.setdefault(quote, (heading, {axis: point} if axis != "value" else {}))[1]
            terms[side or "value"] = in_unit(cell, unit)
    for heading, terms in quotes.values():
        yield _one_quote(record, f"{record.place}, column {spelling(heading)}", cells | terms, extras)


def _listed_quotes(record: Record) -> list[Record]:
    """A record for each kind that the row's headings name."""
    quotes: dict[str, dict[str, Cell]] = {}
    extras, cells = dict(record.extras), dict(record.cells)
    headings = sorted(extras, key=is_adjusted_heading)
    if "expiry" not in cells and (close := next(filter(is_close_heading, headings), None)):
        value = extras.pop(close)
        quotes["fixing"] = {"value": value, "footing": listed_footing(close, extras, record.titles)}
    for heading, cell in record.extras.items() if not quotes else ():
        if isinstance(heading, str) and (found := kind_heading(heading)):
            kind, term = found
            del extras[heading]
            if not says_nothing(cell):
                unit = unit_in([heading, *record.titles]) if KINDS[kind].unit == "yield" else ""
                quotes.setdefault(kind, {})[term] = in_unit(cell, unit)
    # One curve is often listed in two forms, rounded differently. The more exact one is enough.
    for kept, dropped in (("discount", "rate"), ("forward_points", "forward")):
        if kept in quotes:
            quotes.pop(dropped, None)
    currency = next((h for h in extras if key(spelling(h)) in ("currency", "ccy")), None)
    if currency and "name" not in cells and quotes.keys() & CURRENCY_KINDS:
        cells["name"] = extras.pop(currency)
    elif currency and "cash_dividend" in quotes and currencies_of(spelling(extras[currency])):
        quotes["cash_dividend"]["paid_in"] = currency_code(spelling(extras.pop(currency)))
    return [
        _one_quote(record, record.place, cells | terms | {"kind": kind}, extras)
        for kind, terms in quotes.items()
    ]
