"""Gathering what is wrong with a file, so that all of it is told at once."""

import warnings
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from grid.core.errors import InputError

# One mistake down a whole column would otherwise bury the others.
_MOST_REPEATS = 20
_MOST_LINES = 1000


class InputWarning(UserWarning):
    """Part of a file was ignored, or was read in a way that its author should confirm."""


class CellError(ValueError):
    """A cell cannot be read. The message gives the cause and the remedy; the catcher adds the place."""


@dataclass
class ReadingLog:
    """The errors and warnings of one reading, and what it took each heading for."""

    errors: list[tuple[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # By the place of each table, what each of its headings was taken for.
    tables: dict[str, dict[str, str]] = field(default_factory=dict)
    # By the place of each file whose encoding could not be told, the one that it was read in.
    guessed_encodings: dict[str, str] = field(default_factory=dict)

    def understood(self, place: str, meanings: Mapping[str, str]) -> None:
        self.tables.setdefault(place, {}).update(meanings)

    def error(self, place: str, message: str) -> None:
        self.errors.append((place, message))

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(f"{place}: {message}")

    def finish(self) -> None:
        """Give the warnings to the reader's caller, or raise every error as one."""
        if self.errors:
            raise InputError("\n".join(self._lines()))
        for text in dict.fromkeys(self.warnings):
            warnings.warn(text, InputWarning, stacklevel=3)

    def _lines(self) -> list[str]:
        errors = dict.fromkeys(self.errors)
        totals = Counter(message for _, message in errors)
        seen: Counter[str] = Counter()
        lines = []
        for place, message in errors:
            seen[message] += 1
            if seen[message] <= _MOST_REPEATS:
                lines.append(f"{place}: {message}" if place else message)
            if seen[message] == _MOST_REPEATS < totals[message]:
                lines[-1] += f" The same goes for {totals[message] - _MOST_REPEATS:,} later rows."
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"There are {len(lines) - _MOST_LINES:,} more errors."]
        return lines
