"""A trade's price on some other market, and the difference of two such prices.

Every revaluation of a trade takes the same seed and paths. Their random numbers are then common, and most
of their noise cancels in a difference.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Self, TypeVar

import numpy as np

from grid import pricing
from grid.arrays import Floats, Json
from grid.errors import InputError, PricingError
from grid.greeks.noise import noise_of
from grid.market import Market
from grid.pricing import Problem, Round
from grid.pricing.calibrations import Load
from grid.pricing.position import SimulatedPosition, resolve
from grid.results import Row
from grid.risk.submarkets import loader
from grid.settings import Settings
from grid.simulation.sizes import REPLICATES

T = TypeVar("T")

# Short revaluations travel together for about this many seconds. Each may also have to wait for
# calibrations of unknown length, so a task takes only a few.
_TASK_SECONDS, _MOST_IN_A_TASK = 0.5, 10


@dataclass(frozen=True)
class Value:
    """A price in each replicate, and the cash `paid` on the way to its date. With a `cause`, it failed."""

    replicates: Sequence[float] = ()
    bias: float = 0.0
    paid: float = 0.0
    currency: str = ""
    model: str = ""
    paths: int | None = None
    message: str = ""
    cause: str = ""

    @property
    def prices(self) -> Floats:
        return np.array(self.replicates)

    def to_json(self) -> Json:
        return {name: value for name, value in asdict(self).items() if value}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return cls(**data)


def for_greeks(problem: Problem) -> Problem:
    """The problem without the options that no Greek depends on, some of which are large."""
    plain = problem.settings.model_copy(update={"scenarios": (), "cashflows": False, "currency": None})
    return replace(problem, settings=plain)


def for_price(settings: Settings, paths: int | None) -> Settings:
    """Settings that give a price alone, at today's spot."""
    kept = {name: getattr(settings, name) for name in ("method", "seed", "steps_per_year", "model")}
    return Settings(greeks=(), paths=paths, **kept)


def seconds_to_price(problem: Problem) -> float:
    first = pricing.start(problem)
    return sum(task.seconds for task in first.tasks) if isinstance(first, Round) else 0.0


def in_tasks(items: Sequence[T], seconds_each: float) -> list[Sequence[T]]:
    size = min(max(int(_TASK_SECONDS / max(seconds_each, 1e-3)), 1), _MOST_IN_A_TASK)
    return [items[first : first + size] for first in range(0, len(items), size)]


def revalue(problem: Problem, job_market: Market, load: Load, since: date) -> Value:
    """The price, and what the trade pays after `since` up to the market's date. A failure is not raised.

    No task declares the calibrations that this loads. The scheduler fails a trade whose declared
    calibration fails, and here that must cost one revaluation alone.
    """
    load = loader(problem.market, job_market, load)
    try:
        step = pricing.start(problem)
        while isinstance(step, Round):
            prices = [pricing.price(problem, task.work, load) for task in step.tasks]
            step = pricing.advance(problem, step.state, prices)
    except (InputError, PricingError) as error:
        return Value(cause=str(error))
    row = step.rows[0]
    if row.value is None:
        return Value(cause=row.message)
    position, paid = resolve(problem), 0.0
    if isinstance(position, SimulatedPosition):
        paid = sum(amount for day, amount in position.history.fixed if since < day <= problem.market.as_of)
    return Value(row.replicates, row.bias or 0.0, paid, row.currency, row.model, row.paths, row.message)


def difference_bias(before: Value, after: Value) -> float:
    """Two prices' biases are known only by size, so that of their difference may be as large as both."""
    return 0.0 if before.replicates == after.replicates else before.bias + after.bias


def measured(like: Row, replicates: Floats | float, bias: float = 0.0) -> Row:
    """A row with the labels of `like`, and the value and the error of these replicates."""
    each = np.broadcast_to(replicates, REPLICATES) + 0.0
    noise = float(noise_of(each))
    value = float(each.mean() if noise else each[0])
    return replace(
        like, value=value, error=noise + bias, noise=noise, bias=bias, replicates=tuple(each.tolist())
    )
