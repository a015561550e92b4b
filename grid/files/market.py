"""Market files to a Market."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import TypeVar, cast

from grid import limits
from grid.errors import InputError
from grid.files.cells import Cell, Percent, Row, key, read_text, says_nothing, shown, single, spelling
from grid.files.dates import date_readings, tenor
from grid.files.grids import axis_term, is_bare_header, named_point, unfolded
from grid.files.headings import Vocabulary
from grid.files.notation import Notation
from grid.files.numbers import numeral
from grid.files.problems import CellError, Problems
from grid.files.records import Record
from grid.files.sources import Source, load
from grid.files.words import names_pair, read_choice, read_currency, read_name, read_tenor, read_truth
from grid.market import Market, Quote
from grid.market.checks import KINDS

T = TypeVar("T")

_AS_OF = re.compile(r"(?:as.?of(?:.date)?|valuation.date|^date)\W+(.+)", re.IGNORECASE)


def _is_header(row: Row, after_gap: bool) -> bool:
    terms = _VOCABULARY.terms_in(row)
    if not terms:
        return after_gap and is_bare_header(row)
    # A portfolio's sheet, in the same workbook, has expiries and strikes too.
    if any(key(cell) in ("product", "notional") for cell in row if isinstance(cell, str)):
        return False
    if len(terms) > 2 and terms & {"kind", "value"}:
        return True
    axes = set(map(axis_term, row))
    across = "expiry" in terms and bool(axes & {"point", "value"})
    return across or (bool(terms & {"point", "kind"}) and "expiry" in axes)


_VOCABULARY = Vocabulary(
    item="quote",
    containers=("quotes", "market", "rows", "data"),
    most=limits.MAX_FILE_ROWS,
    terms=("as_of", "kind", "name", "expiry", "point", "value"),
    aliases={"as_of": "as of date,valuation date", "expiry": "expiry date,expiration"},
    loose={
        "as_of": "date",
        "kind": "type",
        "name": "underlying,ticker,pair,ccy pair",
        "expiry": "tenor,maturity,term,expiries",
        "point": "strike,delta,strikes",
        "value": "quote,mid",
    },
    common=("as_of", "kind", "name", "expiry", "point", "value"),
    is_header=_is_header,
    header_example="as_of, kind, name, expiry, point, value",
    is_axis=lambda heading: axis_term(heading) is not None,
)


def read_market(*sources: Source) -> Market:
    """One market from CSV, xlsx, YAML and JSON files and pandas frames.

    One InputError lists every mistake with its row. Fields that are ignored give an InputWarning.
    """
    if len(sources) == 1 and isinstance(listed := sources[0], list | tuple):
        sources = tuple(listed)
    if not sources:
        raise InputError("Give at least one market file or frame.")
    problems = Problems()
    rows: list[tuple[Record, Notation]] = []
    for number, source in enumerate(sources, 1):
        contents = load(source, f"market frame {number}", _VOCABULARY, problems, unfolded)
        notation = Notation(contents.records, contents.separator, contents.epoch_shift)
        rows += [(record, notation) for record in contents.records]
    # Spots come first, unreported: a grid takes from them its date, its name and what 90% stands for.
    spots = _quotes(
        [row for row in rows if key(spelling(row[0].cells.get("kind"))) == "spot"], [], Problems()
    )
    quotes = _respelt(_quotes(rows, spots, problems))
    try:
        market = Market(quotes)
    except InputError as error:
        # With no spot read, all that the market can say is that it has none.
        if spots or not problems.errors:
            problems.errors += [("", line) for line in str(error).splitlines()]
    problems.finish()
    return market


def _quotes(
    rows: Sequence[tuple[Record, Notation]], spots: Sequence[Quote], problems: Problems
) -> list[Quote]:
    by_name = {spot.name.casefold(): spot for spot in spots}
    found = (_Row(record, notation, by_name, problems).quote() for record, notation in rows)
    return [quote for quote in found if quote]


@dataclass(frozen=True)
class _Row:
    """Reads one record's cells, each by what the row's kind makes it."""

    record: Record
    notation: Notation
    spots: dict[str, Quote]
    problems: Problems

    def quote(self) -> Quote | None:
        before = len(self.problems.errors)
        kind = self._read("kind", lambda cell: read_choice(cell, KINDS), "")
        if not kind:
            return None
        as_of = self._read("as_of", self.notation.day, date.min, lambda: self._implied_date(kind))
        name = self._read("name", read_currency if kind == "rate" else read_name, "", self._implied_name)
        expiry = self._read("expiry", self._expiry, "", str)
        point = self._read("point", lambda cell: self._point(cell, kind, name), "", str)
        value = self._read("value", lambda cell: self._value(cell, kind, point), cast(float | str, ""))
        if len(self.problems.errors) > before or as_of == date.min:
            return None
        return Quote(as_of, kind, name, expiry, point, value, self.record.place)

    def _read(
        self, term: str, read: Callable[[Cell], T], failed: T, absent: Callable[[], T] | None = None
    ) -> T:
        cell = self.record.cells.get(term)
        try:
            if cell is not None and not (absent is str and says_nothing(cell)):
                return read(cell)
            if absent:
                return absent()
            raise CellError("is required: fill it in.")
        except CellError as error:
            self.problems.add(f"{self.record.place_of(term)}, {term}", str(error))
            return failed

    def _implied_date(self, kind: str) -> date:
        if kind == "fixing":
            raise CellError("is required: give the date of the fixing.")
        for title in self.record.titles:
            if (match := _AS_OF.search(title)) and date_readings(match[1]):
                return self.notation.day(match[1])
        if kind == "spot":
            raise CellError("is required: give the valuation date.")
        # With no spot, that is the one mistake to report.
        return next((spot.as_of for spot in self.spots.values()), date.min)

    def _implied_name(self) -> str:
        """A grid with no name column is of the one underlying that its titles, sheet or file name."""
        if not self.record.in_grid:
            raise CellError("is required: fill it in.")
        names = tuple(spot.name for spot in self.spots.values())
        found = next(filter(None, (_names_in(title, names) for title in self.record.titles)), [])
        if len(found) != 1:
            raise CellError(
                "the grid does not say whose vols these are. Add a name column, or put above the grid "
                "the name of one underlying that has a spot row."
            )
        return found[0]

    def _expiry(self, cell: Cell) -> str:
        if found := tenor(read_text(cell)):
            return found
        try:
            return self.notation.day(cell).isoformat()
        except CellError:
            if date_readings(read_text(cell)):
                raise
            raise CellError(
                f"{shown(cell)} is not a tenor or a date. Write one such as 3M or 2026-03-31."
            ) from None

    def _point(self, cell: Cell, kind: str, name: str) -> str:
        text = read_text(cell)
        if kind == "correlation":
            return read_name(cell)
        if kind != "vol":
            return _snake_case(text)
        if point := named_point(text):
            return point
        if not (written := numeral(text)):
            raise CellError(
                f"{shown(cell)} is not a strike, ATM, or a quote by delta such as 25RR, 25BF or 10P."
            )
        if not (isinstance(single(cell), Percent) or written.unit == "%"):
            return repr(self.notation.number(cell, "point"))
        if not (spot := self.spots.get(name.casefold())) or names_pair(name):
            raise CellError(
                f"{shown(cell)} can be a share of spot only for an equity that has a spot row. "
                "Write the strike itself, or a delta such as 25P."
            )
        return repr(float(f"{self.notation.number(cell, 'point', share=True) * spot.number:.12g}"))

    def _value(self, cell: Cell, kind: str, point: str) -> float | str:
        if kind == "currency":
            return read_currency(cell)
        if kind != "convention":
            return self.notation.number(cell, "value", share=kind not in ("spot", "fixing"))
        if point == "premium_adjusted":
            return str(read_truth(cell)).lower()
        return read_tenor(cell) if point == "forward_delta_from" else _snake_case(read_text(cell))


def _snake_case(text: str) -> str:
    return "_".join(filter(None, map(key, re.split(r"[\W_]+", text))))


@lru_cache(maxsize=256)
def _names_in(title: str, names: tuple[str, ...]) -> list[str]:
    words = re.split(r"[\W_]+", title[:200])
    runs = {key("".join(words[start : start + count])) for start in range(len(words)) for count in (1, 2, 3)}
    return sorted(
        {name for name in names if key(name) in runs} | {run.upper() for run in runs if names_pair(run)}
    )


def _respelt(quotes: list[Quote]) -> Iterator[Quote]:
    """Names that differ only in case are one name, spelt as most rows spell it."""
    counts = Counter(quote.name for quote in quotes if quote.kind != "rate")
    usual = {name.casefold(): name for name, _ in reversed(counts.most_common())}
    for quote in quotes:
        name = quote.name if quote.kind == "rate" else usual[quote.name.casefold()]
        point = usual.get(quote.point.casefold(), quote.point) if quote.kind == "correlation" else quote.point
        yield quote if (name, point) == (quote.name, quote.point) else replace(quote, name=name, point=point)
