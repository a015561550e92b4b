"""A trade's price on some other market, and the difference of two such prices.

Every revaluation of a trade takes the same seed and paths. Their random numbers are then common, and most
of their noise cancels in a difference.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

import numpy as np

from grid.core.arrays import Floats, Json
from grid.core.errors import InputError, PricingError
from grid.core.results import Row
from grid.core.settings import Settings
from grid.engines.monte_carlo.kernel.sizes import REPLICATES
from grid.greeks.noise import noise_of
from grid.lifecycle.position import RulePosition, resolve
from grid.market import Market
from grid.pricing import Problem
from grid.pricing.calibrations import Load
from grid.pricing.pricers import pricer_of
from grid.pricing.valuation import PRECISION, size_of, step_bias, valuation
from grid.risk.submarkets import loader

T = TypeVar("T")

# Short revaluations travel together for about this many seconds. Each may also have to wait for
# calibrations of unknown length, so a task takes only a few.
_TASK_SECONDS, _MOST_IN_A_TASK = 0.5, 10
# Unless a rule is linear in its state, a jump of that state is not smoothed. A very small move
# may carry no path across one, and the replicates then agree on a change that is too small. Up to three
# crossings can go unseen at 95%, each worth about this share of notional. They are a small part
# of any change, so the allowance for them is at most this share of it.
_UNSEEN_CROSSINGS, _JUMP_SHARE, _MOST_UNSEEN = 3, 0.01, 0.25


@dataclass(frozen=True)
class Value:
    """A price by replicate, and the cash `paid` on the way to its date. With a `cause`, it failed.

    Its fields are JSON.
    """

    prices: Sequence[float] = (0.0,) * REPLICATES
    step_errors: Sequence[Sequence[float]] | float = 0.0
    rounding: float = 0.0
    rare_jumps: float = 0.0
    paid: float = 0.0
    warnings: Sequence[str] = ()
    cause: str = ""


def for_greeks(problem: Problem) -> Problem:
    """The problem without the options that no Greek depends on, some of which are large."""
    plain = problem.settings.model_copy(update={"scenarios": (), "cashflows": False, "currency": None})
    return replace(problem, settings=plain)


def for_price(problem: Problem) -> Problem:
    """The problem with only the settings that a price at today's spot depends on."""
    names = ("method", "paths", "tolerance", "seed", "steps_per_year", "model")
    kept = {name: getattr(problem.settings, name) for name in names}
    return replace(problem, settings=Settings(greeks=(), **kept))


def points_of(paths: int | None) -> int:
    """The paths in each replicate. A trade that needs no simulation has no paths."""
    return (paths or REPLICATES) // REPLICATES


def in_tasks(items: Sequence[T], problem: Problem, paths: int | None) -> list[tuple[list[T], float]]:
    """Revaluations like the problem's in groups, each with its rough CPU time."""
    each = pricer_of(resolve(problem)).seconds(points_of(paths))
    size = min(max(int(_TASK_SECONDS / max(each, 1e-3)), 1), _MOST_IN_A_TASK)
    groups = (list(items[first : first + size]) for first in range(0, len(items), size))
    return [(group, each * len(group)) for group in groups]


def revalue(problem: Problem, paths: int | None, job_market: Market, load: Load, since: date) -> Json:
    """A Value's fields. It counts what is paid after `since`. A failure is returned, not raised.

    No task declares the calibrations that this loads. The scheduler fails a trade whose declared
    calibration fails, and here that must cost one revaluation alone.
    """
    try:
        found = valuation(problem, points_of(paths), loader(problem.market, job_market, load))
    except (InputError, PricingError) as error:
        return {"cause": str(error)}
    position = found.position
    value = Value(
        prices=found.prices.tolist(),
        step_errors=found.step_errors.tolist() if found.step_errors.any() else 0.0,
        rounding=PRECISION * size_of(position),
        warnings=found.warnings,
    )
    if isinstance(position, RulePosition):
        value = _with_history(value, position, paths, since)
    return vars(value)


def _with_history(value: Value, position: RulePosition, paths: int | None, since: date) -> Value:
    """An edited market is meant to be unusual, so nothing in it is questioned."""
    history = position.history
    paid = sum(amount for day, amount in history.fixed if since < day <= position.market.as_of)
    own = [n.message for n in position.correlation[1]] if position.live else (history.ending,)
    unsmoothed = position.live and position.state_jumps and not position.structure.linear
    rare = _UNSEEN_CROSSINGS * _JUMP_SHARE * size_of(position) / paths if paths and unsmoothed else 0.0
    return replace(value, paid=paid, rare_jumps=rare, warnings=(*history.warnings, *own, *value.warnings))


def labels(problem: Problem, measure: str = "") -> Row:
    """A row of the trade with no numbers yet. Its message has the trade's doubts and warnings."""
    position = resolve(problem)
    return Row(
        position.trade.id,
        position.trade.book,
        measure,
        currency=position.currency,
        message=" ".join(position.warnings),
        model=position.model_name,
    )


def saying(row: Row, *sentences: str) -> Row:
    new = (sentence for sentence in sentences if sentence not in row.message)
    return replace(row, message=" ".join([row.message, *new]).strip())


def measured(like: Row, replicates: Floats | float, bias: float = 0.0) -> Row:
    """A row with the labels of `like`, and the value and the error of these replicates."""
    each = np.broadcast_to(replicates, REPLICATES) + 0.0
    noise = float(noise_of(each))
    value = float(each.mean() if noise else each[0])
    return replace(
        like, value=value, error=noise + bias, noise=noise, bias=bias, replicates=tuple(each.tolist())
    )


def difference(like: Row, before: Value, after: Value, cash: float = 0.0) -> Row:
    """The row of a change in price, plus some cash. The time steps' errors cancel as far as they agree."""
    change, bias = np.subtract(after.prices, before.prices), 0.0
    if change.any():
        moved = np.subtract(after.step_errors, before.step_errors)
        bias = before.rounding + after.rounding + (step_bias(moved) if moved.ndim else 0.0)
        bias += min(before.rare_jumps, _MOST_UNSEEN * abs(float(change.mean())))
    return measured(like, change + cash, bias)
