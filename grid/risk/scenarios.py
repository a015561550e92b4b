"""A trade's P&L in each scenario: its price on the edited market, less its price on the job's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from grid.arrays import Json
from grid.errors import InputError, PricingError
from grid.pricing import Problem, Task
from grid.pricing.calibrations import Load
from grid.results import Row
from grid.risk.revaluation import (
    Value,
    difference_bias,
    for_price,
    in_tasks,
    measured,
    revalue,
    seconds_to_price,
)
from grid.risk.shifts import Edit, edited, edits_of
from grid.risk.submarkets import market_of
from grid.settings import Scenario

# Unless told otherwise. The Greeks may take more paths, but a P&L is not divided by a small shift.
_MOST_PATHS = 2**14
# The number that stands for the job's own market among the scenarios' numbers.
_BASE = -1


def _base(problem: Problem, paths: int | None) -> Problem:
    """The trade's price alone, on the part of the market that it reads."""
    base = replace(problem, settings=for_price(problem.settings, paths))
    return replace(base, market=market_of(base))


def _paths(problem: Problem, priced: Row) -> int | None:
    chosen = problem.settings.paths or problem.settings.tolerance
    return priced.paths if chosen else min(priced.paths or _MOST_PATHS, _MOST_PATHS)


def _edits(problem: Problem, base: Problem) -> Iterator[tuple[Edit, ...] | str]:
    """For each scenario, what it does to the trade's market, or why it fails."""
    for scenario in problem.settings.scenarios:
        try:
            yield edits_of(scenario, problem.market, base.market)
        except PricingError as error:
            yield str(error)


def _to_price(edits: Sequence[tuple[Edit, ...] | str]) -> dict[tuple[Edit, ...], int]:
    """The first scenario's number for each different edit. One that the trade cannot feel is the base."""
    numbers: dict[tuple[Edit, ...], int] = {(): _BASE}
    for number, own in enumerate(edits):
        if not isinstance(own, str):
            numbers.setdefault(own, number)
    return numbers


def plan(problem: Problem, priced: Row) -> list[Task]:
    paths = _paths(problem, priced)
    base = _base(problem, paths)
    numbers = list(_to_price(list(_edits(problem, base))).values())
    if numbers == [_BASE]:
        return []
    seconds, total = seconds_to_price(base), len(problem.settings.scenarios)
    return [
        Task(
            f"scenarios {some[0] + 1}-{some[-1] + 1} of {total}",
            {"numbers": list(some), "paths": paths},
            (),
            seconds * len(some),
        )
        for some in in_tasks(numbers, seconds)
    ]


def price(problem: Problem, work: Json, load: Load) -> Json:
    base, values = _base(problem, work["paths"]), {}
    for number in work["numbers"]:
        try:
            edits = (
                ()
                if number == _BASE
                else edits_of(problem.settings.scenarios[number], problem.market, base.market)
            )
            market = edited(base.market, edits) if edits else base.market
            value = revalue(replace(base, market=market), problem.market, load, problem.market.as_of)
        except (InputError, PricingError) as error:
            value = Value(cause=str(error))
        values[str(number)] = value.to_json()
    return values


def rows(problem: Problem, priced: Row, prices: Sequence[Json]) -> Iterator[Row]:
    values = {int(number): Value.from_json(value) for found in prices for number, value in found.items()}
    edits = list(_edits(problem, _base(problem, _paths(problem, priced))))
    numbers = _to_price(edits)
    like = Row(priced.trade, priced.book, "pnl", currency=priced.currency, model=priced.model)
    for scenario, own in zip(problem.settings.scenarios, edits, strict=True):
        row = replace(like, bucket=scenario.name)
        if isinstance(own, str):
            yield _failed(row, own)
        elif not own:
            yield measured(row, 0.0)
        else:
            yield _pnl(row, scenario, values[_BASE], values[numbers[own]])


def _failed(row: Row, cause: str) -> Row:
    return replace(row, message=f"The scenario cannot be priced. {cause}")


def _pnl(row: Row, scenario: Scenario, base: Value, value: Value) -> Row:
    if cause := base.cause or value.cause:
        return _failed(row, cause)
    said = [value.message, *scenario.questions]
    if value.paid:
        said.append(f"Within these days it also pays {value.paid:,.2f} {row.currency}, which pnl leaves out.")
    row = replace(row, message=" ".join(filter(None, said)), paths=base.paths)
    return measured(row, value.prices - base.prices, difference_bias(base, value))
