"""Vol surfaces laid out as grids: expiries down the side and strikes or deltas across, or the reverse."""

import re
from collections.abc import Iterator
from datetime import date
from functools import lru_cache

from grid.files.cells import Cell, Row, filled, key, says_nothing, spelling
from grid.files.dates import date_readings, tenor
from grid.files.numbers import numeral
from grid.files.records import Record

_SIDES = {"rr": "RR", "riskreversal": "RR", "c": "C", "call": "C", "p": "P", "put": "P"} | dict.fromkeys(
    ("bf", "fly", "butterfly"), "BF"
)
_SIDE, _DELTA = f"(?P<side>{'|'.join(_SIDES)})", r"(?P<delta>\d\d?)(?:d|delta|δ)?"
_DELTA_POINTS = (re.compile(_DELTA + _SIDE), re.compile(_SIDE + _DELTA))
_VOL_HEADINGS = ("vol", "volatility", "impliedvol", "impliedvolatility")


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
    """The term that a heading is a value of: "expiry" for 3M, "point" for 25RR or 4300."""
    if cell is None or isinstance(cell, bool):
        return None
    text = spelling(cell)
    if isinstance(cell, date) or tenor(text) or date_readings(text):
        return "expiry"
    if key(text) in _VOL_HEADINGS:
        return "value"
    return "point" if named_point(text) or numeral(text) else None


def is_bare_header(row: Row) -> bool:
    """Whether a row is a grid's header with only a corner, empty or not, before its strikes or expiries."""
    cells = filled(row)
    if cells and axis_term(cells[0]) in (None, "value"):
        cells = cells[1:]
    elif row and row[0] is not None:
        return False
    return len(cells) > 1 and {axis_term(cell) for cell in cells} in ({"expiry"}, {"point"})


def unfolded(record: Record) -> Iterator[Record]:
    """A grid's row as one record for each cell; any other row as it is."""
    axes = {heading: term for heading in record.extras if (term := axis_term(heading))}
    if "value" in record.cells or (not axes and ("kind" in record.cells or record.extras)):
        yield record
        return
    cells, extras = {"kind": "vol"} | record.cells, dict(record.extras)
    # Under a bare corner, the row's first cell is the other axis.
    corner = next(iter(extras), None)
    if extras and not cells.keys() & {"expiry", "point"} and axes.get(corner, "value") == "value":
        axes.pop(corner, None)
        cells["point" if "expiry" in axes.values() else "expiry"] = extras.pop(corner)
    values = {heading: extras.pop(heading) for heading in axes}
    for heading, cell in values.items():
        if not says_nothing(cell):
            place = f"{record.place}, column {spelling(heading)}"
            terms = cells | {axes[heading]: heading} | {"value": cell}
            yield Record(place, terms, extras, record.titles, in_grid=True)
