"""What a cell can hold, whatever the format, and how it is read as text."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import lru_cache
from typing import TypeAlias

from grid.files.log import CellError

# Text, a number, a truth value, a date, a list of cells, one of the classes below, or None when empty.
Cell: TypeAlias = object
SheetRow: TypeAlias = Sequence[Cell]


class Percent(float):
    """A number that its spreadsheet shows as a percentage: 0.9 for 90%."""


class Money(float):
    """A number that its spreadsheet shows with a currency's sign."""

    __slots__ = ("sign",)
    sign: str

    @classmethod
    def of(cls, value: float, sign: str) -> "Money":
        money = cls(value)
        money.sign = sign
        return money


@dataclass(frozen=True)
class Flaw:
    """A cell that holds no usable value. It is an error only if someone needs it."""

    cause: str
    # What a message calls the cell, in place of its value.
    name: str = "a cell with no usable value"

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True)
class Sheet:
    """A rectangle of cells: a CSV file, a worksheet or a frame."""

    place: str
    rows: Sequence[SheetRow]
    title: str = ""
    separator: str = ""
    # What to call each row, where that is not its number from 1.
    labels: Sequence[object] = ()
    # Added to a bare day number, for workbooks that count from 1904.
    epoch_shift: int = 0

    def place_of(self, index: int) -> str:
        return f"{self.place}, {self.labels[index] if self.labels else f'row {index + 1}'}"


_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff\u200b\u200e\u200f\u202a-\u202e\ufeff]"
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A.*|NV|[A-Z/0]+[!?]|#+)")
# Not NFKC, which would turn 10² into 102.
_TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\u2010\u2011\u2013\u2014\u2019", "-----'"
)
_NOTHING = frozenset({"none", "n/a", "na", "n.a.", "-", "--", "null"})


def tidy(text: str) -> str | None:
    """Text without what nobody sees in it, or None if that leaves nothing."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return text.strip() or None


@lru_cache(maxsize=4096)
def normalised(text: str) -> str:
    """Full-width letters, typographic dashes and odd spaces as their ASCII forms."""
    return " ".join(text.translate(_TO_ASCII).split())


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """A word with its case, spaces and punctuation left out, for matching."""
    return re.sub(r"[\W_]+", "", normalised(text).casefold())


def by_key(names: Mapping[str, str]) -> dict[str, str]:
    """From each of the comma-divided other names to the name that it stands for."""
    return {key(other): name for name, others in names.items() for other in others.split(",")}


def words_of(text: str) -> list[str]:
    """The words in lower case, with "KILevel2%" as ki, level, 2 and %."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", normalised(text))
    return re.findall(r"[^\W\d_]+|\d+|[%#]", spaced.casefold())


def shown(cell: Cell) -> str:
    """A cell as a message quotes it."""
    if isinstance(cell, list | dict):
        return "a list" if isinstance(cell, list) else "a group of fields"
    if isinstance(cell, Flaw):
        return cell.name
    text = spelling(cell)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def spelling(cell: Cell) -> str:
    """A single value as its author would have typed it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Percent):
        return f"{cell * 100:.12g}%"
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    if isinstance(cell, date):
        return cell.isoformat()
    return str(cell)


def single(cell: Cell) -> Cell:
    """The one sound value in a cell."""
    if isinstance(cell, list) and len(cell) == 1:
        cell = cell[0]
    if isinstance(cell, Flaw):
        raise CellError(cell.cause)
    if isinstance(cell, list | dict):
        raise CellError(f"this takes one value, not {shown(cell)}.")
    if cell is None:
        raise CellError("a value in the list is empty. Fill it in, or write none for a date with no level.")
    if isinstance(cell, str) and cell[0] == "#" and _SPREADSHEET_ERROR.fullmatch(cell):
        raise CellError(spreadsheet_error(cell).cause)
    return cell


def spreadsheet_error(code: str) -> Flaw:
    name = f"the spreadsheet error {code}"
    return Flaw(f"the cell holds {name}. Mend its formula, or type the value.", name)


def items(cell: Cell) -> list[Cell]:
    """A cell's values: those of a list, or of text divided by bars."""
    if isinstance(cell, list):
        return cell
    if isinstance(cell, str):
        return [tidy(part) for part in re.split(r"[|\uff5c]\s*|[;\n]", cell)]
    return [cell]


def says_nothing(cell: Cell) -> bool:
    """Whether a cell is one of the ways people write that there is no such thing."""
    return isinstance(cell, str) and normalised(cell).lower() in _NOTHING


def read_text(cell: Cell) -> str:
    text = spelling(single(cell))
    return text if text.isprintable() else re.sub(r"\s*[\t\r\n]\s*", " ", text)


def filled(row: SheetRow) -> list[Cell]:
    return [cell for cell in row if cell is not None]
