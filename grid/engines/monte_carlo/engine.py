"""The Monte Carlo engine as pricing sees it. Its effort is a number of paths.

A span of paths is an independent piece of work, and its tally holds sums over them, so tallies add.
"""

import math
from collections.abc import Sequence

import numpy as np

from grid.calibration.specs import Load
from grid.core.arrays import Floats, Json
from grid.core.methods import Method
from grid.core.notices import each_once, warning
from grid.core.replicates import REPLICATES
from grid.engines.engine import Accuracy, Engine, Kernel, MethodUnsuitedError, Outlook, Remedies
from grid.engines.monte_carlo import effort as path_counts
from grid.engines.monte_carlo import outlook, specs, step_errors, warming
from grid.engines.monte_carlo.issuer_policy import policy_bias
from grid.engines.monte_carlo.kernel.simulate import simulate
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.layout import Layout
from grid.engines.monte_carlo.probes import has_unsmoothed_jumps
from grid.engines.monte_carlo.setups import Setups
from grid.engines.monte_carlo.stepping import stepping_of
from grid.engines.nodes import ByFixing, Node, NodePrice, Span, Tallies, Tally
from grid.lifecycle import Position, RulePosition

# A very small move may carry no path across a jump of the state that is not smoothed, and the replicates then
# agree on a change that is too small. Up to three crossings can go unseen at 95%, each worth about this
# share of notional.
_UNSEEN_CROSSINGS, _JUMP_SHARE = 3, 0.01
# The weight of the paths that may end at a level that their rule does not list. It is not zero, since two
# levels within rounding of each other can mislead that check.
_MOST_UNLISTED = 1e-6
_NOT_SMOOTHED = warning(
    "rule",
    "Its rule ends the trade at a level that its jumps do not list, so it was priced by --method paper, with "
    "no smoothing and no estimate of bias. List every level at which survival changes, whatever x is.",
)
# The kernel's `Sums` that a tally keeps, each by replicate.
_SUMS = ("value", "excess", "unlisted")


