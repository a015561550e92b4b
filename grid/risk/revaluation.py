"""A trade's price on some other market, and the P&L between two such prices.

P&L is always the change in price, plus the cash paid in between. Both prices take the same seed, effort and
set-up. Their errors are then alike, and most of them cancel.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self, TypeVar

import numpy as np

from grid.calibration.specs import Load
from grid.core.arrays import Floats, Json
from grid.core.errors import InputError, PricingError
from grid.core.notices import Notice, NoticeKind, warning
from grid.core.replicates import REPLICATES, combined_bias, noise_of
from grid.core.results import Row
from grid.core.settings import Settings
from grid.core.wording import listed
from grid.engines.choice import engine_for
from grid.engines.engine import MethodUnsuitedError
from grid.engines.nodes import Node, Span
from grid.lifecycle import Position, Problem, resolve
from grid.market import Market
from grid.review import notices_of
from grid.risk.submarkets import loader

T = TypeVar("T")

# Short revaluations travel together for about this many seconds. Each may also have to wait for
# calibrations of unknown length, so a task takes only a few.
_TASK_SECONDS, _MOST_IN_A_TASK = 0.5, 10
# An engine's `unseen_change` is a small part of any change in price, so it counts for at most this share.
_MOST_UNSEEN = 0.25
_ZEROS = (0.0,) * REPLICATES
# The subject of the notice that an issuer's date has passed.
ISSUER_CALL = "issuer_call"
_NOT_FINITE = "Its price is not a finite number. Check the trade's terms and the market's units."


@dataclass(frozen=True)
class Revaluation:
    """A price and its biases by replicate, and the cash `paid` on the way to its date.

    With a `cause`, it failed. Its fields are JSON.
    """

    prices: Sequence[float] = _ZEROS
    biases: Mapping[str, Sequence[float]] = field(default_factory=dict)
    rounding: float = 0.0
    unseen_change: float = 0.0
    paid: float = 0.0
    notices: Sequence[Notice] = ()
    cause: str = ""

    @classmethod
    def from_json(cls, data: Json) -> Self:
        return replace(cls(**data), notices=tuple(map(Notice.from_json, data["notices"])))


def for_greeks(problem: Problem) -> Problem:
    """The problem without the options that no Greek depends on, some of which are large."""
    plain = problem.settings.model_copy(update={"scenarios": (), "cashflows": False, "currency": None})
    return replace(problem, settings=plain)


def for_price(problem: Problem) -> Problem:
    """The problem with only the settings that a price at today's spot depends on."""
    names = ("method", "paths", "tolerance", "seed", "steps_per_year", "model")
    kept = {name: getattr(problem.settings, name) for name in names}
    return replace(problem, settings=Settings(greeks=(), **kept))


def in_tasks(items: Sequence[T], problem: Problem, effort: int) -> list[tuple[list[T], float]]:
    """Revaluations like the problem's in groups, each with its rough CPU time."""
    each = engine_for(resolve(problem)).seconds(Span(0, effort))
    size = min(max(int(_TASK_SECONDS / max(each, 1e-3)), 1), _MOST_IN_A_TASK)
    groups = (list(items[first : first + size]) for first in range(0, len(items), size))
    return [(group, each * len(group)) for group in groups]


def revalue(problem: Problem, effort: int, job_market: Market, load: Load, first: Problem) -> Revaluation:
    """The price on one side of a P&L that starts from `first`. A failure is returned, not raised.

    No task declares the calibrations that this loads. The scheduler fails a trade whose declared
    calibration fails, and here that must cost one revaluation alone.
    """
    try:
        position, earlier = resolve(problem), resolve(first)
        engine = engine_for(position)
        if position is not earlier:
            engine = engine.alike(engine_for(earlier), loader(first.market, job_market, load))
        (tally,), notices = engine.price([Node()], Span(0, effort), loader(problem.market, job_market, load))
        price = engine.node_price(tally)
    except MethodUnsuitedError as unsuited:
        return revalue(problem.by(unsuited.method), effort, job_market, load, first.by(unsuited.method))
    except (InputError, PricingError) as error:
        return Revaluation(cause=str(error))
    if not price.is_finite:
        return Revaluation(cause=_NOT_FINITE)
    said = (*position.assumptions, *notices, *_not_called(position, earlier))
    return Revaluation(
        prices=price.replicates.tolist(),
        biases={cause: moved.tolist() for cause, moved in price.biases.items()},
        rounding=engine.precision * position.cash_notional,
        unseen_change=engine.unseen_change(effort),
        paid=position.paid_since(earlier),
        # An edited market is meant to be unusual, so nothing in it is questioned.
        notices=[one for one in said if one.kind is not NoticeKind.QUESTIONED],
    )


def _not_called(position: Position, earlier: Position) -> Iterator[Notice]:
    if days := position.issuer_dates_since(earlier.market.as_of):
        yield warning(
            ISSUER_CALL,
            f"The issuer is taken not to have called on {listed(list(map(str, days)))}. The first price "
            "allowed for that call, so the P&L includes what its lapse is worth to the holder.",
        )


def labels(problem: Problem, measure: str = "") -> Row:
    """A row of the trade with no numbers yet, and with the trade's own notices."""
    position = resolve(problem)
    row = Row(
        position.trade.id, position.trade.book, measure, currency=position.currency, model=position.model_name
    )
    return row.saying(*notices_of(position))


def measured(like: Row, replicates: Floats | float, bias: float = 0.0) -> Row:
    """A row with the labels of `like`, and the value and the error of these replicates."""
    each = np.broadcast_to(replicates, REPLICATES) + 0.0
    noise = float(noise_of(each))
    value = float(each.mean() if noise else each[0])
    return replace(
        like, value=value, error=noise + bias, noise=noise, bias=bias, replicates=tuple(each.tolist())
    )


def pnl(like: Row, before: Revaluation, after: Revaluation) -> Row:
    """The row of the P&L between two revaluations. The engine's biases cancel as far as they agree."""
    change, bias = np.subtract(after.prices, before.prices), 0.0
    if change.any():
        moved = [
            np.subtract(after.biases.get(cause, _ZEROS), before.biases.get(cause, _ZEROS))
            for cause in {**before.biases, **after.biases}
        ]
        bias = before.rounding + after.rounding + (float(combined_bias(np.array(moved))) if moved else 0.0)
        bias += min(before.unseen_change, _MOST_UNSEEN * abs(float(change.mean())))
    return measured(like, change + (after.paid - before.paid), bias)
