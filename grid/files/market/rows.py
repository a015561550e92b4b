"""One record of a market file to a quote: each cell is read by what the row's kind makes it."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property, lru_cache
from typing import TypeVar, cast

from grid.core.minor_units import is_spelt_as_minor
from grid.core.names import find_name
from grid.files.cells.dates import date_readings, tenor
from grid.files.cells.numbers import currency_of, is_confirmed, is_percent, numeral
from grid.files.cells.values import (
    Cell,
    Percent,
    by_key,
    items,
    key,
    read_text,
    says_nothing,
    shown,
    single,
    spelling,
)
from grid.files.cells.words import names_pair, read_choice, read_currency, read_name, read_tenor, read_truth
from grid.files.log import CellError, ReadingLog
from grid.files.market.grids import named_point
from grid.files.market.prices import (
    in_unit_of_spot,
    is_cut_short,
    middle_points,
    unit_meant,
    with_pence_coded,
)
from grid.files.market.titles import currency_in, named
from grid.files.tables.notation import Notation
from grid.files.tables.records import Record
from grid.market import Quote
from grid.market.kinds import CURRENCY_KINDS, FILE_KINDS, KINDS, OPTIONS
from grid.market.quote import Origin

T = TypeVar("T")

_AS_OF = re.compile(r"(?:as.?of(?:.date)?|valuation.date|^date)\W+(.+)", re.IGNORECASE)
_OTHER_KINDS = by_key({name: kind.words.column for name, kind in KINDS.items() if kind.words.column})
_SHORT_DATES = by_key(
    {"ON": "o/n,overnight", "TN": "t/n,tom/next,tomorrow next", "SN": "s/n,spot/next", "1W": "sw,spot week"}
)
_CONVENTIONS = by_key(
    {
        "spot_lag": "spot days,settlement lag,settlement days",
        "calendar": "calendars,holidays",
        "pip": "pips,pip size,point size",
    }
)
_MOST_LABELS = 2**14
_PIPS = re.compile(r" ?(?:pips?|pts?|points?)(?=!?$)", re.IGNORECASE)
# A price's bid and ask are never this many times each other.
_WIDEST_SIDES = 1.25


@dataclass(frozen=True)
class Spots:
    """The spot rows, by their names in lower case. Other rows take from them a date, a name or a level."""

    rows: dict[str, Quote]
    currencies: dict[str, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(spot.name for spot in self.rows.values())

    def of(self, name: str) -> Quote | None:
        return self.rows.get(name.casefold()) or self.rows.get((find_name(name, self.names) or "").casefold())

    def currency_of(self, name: str) -> str | None:
        return self.currencies.get(self.spelt(name).casefold())

    def spelt(self, name: str) -> str:
        """As the name's spot row spells it, if it has one."""
        return spot.name if name and (spot := self.of(name)) else name


@lru_cache(maxsize=256)
def _kind(text: str) -> str:
    return _OTHER_KINDS.get(key(text)) or read_choice(text, FILE_KINDS)


def _blank() -> str:
    """The value of a term that a row may leave out, with an empty cell or with one such as n/a."""
    return ""


