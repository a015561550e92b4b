"""Matching a file's headings to the terms they stand for."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache

from grid.files.cells.numbers import POWERS_OF_TEN
from grid.files.cells.values import Cell, SheetRow, by_key, key, normalised, shown, spelling

_SUFFIX = re.compile(r"(.*?\S) ?(?:[(\[](.*)[)\]]|(%))")
_UNITS = {unit: unit for unit in POWERS_OF_TEN} | {
    "percent": "%",
    "pct": "%",
    "thousands": "k",
    "000": "k",
    "000s": "k",
    "millions": "m",
}
UNIT_NAMES = {"%": "percent", "bp": "basis points", "k": "thousands", "m": "millions", "bn": "billions"}
# Notes in a heading that change no value's meaning.
_REMARKS = re.compile(r"|s|yn|yesno|truefalse|callput|buysell|date|[dmy]{6,9}|optional|required|decimal|text")
# One slip in five letters passes; "trade date" for "strike date" does not.
LIKENESS = 0.8


@dataclass(frozen=True)
class Column:
    heading: Cell
    term: str | None = None
    # A scale that the heading gives its bare numbers, such as % or m.
    unit: str = ""
    # What it is about, where a file may have several such columns and so `term` only tells them apart.
    subject: str = ""


@dataclass(frozen=True)
class Vocabulary:
    """The headings of one kind of file."""

    # What a row is called, the keys under which YAML or JSON may hold the rows, and how many there may be.
    item: str
    containers: Sequence[str]
    most: int
    terms: Sequence[str]
    # Other names by term, divided by commas. A loose one counts only where its term has no other column.
    aliases: Mapping[str, str]
    loose: Mapping[str, str]
    # Given a row and whether it follows a gap or a title.
    is_header: Callable[[SheetRow, bool], bool]
    header_example: str
    # Headings that are themselves data, like a grid's strikes.
    is_axis: Callable[[Cell], bool] = field(default=lambda heading: False)
    # Terms that may well be under 1%, so that small numbers under a "%" heading are no sign of a mistake.
    small_percentages: Sequence[str] = ()

    @cached_property
    def _firm(self) -> dict[str, str]:
        return by_key(self.aliases) | {key(term): term for term in self.terms}

    @cached_property
    def _known(self) -> dict[str, str]:
        return by_key(self.loose) | self._firm

    def terms_in(self, row: SheetRow) -> set[str]:
        names = (_split(cell)[0] for cell in row if isinstance(cell, str) and not cell[0].isdigit())
        return {self._known[name] for name in names if name in self._known}

    def columns(self, header: SheetRow, complain: Callable[[Cell, str], None]) -> list[Column]:
        """A column for each heading. A misspelt one is reported, then read to find the errors below."""
        names = [_split(spelling(heading)) if heading is not None else ("", "") for heading in header]
        taken = {self._firm[name] for name, _ in names if name in self._firm}
        seen: dict[Cell, Cell] = {}
        columns = []
        for heading, (name, note) in zip(header, names, strict=True):
            term, unit = self._firm.get(name), unit_named(note)
            if term is None and name in self._known and self._known[name] not in taken:
                term = self._known[name]
            if term and not unit and not _REMARKS.fullmatch(key(note)):
                if sum(other == name for other, _ in names) > 1:
                    term = None  # "Notional (USD)" beside "Notional" is a figure for information.
                else:
                    complain(heading, f"the note ({note}) cannot be applied. Head the column {term} alone.")
            elif name and name not in self._known and (meant := self._meant(heading)):
                complain(
                    heading,
                    f"there is no such term. Did you mean {meant}? "
                    "If it is a field of your own, give it a name less like a term.",
                )
                term = None if meant in taken else meant
            identity = term or (heading if self.is_axis(heading) else None)
            if identity in seen:
                complain(
                    heading, f"{shown(seen[identity])} gives {spelling(identity)} too. Keep one of them."
                )
            elif identity is not None:
                seen[identity] = heading
            # In a grid's "90%" the sign belongs to the strike, not to the vols under it.
            columns.append(Column(heading, term, "" if identity is None or name.isdigit() else unit))
        return columns

    def with_unit(self, column: Column, unit: Cell) -> Column:
        """The column, given what a row of units has under its heading."""
        return replace(column, unit=column.unit or unit_named(spelling(unit)))

    def meanings(self, columns: Sequence[Column]) -> dict[str, str]:
        """What each heading is taken for, as `chebgrid check` shows it."""
        return {
            spelling(column.heading): (
                column.term or ("values" if self.is_axis(column.heading) else "ignored")
            )
            + (f", in {UNIT_NAMES.get(column.unit, column.unit)}" if column.unit else "")
            for column in columns
            if column.heading is not None
        }

    def _meant(self, heading: Cell) -> str | None:
        """The term that an unknown heading is a slip for. "Value 2", which holds its term whole, is none."""
        if self.is_axis(heading):
            return None
        text = spelling(heading)
        words = [key(word) for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", normalised(text[:100]))]
        runs = {"".join(words[i:j]) for j in range(len(words) + 1) for i in range(j)}
        held = {self._firm[run] for run in runs & self._firm.keys()}
        spelt = {key(term): term for term in self.terms if len(term) > 3}
        close = (spelt[match] for match in get_close_matches(key(text), spelt, cutoff=LIKENESS))
        return next((term for term in close if term not in held), None)


def unit_named(note: str) -> str:
    return _UNITS.get(normalised(note).lower().strip("()[]' ").removeprefix("in "), "")


@lru_cache(maxsize=4096)
def _split(heading: str) -> tuple[str, str]:
    """A heading's key, and the note in brackets after it."""
    match = _SUFFIX.fullmatch(normalised(heading[:200]))
    return (key(match[1]), match[2] or match[3] or "") if match else (key(heading), "")
