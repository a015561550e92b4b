"""A trade's P&L in each scenario, between the job's market and the edited one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from grid.calibration.specs import Load
from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.core.notices import Notice, NoticeKind, warning
from grid.core.results import Row
from grid.core.settings import Scenario
from grid.core.shifts import Shift
from grid.engines.choice import engine_for
from grid.lifecycle import Problem, resolve
from grid.market.scenarios import edited, shifts_of
from grid.pricing.tasks import PlannedTask
from grid.risk.revaluation import Revaluation, for_price, in_tasks, labels, measured, pnl, revalue
from grid.risk.submarkets import market_of

# The number that stands for the job's own market among the scenarios' numbers.
_BASE = -1
# What a scenario does to a trade's market, or why it cannot be done.
_Effect = tuple[Shift, ...] | PricingError


def _base(problem: Problem) -> Problem:
    """The trade's price alone, on the part of the market that it reads."""
    alone = for_price(problem)
    return replace(alone, market=market_of(alone))


def _effects(problem: Problem) -> list[_Effect]:
    part, effects = _base(problem).market, list[_Effect]()
    for scenario in problem.settings.scenarios:
        try:
            effects.append(shifts_of(scenario, problem.market, part))
        except PricingError as error:
            effects.append(error)
    return effects


def _to_price(effects: Sequence[_Effect]) -> dict[tuple[Shift, ...], int]:
    """The first scenario's number for each different effect. One that the trade cannot feel is the base."""
    numbers: dict[tuple[Shift, ...], int] = {(): _BASE}
    for number, effect in enumerate(effects):
        if not isinstance(effect, PricingError):
            numbers.setdefault(effect, number)
    return numbers


def plan(problem: Problem, effort: int) -> list[PlannedTask]:
    numbers = list(_to_price(_effects(problem)).values())
    if numbers == [_BASE]:
        return []
    effort, tasks = engine_for(resolve(for_price(problem))).pnl_effort(effort), []
    for some, seconds in in_tasks(numbers, _base(problem), effort):
        label = f"scenarios {some[0] + 1}-{some[-1] + 1} of {len(problem.settings.scenarios)}"
        tasks.append(PlannedTask(label, {"numbers": some, "effort": effort}, (), seconds))
    return tasks


def price(problem: Problem, work: Json, load: Load) -> Json:
    base, job_market, scenarios = _base(problem), problem.market, problem.settings.scenarios

    def revalued(number: int) -> Revaluation:
        try:
            shifts = () if number == _BASE else shifts_of(scenarios[number], job_market, base.market)
            moved = replace(base, market=edited(base.market, shifts))
        except PricingError as error:
            return Revaluation(cause=str(error))
        return revalue(moved, work["effort"], job_market, load, first=base)

    return {str(number): vars(revalued(number)) for number in work["numbers"]}


def rows(problem: Problem, effort: int, prices: Sequence[Json]) -> Iterator[Row]:
    values = {
        int(number): Revaluation.from_json(value) for found in prices for number, value in found.items()
    }
    effects, like = _effects(problem), labels(for_price(problem), "pnl")
    numbers, engine = _to_price(effects), engine_for(resolve(for_price(problem)))
    paths = engine.paths(engine.pnl_effort(effort))
    for scenario, effect in zip(problem.settings.scenarios, effects, strict=True):
        row = replace(like, bucket=scenario.name)
        if isinstance(effect, PricingError):
            yield _failed(row, str(effect))
        elif not effect:
            yield measured(row, 0.0)
        else:
            yield _row(replace(row, paths=paths), scenario, values[_BASE], values[numbers[effect]])


def _failed(row: Row, cause: str) -> Row:
    notice = Notice(NoticeKind.INCOMPLETE, row.bucket, f"The scenario cannot be priced. {cause}")
    return replace(row, notices=()).saying(notice)


def _row(row: Row, scenario: Scenario, base: Revaluation, value: Revaluation) -> Row:
    if cause := base.cause or value.cause:
        return _failed(row, cause)
    row = row.saying(*scenario.questions, *value.notices)
    if value.paid:
        paid = f"Within these days it pays {value.paid:,.2f} {row.currency}, which pnl includes."
        row = row.saying(warning(scenario.name, paid))
    return pnl(row, base, value)
