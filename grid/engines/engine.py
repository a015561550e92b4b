"""What an engine is: all that pricing knows of how a node gets its price."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, NamedTuple, TypeVar

import numpy as np

from grid.calibration.specs import Load
from grid.core.arrays import Floats, Json
from grid.core.methods import Method
from grid.core.notices import Notice
from grid.core.replicates import REPLICATES
from grid.core.shifts import TENORS
from grid.engines.nodes import ByFixing, Node, NodePrice, Span, Tallies, Tally
from grid.lifecycle import Position

P = TypeVar("P", bound=Position)
# Compiled code: its name, and a call that compiles it or loads it from disk.
Kernel = tuple[str, Callable[[], object]]


@dataclass(frozen=True)
class Outlook:
    """How a live trade's price, as this engine gives it, changes with spot. The nodes are placed by it."""

    # The years to the dates on which the price takes its shape, and by [date, level] the levels of x there.
    times: Floats
    levels: Floats
    # The deviation to this time is the widest scale on which the price can be taken as smooth.
    smooth_years: float
    # Spots of a ladder share their nodes only within about the deviation to this time.
    sharing_years: float
    # By underlying: how many times narrower the price's shape is than that underlying's own deviation.
    narrowing: Floats | float = 1.0
    # The levels of continuous barriers. The price has a kink there, which no interpolant may span.
    breaks: tuple[float, ...] = ()
    # Whether nodes must stop at the breaks. Otherwise the engine continues the price a little past them.
    one_sided: bool = False
    # The number of nodes to start with, and the share of gamma that their width may cost in bias. The default
    # share is a simulated payoff's, since nodes that wide also suit a pricer that has some noise of its own.
    nodes: int = 5
    gamma_bias: float = 0.00114
    # Whether nodes that are close together magnify the engine's own errors enough to matter.
    prefers_wide: bool = True
    # What is added to the engine's `precision` between nodes that differ in more than spot. Such nodes may
    # not share their tables, whose small errors then do not cancel.
    quote_precision: float = 0.0


class Accuracy(NamedTuple):
    """How well one measure is known so far. Each array has a number for each of a ladder's spots."""

    measure: str
    value: Floats
    noise: Floats
    bias: Floats
    # Errors are measured against `size`: the value's own size, or the `floor` if that is larger.
    size: Floats
    floor: float


class Remedies(NamedTuple):
    """The engine's words for why a row falls short. Each ends a sentence that pricing begins."""

    # After "Tolerance not met: ", if no more effort is to be had; otherwise empty.
    exhausted: str = ""
    # After "Tolerance not met: " and after "Not resolved: ", if the engine's own bias is the main one.
    bias_remains: str = "the engine's bias remains"
    bias_too_large: str = "the engine's bias is too large."
    # A sentence that says how to get a smaller error.
    smaller_error: str = "Try more --nodes or a smaller --width."


class MethodUnsuitedError(Exception):
    """An engine has found that the job's method cannot price this trade. It starts again by another."""

    def __init__(self, method: Method, notice: Notice) -> None:
        self.method, self.notice = method, notice


class Engine(ABC, Generic[P]):
    """Prices the nodes of one position. Every call is pure, so it may be made twice, in any process.

    An exact engine needs only `can_price`, `seconds` and `price`, whose tallies come from `exact`.
    """

    # The error of its own arithmetic, as a share of the notional.
    precision: ClassVar[float] = 1e-9
    # Whether that is its only error. A Greek that only moves the prices' last digits is then given as zero.
    is_exact: ClassVar[bool] = False
    # Whether it has `price_by_fixing` and `by_fixing`, which only an engine for rules can have.
    has_cash_flows: ClassVar[bool] = False

    def __init__(self, position: P) -> None:
        self.position = position

    @staticmethod
    @abstractmethod
    def can_price(position: Position) -> bool: ...

    # Which nodes are worth pricing

    @property
    def outlook(self) -> Outlook:
        times = self.position.fixing_times
        # Levels that depend on the state are unknown after the first fixing.
        second = float(times[:2][-1])
        return Outlook(times, self.position.coming_levels, smooth_years=second, sharing_years=second)

    def vol_tenors(self) -> Sequence[str]:
        """The tenors whose vols can move the price."""
        return TENORS if self.position.needs.vols else ()

    # How much effort they get

    def first_effort(self) -> int:
        """The effort of the first round, and of an explain if `paths` gives None."""
        return 0

    def next_effort(self, effort: int, accuracies: Sequence[Accuracy]) -> int:
        """The same effort if it is enough. The first accuracy is the price's."""
        return effort

    def pnl_effort(self, effort: int) -> int:
        """The effort for a scenario, given that of the Greeks."""
        return effort

    # How the work is shared out

    @abstractmethod
    def seconds(self, span: Span) -> float:
        """One node's rough CPU time, from the inputs alone. Work of zero seconds is done with no task."""

    def split(self, span: Span, parts: int) -> list[Span]:
        """One node's work in about so many independent parts, if it can be split."""
        return [span]

    def describe(self, span: Span) -> str:
        """A few words for the task's label."""
        return ""

    def calibrations(self, node: Node) -> list[Json]:
        """The specs of what must be calibrated first. `load` then gives each one's result."""
        return []

    def kernels(self, load: Load | None) -> list[Kernel]:
        """What must be compiled first, the slowest first. Some may be listed only when `load` is given."""
        return []

    # The prices

    @abstractmethod
    def price(self, nodes: Sequence[Node], span: Span, load: Load) -> Tallies:
        """A node's tally must be the same whichever nodes come with it."""

    def alike(self, other: "Engine[Position]", load: Load) -> "Engine[P]":
        """This engine, set up as the other one is as far as it can be, so that their errors cancel in a P&L.

        The other prices the same trade on an earlier or unshifted market, whose calibrations `load` gives.
        """
        return self

    def combine(self, earlier: Tally, later: Tally) -> Tally:
        """A node's tally after more work, which may add to the earlier work or replace it."""
        return later

    def node_price(self, tally: Tally) -> NodePrice:
        """The price that a tally amounts to. May raise MethodUnsuitedError."""
        return NodePrice(np.full(REPLICATES, tally["price"]))

    def price_by_fixing(self, span: Span, load: Load) -> Tally:
        """The work on the job's own market again, with each fixing kept apart."""
        raise NotImplementedError

    def by_fixing(self, tallies: Sequence[Tally]) -> ByFixing:
        """From `price_by_fixing`, for each part of a span in order."""
        raise NotImplementedError

    # What the rows say

    def paths(self, effort: int) -> int | None:
        """For the result column of that name."""
        return None

    def unseen_change(self, effort: int) -> float:
        """How much of a small change in the price may go unseen at this effort, beyond its noise."""
        return 0.0

    def remedies(self, effort: int) -> Remedies:
        return Remedies()


def exact(prices: Sequence[float]) -> Tallies:
    """The tallies of prices that have no noise and no bias."""
    return Tallies([{"price": price} for price in prices])