@dataclass(frozen=True, slots=True)
class MarketRow:
    record: Record
    notation: Notation
    spots: Spots
    log: ReadingLog
    # What the texts of this file have been read as, by term, by what else bears on the reading, and by text.
    labels: dict[tuple[str, str, str], object]

    def quote(self) -> Quote | None:
        """None if the row has a mistake, which goes to `log`."""
        before = len(self.log.errors)
        kind = self._label("kind", "", lambda cell: _kind(read_text(cell)), "")
        if not kind:
            return None
        as_of = self._label("as_of", kind, self.notation.day, date.min, lambda: self._implied_date(kind))
        read = read_currency if kind in CURRENCY_KINDS else read_name
        name = self._label("name", kind, read, "", lambda: self._implied_name(kind))
        expiry = self._label("expiry", kind, self._expiry, "", _blank)
        # A strike such as 90% is another for each underlying.
        scope = f"{kind} {name}" if is_percent(self.record.cells.get("point")) else kind
        point = self._label("point", scope, lambda cell: self._point(cell, kind, name), "", _blank)
        root = self._label("root", kind, read_text, "", _blank) if kind in OPTIONS else ""
        if self.record.in_grid and kind != "vol" and kind not in CURRENCY_KINDS:
            # A heading's letter case has no vote in how an underlying is spelt.
            name = self.spots.spelt(name)
            point = self.spots.spelt(point) if KINDS[kind].point == "underlying" else point
        value, bid, ask = self._value_and_sides(kind, name, point)
        if len(self.log.errors) > before or as_of == date.min:
            return None
        origin = self._origin(kind, name)
        return Quote(as_of, kind, name, expiry, point, value, self.record.place, bid, ask, root, origin)

    def _label(
        self,
        term: str,
        scope: str,
        read: Callable[[Cell], T],
        failed: T,
        absent: Callable[[], T] | None = None,
    ) -> T:
        """As `_read`, once for each distinct text: a file repeats its kinds, names, dates and strikes."""
        cell = self.record.cells.get(term)
        if not isinstance(cell, str):
            return self._read(term, read, failed, absent)
        if (found := self.labels.get((term, scope, cell))) is None:
            before = len(self.log.errors)
            found = self._read(term, read, failed, absent)
            if len(self.log.errors) == before and len(self.labels) < _MOST_LABELS:
                self.labels[term, scope, cell] = found
        return cast(T, found)

    def _read(
        self, term: str, read: Callable[[Cell], T], failed: T, absent: Callable[[], T] | None = None
    ) -> T:
        """What `read` makes of a cell, or `absent` gives for an empty one; or `failed`, after an error."""
        cell = self.record.cells.get(term)
        try:
            if cell is not None and not (absent is _blank and says_nothing(cell)):
                return read(cell)
            if absent:
                return absent()
            raise CellError("is required: fill it in.")
        except CellError as error:
            self.log.error(f"{self.record.place_of(term)}, {term}", str(error))
            return failed

    def _implied_date(self, kind: str) -> date:
        if KINDS[kind].dating == "past":
            raise CellError(f"is required: give the date of the {kind}.")
        for title in self.record.titles:
            if text := _date_in(title):
                return self.notation.day(text)
        if kind == "spot":
            raise CellError("is required: give the valuation date.")
        # With no spot, that is the one mistake to report.
        return next((spot.as_of for spot in self.spots.rows.values()), date.min)

    def _implied_name(self, kind: str) -> str:
        """A table with no name column is of the one underlying or currency that its titles or file name."""
        if not self.record.in_grid:
            raise CellError("is required: fill it in.")
        titles = self.record.titles
        if name := currency_in(titles) if kind in CURRENCY_KINDS else named(titles, self.spots.names):
            return name
        table, what = ("grid", "vols") if kind == "vol" else ("table", "numbers")
        whose = "currency" if kind in CURRENCY_KINDS else "underlying that has a spot row"
        raise CellError(
            f"the {table} does not say whose {what} these are. Add a name column, or put above the {table} "
            f"the name of one {whose}."
        )

    def _expiry(self, cell: Cell) -> str:
        text = read_text(cell)
        if found := _SHORT_DATES.get(key(text)) or tenor(text):
            return found
        try:
            return self.notation.day(cell).isoformat()
        except CellError:
            if date_readings(text):
                raise
            raise CellError(
                f"{shown(cell)} is not a tenor or a date. Write one such as 3M or 2026-03-31."
            ) from None

    def _point(self, cell: Cell, kind: str, name: str) -> str:
        text, holds = read_text(cell), KINDS[kind].point
        if holds == "underlying":
            return read_name(cell)
        if holds not in ("strike", "smile"):
            return _CONVENTIONS.get(key(text)) or _snake_case(text)
        written = numeral(text)
        if holds == "smile" and not written and (point := named_point(text)):
            return point
        if not written:
            others = ", ATM, or a quote by delta such as 25RR, 25BF or 10P" if holds == "smile" else ""
            raise CellError(f"{shown(cell)} is not a strike{others}.")
        if not (isinstance(single(cell), Percent) or written.unit == "%"):
            return repr(self._price(cell, name, "point"))
        if not (spot := self.spots.of(name)) or names_pair(name):
            raise CellError(
                f"{shown(cell)} can be a share of spot only for an equity that has a spot row. "
                "Write the strike itself, or a delta such as 25P."
            )
        return repr(float(f"{self.notation.number(cell, 'point', share=True) * spot.number:.12g}"))

    def _value_and_sides(
        self, kind: str, name: str, point: str
    ) -> tuple[float | str, float | None, float | None]:
        """The value, bid and ask. Only vols and options keep their sides; other kinds take the middle."""
        cells = self.record.cells
        if KINDS[kind].unit == "pips" and (points := self._two_way_points(kind, name)) is not None:
            return points, None, None
        given = [side for side in ("bid", "ask") if side in cells and not says_nothing(cells[side])]
        has_value = bool(given) and "value" in cells and not says_nothing(cells["value"])
        keeps_sides = KINDS[kind].keeps_bid_and_ask
        if not given or KINDS[kind].unit == "text" or (has_value and (len(given) < 2 or not keeps_sides)):
            alone = self._read(
                "value", lambda cell: self._value(cell, kind, name, point), cast(float | str, "")
            )
            return alone, None, None
        # An option may lack a bid or an ask. It is then listed as left out.
        bid, ask = (
            self._read(side, lambda cell, side=side: self._number(cell, kind, name, side), 0.0)  # type: ignore[misc]
            if side in given or kind not in OPTIONS
            else 0.0
            for side in ("bid", "ask")
        )
        if (
            KINDS[kind].unit in ("price", "factor")
            and max(bid, ask) > _WIDEST_SIDES * min(bid, ask)
            and len(given) > 1
        ):
            self.log.error(
                self.record.place,
                f"the bid of {bid:.10g} and the ask of {ask:.10g} are too far apart for a {kind}. Write both "
                "in full, or give the value alone.",
            )
        if not has_value or kind in OPTIONS:
            return ((bid + ask) / 2, bid, ask) if keeps_sides else ((bid + ask) / 2, None, None)
        value = self._read("value", lambda cell: self._number(cell, kind, name, "value"), bid)
        if bid <= value <= ask:
            return value, bid, ask
        self.log.warn(
            self.record.sheet_place or self.record.place,
            "some vols are not between their bid and ask, so that bid and ask are ignored.",
        )
        return value, None, None

    def _two_way_points(self, kind: str, name: str) -> float | None:
        """The middle of forward points that have a bid and an ask. None if they have not, or are faulty."""

        def read(cell: Cell, term: str) -> float:
            return self._number(cell, kind, name, term)

        with suppress(CellError):  # the reading of each cell reports it
            if is_cut_short(cell := self.record.cells.get("value", ""), read):
                self.log.error(
                    self.record.place,
                    f"the ask of {shown(cell)} seems to be cut short. Write both sides in full, with a sign "
                    "on both or on neither.",
                )
            return middle_points(self.record.cells, read)
        return None

    def _price(self, cell: Cell, name: str, term: str) -> float:
        number = self.notation.number(with_pence_coded(cell), term)
        sign = self._sign(cell)
        return in_unit_of_spot(number, sign, self.spots.currency_of(name)) if sign else number

    def _sign(self, cell: Cell) -> str:
        """The currency that a price names, or else that of its row in a list of dividends."""
        return currency_of(with_pence_coded(cell)) or spelling(self.record.cells.get("paid_in", ""))

    def _currency(self, cell: Cell) -> str:
        code = read_currency(cell)
        if is_spelt_as_minor(read_text(cell)):
            self.log.warn(
                self.record.place,
                f"{shown(cell)} is read as {code}, though vendors write a currency's cents so. If the prices "
                f"are in cents, give them in {code}.",
            )
        return code

    def _number(self, cell: Cell, kind: str, name: str, term: str) -> float:
        if KINDS[kind].unit == "pips" and isinstance(cell, str):
            cell = _PIPS.sub("", cell) or cell
        if kind == "cash_dividend" and is_percent(single(cell)):
            raise CellError(
                f"{shown(cell)} is a percentage, but a cash dividend is an amount a share. Write the amount, "
                "or for a yearly yield make the kind dividend."
            )
        if KINDS[kind].unit in ("price", "amount"):
            return self._price(cell, name, term)
        return self.notation.number(cell, term, share=KINDS[kind].takes_percent)

    def _value(self, cell: Cell, kind: str, name: str, point: str) -> float | str:
        if kind == "currency":
            return self._currency(cell)
        if kind != "convention":
            return self._number(cell, kind, name, "value")
        if point == "pip":
            return repr(self.notation.number(cell, "value", share=True))
        if point == "premium_adjusted":
            return str(read_truth(cell)).lower()
        if point == "spot_lag":
            return re.sub(r"^t ?\+ ?| ?(?:b?d|(?:business )?days?)$", "", read_text(cell).lower())
        if point == "calendar":
            return "|".join(re.sub(r" ?[,+/&] ?", "|", read_text(part)) for part in items(cell))
        return read_tenor(cell) if point == "forward_delta_from" else _snake_case(read_text(cell))

    def _origin(self, kind: str, name: str) -> Origin:
        cells = self.record.cells
        cell = cells.get("value") or cells.get("ask")
        cell = cell[0] if isinstance(cell, list) and cell else cell
        if is_confirmed(cell) or ("bid" in cells and is_confirmed([cells["bid"], cells.get("ask")])):
            return "confirmed"
        if KINDS[kind].unit in ("yield", "vol") and is_percent(cell):
            return "percent"
        if KINDS[kind].owner != "stock" or not (sign := self._sign(cell)):
            return ""
        own = self.spots.currency_of(name)
        return "" if KINDS[kind].unit == "amount" and (not own or unit_meant(sign, own)) else "money"


@lru_cache(maxsize=256)
def _date_in(title: str) -> str | None:
    match = _AS_OF.search(title)
    return match[1] if match and date_readings(match[1]) else None


def _snake_case(text: str) -> str:
    return "_".join(filter(None, map(key, re.split(r"[\W_]+", text))))
