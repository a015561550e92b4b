"""Scenario files: a table of `scenario, kind, name, shift`."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast, get_args

from grid.core import limits
from grid.core.errors import InputError
from grid.core.notices import Notice, doubt
from grid.core.settings import Scenario
from grid.core.shifts import ScenarioKind, Shift
from grid.files.cells.numbers import bare_numeral
from grid.files.cells.values import Cell, by_key, key, normalised, read_text, says_nothing, shown, single
from grid.files.cells.words import read_choice
from grid.files.log import CellError, ReadingLog
from grid.files.tables.headings import Vocabulary
from grid.files.tables.notation import Notation
from grid.files.tables.records import Record
from grid.files.tables.sources import InputSource, load, place_of, warn_of_ignored

T = TypeVar("T")

_FRAME = "the scenarios"
_LONGEST_NAME = 200
_MOST_DAYS = 366 * limits.MAX_YEARS
_KINDS = get_args(ScenarioKind)
_OTHER_KINDS = by_key({"spot": "spots,price", "days": "day,time", "correlation": "correlations"})
# A bare number this large is more likely a percentage with its sign left off.
_LARGE = {"spot": 1.0, "vol": 1.0, "rate": 0.2, "dividend": 0.2, "correlation": 2.0}


_VOCABULARY: Vocabulary = Vocabulary(
    item="shift",
    containers=("scenarios", "shifts", "rows", "data"),
    most=limits.MAX_FILE_ROWS,
    terms=("scenario", "kind", "name", "shift"),
    aliases={"scenario": "scenario name,scenario id"},
    loose={"kind": "type", "name": "underlying,ticker,factor,risk factor", "shift": "shock,move,bump,value"},
    is_header=lambda row, after_gap: len(_VOCABULARY.terms_in(row)) > 2,
    header_example="scenario, kind, name, shift",
)


def read_scenarios(source: "InputSource | list[Mapping[str, Any]]") -> tuple[Scenario, ...]:
    """The scenarios of a file, a frame or a list of rows, in the order of their first rows.

    One InputError lists every cell that cannot be read. Whether a market can take a shift is not judged here.
    """
    if isinstance(source, list):
        import pandas as pd

        source = pd.DataFrame(source)
    log = ReadingLog()
    contents = load(source, _FRAME, _VOCABULARY, log)
    warn_of_ignored(place_of(source, _FRAME), contents.unknown_headings, log)
    shifts: dict[str, dict[tuple[str, str], Shift]] = {}
    questions: dict[str, list[Notice]] = {}
    for record in contents.records:
        if not (row := _read_row(record, contents.notation, log)):
            continue
        scenario, shift = row
        earlier = shifts.setdefault(scenario, {})
        if (shift.kind, shift.name.casefold()) in earlier:
            log.error(
                record.place,
                f"{shown(scenario)} shifts {shift.kind} {shift.name} in an earlier row too. Keep one row, "
                "or give this one a scenario of its own.",
            )
        earlier[shift.kind, shift.name.casefold()] = shift
        if question := _question(shift, record.cells["shift"]):
            questions.setdefault(scenario, []).append(question)
            log.warn(record.place, question.message)
    if len(shifts) > limits.MAX_SCENARIOS:
        raise InputError(
            f"There are {len(shifts):,} scenarios, and a job takes {limits.MAX_SCENARIOS:,}. Split the file."
        )
    log.finish()
    return tuple(
        Scenario(name, tuple(own.values()), tuple(questions.get(name, ()))) for name, own in shifts.items()
    )


def _read_row(record: Record, notation: Notation, log: ReadingLog) -> tuple[str, Shift] | None:
    def read(term: str, reader: Callable[[Cell], T], remedy: str) -> T | None:
        try:
            if (cell := record.cells.get(term)) is None:
                raise CellError(f"this is empty. {remedy}")
            return reader(cell)
        except CellError as error:
            log.error(f"{record.place_of(term)}, {term}", str(error))
            return None

    scenario = read("scenario", _scenario_name, "Give every row the name of its scenario.")
    kind = read("kind", _kind, f"Write one of {', '.join(_KINDS)}.")
    if kind is None:
        return None
    name = "*" if kind == "days" else read("name", _name, "Write a name from the market, or * for all.")
    amount = read("shift", lambda cell: _amount(cell, kind, notation), "Write one such as -20% or 0.05.")
    if scenario is None or name is None or amount is None:
        return None
    return scenario, Shift(kind, name, amount)


def _scenario_name(cell: Cell) -> str:
    name = read_text(cell)
    if len(name) > _LONGEST_NAME:
        raise CellError(f"{shown(name)} is too long. Use at most {_LONGEST_NAME} characters.")
    return name


def _kind(cell: Cell) -> ScenarioKind:
    return cast(ScenarioKind, _OTHER_KINDS.get(key(read_text(cell))) or read_choice(cell, _KINDS))


def _name(cell: Cell) -> str:
    """YAML and JSON may list a correlation's two names."""
    if says_nothing(cell):
        raise CellError(f"{shown(cell)} names nothing. Write a name from the market, or * for all.")
    return "|".join(normalised(read_text(part)) for part in (cell if isinstance(cell, list) else [cell]))


def _amount(cell: Cell, kind: ScenarioKind, notation: Notation) -> float:
    if kind != "days":
        return notation.number(cell, "shift", share=True)
    days = notation.whole_number(cell, "shift")
    if not 0 <= days <= _MOST_DAYS:
        raise CellError(f"{shown(cell)} is not a number of days to come. Write one from 0 to {_MOST_DAYS:,}.")
    return float(days)


def _question(shift: Shift, cell: Cell) -> Notice | None:
    if shift.kind == "days" or not bare_numeral(single(cell)) or abs(shift.amount) < _LARGE[shift.kind]:
        return None
    amount = f"{shift.amount:g}"
    basis_points = f", or {amount}bp for basis points" if shift.kind in ("rate", "dividend") else ""
    return doubt(
        shift.name,
        f"the {shift.kind} shift of {amount} is read as {100 * shift.amount:g}%. Write {amount}% "
        f"if you meant that{basis_points}. To confirm it, write {100 * shift.amount:g}%.",
    )
