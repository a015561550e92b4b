"""What the grid asks of the code that makes the numbers, and one job's dealings with it."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from grid.core.arrays import Json
from grid.core.errors import ChebgridError, GridError
from grid.core.results import TradeResult
from grid.core.settings import Settings
from grid.jobs.kernels import Kernel
from grid.market import Market
from grid.store import documents, jobs
from grid.store.database import Database
from grid.store.jobs import StoredJob

if TYPE_CHECKING:
    from grid.lifecycle import Problem as _Problem
    from grid.pricing.tasks import Round

log = logging.getLogger("chebgrid")
_T = TypeVar("_T")


class Calculator(Protocol):
    """The module `grid.risk` is one. Its calls are pure, so any of them may be made twice."""

    @property
    def Problem(self) -> Callable[[Json, Market, Settings], _Problem]: ...

    def start(self, problem: _Problem, /) -> Round | TradeResult: ...

    def calibrate(self, market: Market, spec: Json, /) -> bytes: ...

    def kernels(
        self, problem: _Problem, load: Callable[[Json], bytes] | None = None, /
    ) -> Sequence[Kernel]: ...

    def price(self, problem: _Problem, work: Json, load: Callable[[Json], bytes], /) -> Json: ...

    def advance(self, problem: _Problem, state: Json, prices: list[Json], /) -> Round | TradeResult: ...


def risk_calculator() -> Calculator:
    """It is imported when first needed, since a client that only reads jobs never prices."""
    import grid.risk

    return grid.risk


def inputs(database: Database, job: StoredJob) -> tuple[Market, Settings]:
    options = jobs.settings(database, job.id)
    if options is None:
        raise GridError(f"Job {job.id} has been deleted from the database.")
    return Market.from_json(documents.document(database, job.market)), Settings(**json.loads(options))


def as_stored(outcome: Round | TradeResult, number: int) -> Json | TradeResult:
    """A result as it is; a round as SQL keeps it, with each calibration once."""
    if isinstance(outcome, TradeResult):
        return outcome
    if not outcome.tasks:
        raise ValueError("a round has no tasks, so nothing would reduce it")
    specs = {json.dumps(spec, sort_keys=True): spec for task in outcome.tasks for spec in task.calibrations}
    return {
        "number": number,
        "state": outcome.state,
        "calibrations": list(specs.values()),
        "tasks": [[task.label, task.seconds, task.work] for task in outcome.tasks],
    }


def share_done(number: int, priced: int, tasks: int) -> float:
    """A guess at how far a trade has come. Nobody knows how many rounds it will ask for."""
    return 1 - 0.2**number * (1 - 0.8 * priced / tasks)


def cause_of(error: BaseException) -> str:
    """Why a trade failed. What was not raised on purpose also leaves its traceback in the log."""
    if isinstance(error, ChebgridError):
        return str(error)
    log.info("A pricer raised an exception.", exc_info=error)
    return f"Pricing raised {type(error).__name__}: {error}"


def guarded(call: Callable[..., _T], *arguments: Any) -> _T | str:
    """What the calculator returns, or as text why it could not. A plugin may raise anything, or exit."""
    try:
        return call(*arguments)
    except (Exception, SystemExit) as error:
        return cause_of(error)
