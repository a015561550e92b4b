"""A trade's P&L in each scenario: its price on the edited market, less its price on the job's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.core.results import Row
from grid.core.settings import Scenario
from grid.pricing import Problem, Task
from grid.pricing.calibrations import Load
from grid.risk.revaluation import Value, difference, for_price, in_tasks, labels, measured, revalue, saying
from grid.risk.shifts import Edit, edited, edits_of
from grid.risk.submarkets import market_of

# Unless told otherwise. The Greeks may take more paths, but a P&L is not divided by a small shift.
_MOST_PATHS = 2**14
# The number that stands for the job's own market among the scenarios' numbers.
_BASE = -1


def _base(problem: Problem) -> Problem:
    """The trade's price alone, on the part of the market that it reads."""
    return replace(for_price(problem), market=market_of(for_price(problem)))


def _paths(problem: Problem, priced: Row) -> int | None:
    chosen = problem.settings.paths or problem.settings.tolerance
    return priced.paths if chosen or not priced.paths else min(priced.paths, _MOST_PATHS)


def _edits(problem: Problem) -> list[tuple[Edit, ...] | str]:
    """For each scenario, what it does to the trade's market, or why it fails."""
    part, found = _base(problem).market, list[tuple[Edit, ...] | str]()
    for scenario in problem.settings.scenarios:
        try:
            found.append(edits_of(scenario, problem.market, part))
        except PricingError as error:
            found.append(str(error))
    return found


def _to_price(edits: Sequence[tuple[Edit, ...] | str]) -> dict[tuple[Edit, ...], int]:
    """The first scenario's number for each different edit. One that the trade cannot feel is the base."""
    numbers: dict[tuple[Edit, ...], int] = {(): _BASE}
    for number, own in enumerate(edits):
        if not isinstance(own, str):
            numbers.setdefault(own, number)
    return numbers


def plan(problem: Problem, priced: Row) -> list[Task]:
    numbers, paths = list(_to_price(_edits(problem)).values()), _paths(problem, priced)
    if numbers == [_BASE]:
        return []
    total = len(problem.settings.scenarios)
    return [
        Task(
            f"scenarios {some[0] + 1}-{some[-1] + 1} of {total}",
            {"numbers": some, "paths": paths},
            (),
            seconds,
        )
        for some, seconds in in_tasks(numbers, _base(problem), paths)
    ]


def price(problem: Problem, work: Json, load: Load) -> Json:
    base, job_market, values = _base(problem), problem.market, {}
    for number in work["numbers"]:
        try:
            edits = (
                ()
                if number == _BASE
                else edits_of(problem.settings.scenarios[number], job_market, base.market)
            )
            moved = replace(base, market=edited(base.market, edits))
            values[str(number)] = revalue(moved, work["paths"], job_market, load, job_market.as_of)
        except PricingError as error:
            values[str(number)] = {"cause": str(error)}
    return values


def rows(problem: Problem, priced: Row, prices: Sequence[Json]) -> Iterator[Row]:
    values = {int(number): Value(**value) for found in prices for number, value in found.items()}
    edits, like = _edits(problem), labels(for_price(problem), "pnl")
    numbers, paths = _to_price(edits), _paths(problem, priced)
    for scenario, own in zip(problem.settings.scenarios, edits, strict=True):
        row = replace(like, bucket=scenario.name)
        if isinstance(own, str):
            yield _failed(row, own)
        elif not own:
            yield measured(row, 0.0)
        else:
            yield _pnl(replace(row, paths=paths), scenario, values[_BASE], values[numbers[own]])


def _failed(row: Row, cause: str) -> Row:
    return replace(row, message=f"The scenario cannot be priced. {cause}")


def _pnl(row: Row, scenario: Scenario, base: Value, value: Value) -> Row:
    if cause := base.cause or value.cause:
        return _failed(row, cause)
    row = saying(row, *(n.message for n in scenario.questions), *value.warnings)
    if value.paid:
        row = saying(
            row, f"Within these days it also pays {value.paid:,.2f} {row.currency}, which pnl leaves out."
        )
    return difference(row, base, value)
