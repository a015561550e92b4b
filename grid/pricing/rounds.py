"""The scheduler's and the reducer's arithmetic: what to price next, and when a trade is done."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from grid.core.arrays import Floats, Json
from grid.core.blas import single_threaded
from grid.core.errors import PricingError
from grid.core.results import TradeResult
from grid.greeks.axes import Node
from grid.greeks.domains import Domain, plan_domains
from grid.greeks.estimates import estimate
from grid.greeks.parts import breaks_its_jumps
from grid.greeks.refinement import next_domain
from grid.greeks.stencils import domain_stencils
from grid.lifecycle.position import Position, resolve
from grid.lifecycle.problem import Problem, Round
from grid.pricing.calibrations import local_loader
from grid.pricing.exposures import exposure_of
from grid.pricing.nodes import node_from_json, node_to_json, price
from grid.pricing.outcome import conclude
from grid.pricing.pricers import pricer_of
from grid.pricing.tasks import pack

_MOST_WARNINGS = 3
_NOT_SMOOTHED = (
    "Its rule ends the trade at a level that its jumps do not list, so it was priced by --method paper, with "
    "no smoothing and no estimate of bias. List every level at which survival changes, whatever x is."
)


@dataclass
class _Ledger:
    """What earlier rounds have done: each node's points so far, and its sums over them."""

    points: dict[Node, int] = field(default_factory=dict)
    sums: dict[Node, Floats] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add(self, work: Json, prices: Json) -> None:
        for moves, sums in zip(work["nodes"], prices["sums"], strict=True):
            node = node_from_json(moves)
            self.points[node], self.sums[node] = work["stop"], self.sums.get(node, 0.0) + np.array(sums)
        self.warnings = list(dict.fromkeys(self.warnings + prices["warnings"]))[:_MOST_WARNINGS]

    def to_json(self) -> list[list[Json]]:
        """As (work, prices) pairs that `add` takes back."""
        return [
            [
                {"nodes": [node_to_json(node)], "stop": points},
                {"sums": [self.sums[node].tolist()], "warnings": []},
            ]
            for node, points in self.points.items()
        ]


def _round(position: Position, domains: Sequence[Domain], ledger: _Ledger, unsmoothed: bool) -> Round:
    exposure, wanted = exposure_of(position), {}
    for domain in domains:
        for stencil in domain_stencils(domain, exposure, position.settings):
            for node in stencil.nodes:
                if (done := ledger.points.get(node, 0)) < domain.points:
                    wanted[node] = done, domain.points
    tasks = pack(pricer_of(position), wanted)
    if unsmoothed:
        tasks = tuple(replace(task, work={**task.work, "unsmoothed": True}) for task in tasks)
    state = {
        "domains": [domain.to_json() for domain in domains],
        "done": ledger.to_json(),
        "warnings": ledger.warnings,
        "unsmoothed": unsmoothed,
    }
    return Round({**state, "work": [task.work for task in tasks]}, tasks)


def _unsmoothed_round(problem: Problem) -> Round:
    """Starts again by the paper's method, which asks nothing of a rule's jumps."""
    position = resolve(problem.unsmoothed())
    domains = plan_domains(exposure_of(position), position.settings)
    return _round(position, domains, _Ledger(warnings=[_NOT_SMOOTHED]), unsmoothed=True)


def _failure(problem: Problem, error: PricingError) -> TradeResult:
    return TradeResult.failure(problem.trade["id"], problem.trade.get("book", ""), str(error))


@single_threaded()
def start(problem: Problem) -> Round | TradeResult:
    """The first round. A trade that has ended or cannot be priced gives its result at once."""
    try:
        position = resolve(problem)
        domains = plan_domains(exposure_of(position), problem.settings)
        first = _round(position, domains, _Ledger(), unsmoothed=False)
        return first if position.live else _finish(problem, first)
    except PricingError as error:
        return _failure(problem, error)


@single_threaded()
def advance(problem: Problem, state: Json, prices: Sequence[Json]) -> Round | TradeResult:
    """Reduces a round's prices, given in the order of its tasks."""
    try:
        problem = problem.unsmoothed() if state["unsmoothed"] else problem
        position, settings, ledger = resolve(problem), problem.settings, _Ledger(warnings=state["warnings"])
        exposure, domains = exposure_of(position), [Domain.from_json(domain) for domain in state["domains"]]
        for work, found in [*state["done"], *zip(state["work"], prices, strict=True)]:
            ledger.add(work, found)
        means = {node: sums / ledger.points[node] for node, sums in ledger.sums.items()}
        if any(breaks_its_jumps(mean) for mean in means.values()):
            return _unsmoothed_round(problem)
        with_bias = settings.method == "auto" and position.live
        estimates = [
            (
                domain,
                [
                    estimate(s, means, exposure, with_bias)
                    for s in domain_stencils(domain, exposure, settings)
                ],
            )
            for domain in domains
        ]
        following = [next_domain(domain, found, exposure, settings) for domain, found in estimates]
        if following == domains:
            return conclude(position, estimates, means, ledger.warnings)
        again = _round(position, following, ledger, state["unsmoothed"])
        return again if again.tasks else advance(problem, again.state, [])
    except PricingError as error:
        return _failure(problem, error)


def _finish(problem: Problem, step: Round | TradeResult) -> TradeResult:
    load = local_loader(problem.market)
    while isinstance(step, Round):
        step = advance(problem, step.state, [price(problem, task.work, load) for task in step.tasks])
    return step


def solve(problem: Problem) -> TradeResult:
    """Every round in this process. The numbers are those of the grid."""
    try:
        return _finish(problem, start(problem))
    except PricingError as error:
        return _failure(problem, error)
