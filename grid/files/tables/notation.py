"""Reading a cell as a number or a date, in the light of the rest of its file."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from grid.files.cells.dates import date_readings, from_serial
from grid.files.cells.numbers import POWERS_OF_TEN, Numeral, bare_numeral, mark_implied, marks_shown, numeral
from grid.files.cells.values import Cell, Percent, items, shown, single, spelling
from grid.files.log import CellError
from grid.files.tables.records import Record

# What these hold is a label, however much it looks like a number or a date.
_LABELS = ("id", "book", "name", "underlying", "underlyings")


@dataclass(frozen=True)
class Notation:
    """A file's way of writing. The evidence is gathered only when a cell could be read in two ways."""

    records: Sequence[Record]
    # Between cells in a text table, "document" for YAML and JSON, and empty where cells have types.
    separator: str = ""
    epoch_shift: int = 0
    # Whether the cells to read are the items of lists.
    listed: bool = False

    @cached_property
    def in_lists(self) -> "Notation":
        """For the items of lists. A spreadsheet saves 1.5 as 1,5 for some, but leaves "1|0.95" as typed."""
        return replace(self, listed=True)

    def number(self, cell: Cell, term: str, *, share: bool = False) -> float:
        """A share is a small number that may be written as a percentage."""
        cell = single(cell)
        if isinstance(cell, str):
            if written := numeral(cell):
                if POWERS_OF_TEN.get(written.unit, 0) < 0 and not share:
                    raise _not_a_share(cell)
                if written.doubtful:
                    return written.values[written.mark if share else self._decimal_mark(written, term)]
                return next(iter(written.values.values()))
        elif isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            if isinstance(cell, Percent) and not share:
                raise _not_a_share(cell)
            if math.isfinite(cell):
                return float(cell)
        example = "0.9 or 90%" if share else "1.25 or 5m"
        listed = ", and divide a list with |" if re.search(r"\d%?[,/ ]+\d", spelling(cell)) else ""
        raise CellError(f"{shown(cell)} is not a number. Write one such as {example}{listed}.")

    def whole_number(self, cell: Cell, term: str) -> int:
        value = self.number(cell, term)
        if not value.is_integer():
            raise CellError(f"{shown(single(cell))} is not a whole number. Write one such as 12.")
        return int(value)

    def day(self, cell: Cell) -> date:
        cell = single(cell)
        if isinstance(cell, date):
            return cell.date() if isinstance(cell, datetime) else cell
        text = spelling(cell)
        readings = date_readings(text)
        if len(set(readings.values())) > 1:
            return readings[self._first_in_dates(text, readings)]
        if readings:
            return next(iter(readings.values()))
        written = bare_numeral(text)
        if written and (day := from_serial(max(written.values.values()), self.epoch_shift)):
            return day
        raise CellError(f"{shown(cell)} is not a date. Write one such as 2026-03-31 or 31-Mar-2026.")

    def _decimal_mark(self, written: Numeral, term: str) -> str:
        if self._file_mark:
            return self._file_mark
        # Where columns differ, the numbers beside this one must show what its mark is for.
        if len(beside := self._column_marks[term, written.mark]) == 1:
            return min(beside)
        # One odd column does not unsettle a mark that several others use for decimals.
        votes = Counter(mark for (_, mark), proved in self._column_marks.items() if mark in proved)
        if (
            not beside
            and votes[written.mark] >= max(3, votes.total() - 1)
            and not written.digits.endswith("000")
        ):
            return written.mark
        small, large = sorted(written.values.values(), key=abs)
        cause = "the file has both decimal points and decimal commas"
        if not self._marks_shown:
            cause = "no other number in the file shows its decimal mark"
        raise CellError(
            f"{written.digits!r} is ambiguous: it could be {small:.12g} or {large:.12g}, and {cause}. "
            f"Write {written.digits}0 for the first, or {written.digits.replace(written.mark, '')} "
            "for the second."
        )

    @cached_property
    def _numerals(self) -> dict[str, list[Numeral]]:
        found = defaultdict(list)
        for term, text, _ in self._texts(extras=False):
            if written := numeral(text):
                found[term].append(written)
        return found

    @cached_property
    def _column_marks(self) -> dict[tuple[str, str], set[str]]:
        """By term and mark, the decimal marks proved by that term's numbers that hold the mark."""
        proved = {
            (term, mark): marks_shown(number for number in found if mark in number.digits)
            for term, found in self._numerals.items()
            for mark in ".,"
        }
        return defaultdict(set, proved)

    @cached_property
    def _marks_shown(self) -> set[str]:
        return set().union(*map(marks_shown, self._numerals.values()))

    @cached_property
    def _file_mark(self) -> str | None:
        if not self._marks_shown:
            return mark_implied([one for found in self._numerals.values() for one in found], self.separator)
        # In YAML and JSON 1.125 is a decimal by definition, whatever its neighbours do.
        alike = (numeral(text) for _, text, listed in self._texts(extras=False) if listed == self.listed)
        marks = (marks_shown(filter(None, alike)) or self._marks_shown) | (
            {"."} if self.separator == "document" else set()
        )
        return marks.pop() if len(marks) == 1 else None

    def _first_in_dates(self, text: str, readings: dict[str, date]) -> str:
        dotted = "." in text[:3]
        orders = {order for with_dots, order in self._orders_shown if with_dots == dotted}
        if len(orders := orders or self._orders_headed) == 1:
            return next(iter(orders))
        if dotted and not orders:
            return "day"  # No country writes the month first with dots.
        cause = "the file has dates in both orders" if orders else "no other date in the file shows the order"
        raise CellError(
            f"{text!r} is ambiguous: the day or the month could come first, and {cause}. "
            f"Write {readings['day']} for {readings['day']:%d %B}, "
            f"or {readings['month']} for {readings['month']:%d %B}."
        )

    @cached_property
    def _orders_shown(self) -> set[tuple[bool, str]]:
        return {
            ("." in text[:3], order)
            for _, text, _ in self._texts(extras=True)
            if len(readings := date_readings(text)) == 1
            for order in readings
            if order
        }

    @cached_property
    def _orders_headed(self) -> set[str]:
        """The orders that headings such as "Expiry (dd/mm/yyyy)" state."""
        tables = {id(record.columns): record.columns for record in self.records}.values()
        headings = " ".join(spelling(column.heading) for table in tables for column in table.values()).lower()
        stated = {"day": r"\bdd?\W?mm?\W?yy", "month": r"\bmm?\W?dd?\W?yy"}
        return {order for order, pattern in stated.items() if re.search(pattern, headings)}

    def _texts(self, *, extras: bool) -> Iterator[tuple[str, str, bool]]:
        """Each distinct text, with its term and whether it is one of several in its cell."""
        cells: set[tuple[str, str]] = set()
        for record in self.records:
            # Another system's "1.2.13" is no evidence, but its trade date is.
            others = {
                str(name): cell
                for name, cell in record.extras.items()
                if extras and "dat" in str(name).lower()
            }
            for term, cell in (others | record.cells).items():
                subject = record.columns[term].subject if term in record.columns else ""
                if (subject or term) not in _LABELS:
                    parts = cell if isinstance(cell, list) else (cell,)
                    cells.update((term, part) for part in parts if isinstance(part, str))
        for term, text in cells:
            parts = items(text)
            yield from ((term, part, len(parts) > 1) for part in parts if isinstance(part, str))


def _not_a_share(cell: Cell) -> CellError:
    return CellError(
        f"{shown(cell)} is a percentage, but this is a plain number. Write the level or amount itself."
    )