def _points(span: Span) -> range:
    """The span's paths, as the points that each replicate takes. There is always at least one."""
    return range(span.done // REPLICATES, max(span.wanted // REPLICATES, 1))


def _less_excess(means: Floats, excess: Floats) -> Floats:
    """The paths' excess weight has mean zero, and carries the noise that a likelihood ratio would add to a
    constant payoff. Taking it off, times the mean itself, is a control variate."""
    corrected: Floats = means - means.mean(axis=-1, keepdims=True) / (1 + excess.mean()) * excess
    return corrected


class MonteCarlo(Engine[RulePosition]):
    has_cash_flows = True

    def __init__(self, position: RulePosition, layout: Layout | None = None) -> None:
        super().__init__(position)
        self._layout = layout
        self._stepping, self._settings = stepping_of(position), position.settings

    @staticmethod
    def can_price(position: Position) -> bool:
        return isinstance(position, RulePosition)

    @property
    def outlook(self) -> Outlook:
        return outlook.outlook_of(self._stepping)

    def vol_tenors(self) -> Sequence[str]:
        return outlook.vol_tenors(self._stepping)

    def first_effort(self) -> int:
        return path_counts.first_paths(self._stepping)

    def next_effort(self, effort: int, accuracies: Sequence[Accuracy]) -> int:
        return path_counts.next_paths(self._stepping, effort, accuracies)

    def pnl_effort(self, effort: int) -> int:
        return path_counts.pnl_paths(self._settings, effort)

    def seconds(self, span: Span) -> float:
        return self._stepping.setup_seconds + len(_points(span)) * REPLICATES * self._stepping.path_seconds

    def split(self, span: Span, parts: int) -> list[Span]:
        stride = BLOCK * math.ceil((span.wanted - span.done) / parts / BLOCK)
        return [Span(first, min(first + stride, span.wanted)) for first in range(*span, stride)]

    def describe(self, span: Span) -> str:
        return f"paths {span.done}-{span.wanted}"

    def calibrations(self, node: Node) -> list[Json]:
        return specs.calibration_specs(self.position, node)

    def kernels(self, load: Load | None) -> list[Kernel]:
        return warming.kernels(self.position, load)

    def price(self, nodes: Sequence[Node], span: Span, load: Load) -> Tallies:
        """`known` is the value that needs no simulation. A node's first paths also measure its biases."""
        setups, points = Setups(self.position, load, self._layout), _points(span)
        each = list(map(setups.at, nodes))
        tallies: list[Tally] = [{"known": setup.known, "points": len(points), "biases": {}} for setup in each]
        if running := {number: setup.simulation for number, setup in enumerate(each) if setup.simulation}:
            sums = simulate(list(running.values()), self._settings.seed, points, setups.layout.bridge)
            for row, number in enumerate(running):
                tallies[number]["sums"] = {name: getattr(sums, name)[row].tolist() for name in _SUMS}
        if self._settings.method.adapts and not span.done:
            # The policy's bias is the same at every node, so it reaches the price and no Greek.
            policy = {"policy": [bias] * REPLICATES} if (bias := policy_bias(self.position)) else {}
            for tally, biases in zip(tallies, step_errors.of_prices(setups, each, points), strict=True):
                tally["biases"] = {cause: moved.tolist() for cause, moved in biases.items()} | policy
        return Tallies(tallies, each_once(notice for setup in each for notice in setup.notices))

    def alike(self, other: Engine[Position], load: Load) -> "MonteCarlo":
        if not isinstance(other, MonteCarlo):
            return self
        return MonteCarlo(self.position, Setups(other.position, load).layout.shared_with(self._stepping))

    def combine(self, earlier: Tally, later: Tally) -> Tally:
        tally = earlier | {"points": earlier["points"] + later["points"]}
        if "sums" in tally:
            tally["sums"] = {n: np.add(earlier["sums"][n], later["sums"][n]).tolist() for n in _SUMS}
        return tally

    def node_price(self, tally: Tally) -> NodePrice:
        simulated = np.zeros(REPLICATES)
        if "sums" in tally:
            value, excess, unlisted = np.array([tally["sums"][name] for name in _SUMS]) / tally["points"]
            if unlisted.mean() > _MOST_UNLISTED:
                raise MethodUnsuitedError(Method.PAPER, _NOT_SMOOTHED)
            simulated = _less_excess(value, excess)
        biases = {cause: np.array(moved) for cause, moved in tally["biases"].items()}
        return NodePrice(simulated + tally["known"], biases)

    def price_by_fixing(self, span: Span, load: Load) -> Tally:
        """On the very paths that gave the price. Arrays have the payments first, and then the survivors."""
        setups, points = Setups(self.position, load), _points(span)
        setup = setups.at(Node())
        assert setup.simulation
        sums = simulate([setup.simulation], self._settings.seed, points, setups.layout.bridge, by_fixing=True)
        measures_bias = self._settings.method.adapts and not span.done
        biases = step_errors.by_fixing(setups, setup, points) if measures_bias else []
        return {
            "points": len(points),
            "sums": np.array([sums.payments[0], sums.survivors[0]]).tolist(),
            "excess": sums.excess[0].tolist(),
            "biases": [moved.tolist() for moved in biases],
        }

    def by_fixing(self, tallies: Sequence[Tally]) -> ByFixing:
        points, sums, excess = (
            np.sum([t[part] for t in tallies], axis=0) for part in ("points", "sums", "excess")
        )
        estimates = np.array([_less_excess(sums / points, excess / points), *tallies[0]["biases"]])
        return ByFixing(*estimates.swapaxes(0, 1))

    def paths(self, effort: int) -> int | None:
        return effort or None

    def unseen_change(self, effort: int) -> float:
        if not (effort and has_unsmoothed_jumps(self.position)):
            return 0.0
        return _UNSEEN_CROSSINGS * _JUMP_SHARE * self.position.cash_notional / effort

    def remedies(self, effort: int) -> Remedies:
        cap = path_counts.PATH_CAP
        return Remedies(
            exhausted=f"the cap of {cap:,} paths was hit" if effort >= cap else "",
            bias_remains="the time steps' bias remains",
            bias_too_large="the smile is too steep for its time steps. Try --steps-per-year 500.",
            smaller_error="Use more paths.",
        )
