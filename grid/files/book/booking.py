"""One row on its way to a trade: the terms read so far, and what is wrong or doubtful about it."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from grid.core.names import PairCurrencies, both_currencies
from grid.files.book.headings import BookColumn
from grid.files.book.ignored import is_as_priced, is_bookkeeping, might_bear_on_price
from grid.files.book.terms import TermReader
from grid.files.cells.numbers import is_confirmed
from grid.files.cells.values import Cell, says_nothing, shown, spelling
from grid.files.cells.words import names_pair
from grid.files.log import CellError
from grid.files.tables.notation import Notation
from grid.products import Trade
from grid.products.subclasses import inherits
from grid.products.trade import SHARED_TERMS, is_built_in

# A second column for one of these is another label for the trade, like a description beside its ticker.
_LABELS = ("id", "book", "product", "underlying", "underlyings")
IGNORED, IGNORED_AND_QUESTIONED = "ignored", "ignored, and questioned"
_MOST_READINGS = 10_000


class Entry(NamedTuple):
    """A filled cell and its column."""

    column: BookColumn
    cell: Cell

    @property
    def quoted(self) -> str:
        return quoted(self.column.heading, self.cell)


def quoted(heading: Cell, cell: Cell) -> str:
    """A cell as a doubt names it."""
    value = "|".join(spelling(item or "") for item in cell).strip("|") if isinstance(cell, list) else cell
    return f"{shown(value)} under {shown(heading) if heading is not None else 'no heading'}"


@cache
def is_plugins_own(product: type[Trade], term: str) -> bool:
    """Whether a plugin added the term, which may then mean anything."""
    if term in SHARED_TERMS:
        return term in product.model_fields and not inherits(product, term)
    ours = (base for base in product.__mro__ if issubclass(base, Trade) and is_built_in(base))
    return not any(term in base.model_fields for base in ours)


@dataclass(slots=True)
class Booking:
    product: type[Trade]
    terms: dict[str, TermReader]
    notation: Notation
    # For the whole file: what each heading has been taken for.
    uses: dict[Cell, dict[str, None]]
    # For the whole file too: the value of each cell that a term has read.
    readings: dict[object, object]
    values: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, Entry] = field(default_factory=dict)
    errors: list[tuple[str, str]] = field(default_factory=list)
    # Why a vague column could not give its term. That is an error only if the trade cannot do without it.
    unusable: list[tuple[str, Entry, str]] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    # Maturities and the like, to be checked against the trade's own dates once it is built.
    dates: list[Entry] = field(default_factory=list)
    # The cells that no term has taken, by heading. Those that are left at the end are ignored.
    extras: dict[Cell, Cell] = field(default_factory=dict)
    # Whether a side, and not just the notional's sign, says that the trade was sold.
    is_sold: bool = False

    @property
    def name(self) -> str:
        return str(self.product.model_fields["product"].default)

    @property
    def is_built_in(self) -> bool:
        return is_built_in(self.product)

    @property
    def pair(self) -> PairCurrencies | None:
        name = self.values.get("underlying")
        return both_currencies(name) if isinstance(name, str) and names_pair(name) else None

    def first(self, term: str) -> Any:
        """A term's value, or the first in its list."""
        value = self.values.get(term)
        return next(filter(None, value), None) if isinstance(value, tuple) else value

    def read(self, term: str, entry: Entry, cell: Cell = None) -> bool:
        """Gives a term the entry's cell, or `cell` in its place. Returns whether the term took it."""
        reader, cell = self.terms[term], entry.cell if cell is None else cell
        # Most of a book's cells repeat, and a cell means the same all through its file.
        known = (entry.column.heading, id(reader), cell) if type(cell) in (str, float) else None
        if known in self.readings and term not in self.values:
            self.values[term], self.sources[term] = self.readings[known], entry
            return True
        if reader.omissible and says_nothing(cell):
            return False
        try:
            value = reader.read(cell, self.notation)
        except CellError as error:
            self.fail(term, entry, str(error))
            return False
        is_source = self.give(term, entry, value)
        if is_source and known and term != "id" and len(self.readings) < _MOST_READINGS:
            self.readings[known] = value
        return is_source

    def give(self, term: str, entry: Entry, value: object) -> bool:
        """Returns whether this entry, rather than an earlier one, is the term's source."""
        if term not in self.values:
            self.values[term], self.sources[term] = value, entry
            self.use(entry, term)
            return True
        earlier = self.sources[term]
        if earlier.column.is_vague and entry.column.rank < earlier.column.rank and value != self.values[term]:
            self.values[term], self.sources[term] = value, entry
            self.use(entry, term)
            self.pass_over(term, earlier)
            return True
        if value == self.values[term]:
            self.use(entry, term)
        elif entry.column.is_vague or earlier.column.is_vague:
            self.pass_over(term, entry)
        else:
            self.errors.append((term, f"{entry.quoted} and {earlier.quoted} both give it. Keep one of them."))
        return False

    def fail(self, term: str, entry: Entry, message: str) -> None:
        if entry.column.is_vague:
            self.unusable.append((term, entry, message))
        else:
            self.errors.append((term, message))

    def ignore_unusable(self) -> None:
        for term, entry, message in self.unusable:
            if term in self.values and not is_bookkeeping(spelling(entry.column.heading)):
                self.pass_over(term, entry)
            elif term in _LABELS or term in self.values or not any(map(str.isdigit, spelling(entry.cell))):
                self.ignore(entry.column.heading, entry.cell)
            else:
                self.use(entry, IGNORED)
                self.doubt(entry, f"was ignored, since it cannot be read as {term}: {message}")

    def pass_over(self, term: str, entry: Entry) -> None:
        """Ignores an entry because a column with a clearer name gives its term."""
        self.use(entry, IGNORED)
        # A quantity of 1, or a yes under "Barrier" beside its level, adds nothing.
        adds_nothing = spelling(entry.cell).lower() in ("1", "y", "yes", "true") or is_as_priced(entry.cell)
        if term not in _LABELS and not entry.column.currency and not adds_nothing:
            source = self.sources[term].quoted
            self.doubt(
                entry,
                f"was ignored, since {source} gives {term}. If it should count, put it there. "
                "If not, start its heading with Info.",
            )

    def ignore(self, heading: Cell, cell: Cell) -> None:
        bears = might_bear_on_price(heading, cell) and not is_confirmed(cell)
        self.uses.setdefault(heading, {})[IGNORED_AND_QUESTIONED if bears else IGNORED] = None
        if bears:
            self.doubts.append(
                f"{quoted(heading, cell)} was ignored, and might bear on the price. If it is a term of this "
                f"{self.name}, head the column with that term's name. If not, start its heading with Info."
            )

    def use(self, entry: Entry, meaning: str) -> None:
        for heading in entry.column.joins or (entry.column.heading,):
            self.uses.setdefault(heading, {})[meaning] = None

    def doubt(self, entry: Entry, text: str) -> None:
        if not is_confirmed(entry.cell):
            self.doubts.append(f"{entry.quoted} {text}")

    def doubt_spelling(self, encoding: str) -> None:
        """Questions a label beyond ASCII, in a file whose encoding is a guess."""
        labels = (self.sources[term] for term in _LABELS if term in self.sources)
        if entry := next((entry for entry in labels if not spelling(entry.cell).isascii()), None):
            self.doubt(
                entry,
                f"may be misspelt, since {encoding} is a guess at the file's encoding. Save it as UTF-8.",
            )

    def refuse(self, term: str, entry: Entry, text: str) -> None:
        self.errors.append((term, f"{entry.quoted} {text}"))
