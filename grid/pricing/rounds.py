"""The scheduler's and the reducer's arithmetic: what to price next, and when a trade is done.

Each function raises PricingError if the trade cannot be priced.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from grid.calibration.specs import Load, local_loader
from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.core.methods import Method
from grid.core.notices import Notice, each_once
from grid.core.results import TradeResult
from grid.engines.choice import engine_for
from grid.engines.engine import Engine, MethodUnsuitedError
from grid.engines.nodes import Node, Span, Tally
from grid.greeks.domains import Domain, first_domains
from grid.greeks.estimates import estimate
from grid.greeks.profile import profile_of
from grid.greeks.refinement import next_domain
from grid.greeks.stencils import stencils_of
from grid.lifecycle import Position, Problem, resolve
from grid.pricing.outcome import result_of
from grid.pricing.tasks import Round, pack

# Many nodes may each have something to say, and a row has room for only a few.
_MOST_NOTICES = 3


class Priced(NamedTuple):
    """A trade's Greeks, and the method and the effort that its price took in the end."""

    result: TradeResult
    method: Method
    effort: int


@dataclass
class _Progress:
    """What the rounds so far have done: each node's effort and tally, and what the engine has said."""

    efforts: dict[Node, int] = field(default_factory=dict)
    tallies: dict[Node, Tally] = field(default_factory=dict)
    notices: tuple[Notice, ...] = ()

    def add(self, engine: Engine[Position], work: Json, prices: Json) -> None:
        for node, tally in zip(map(Node.from_json, work["nodes"]), prices["tallies"], strict=True):
            self.efforts[node] = Span(*work["span"]).wanted
            self.tallies[node] = engine.combine(self.tallies[node], tally) if node in self.tallies else tally
        self.notices = each_once([*self.notices, *map(Notice.from_json, prices["notices"])])[:_MOST_NOTICES]

    def to_json(self) -> Json:
        nodes = [(node, self.efforts[node], tally) for node, tally in self.tallies.items()]
        return {"nodes": nodes, "notices": self.notices}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        progress = cls(notices=tuple(map(Notice.from_json, data["notices"])))
        for shifts, effort, tally in data["nodes"]:
            node = Node.from_json(shifts)
            progress.efforts[node], progress.tallies[node] = effort, tally
        return progress


def start(problem: Problem, notices: Sequence[Notice] = ()) -> Round | Priced:
    return _round(problem, first_domains(profile_of(resolve(problem))), _Progress(notices=tuple(notices)))


def price(problem: Problem, work: Json, load: Load) -> Json:
    """A worker's part: one task."""
    engine = engine_for(resolve(problem.by(Method(work["method"]))))
    found = engine.price([Node.from_json(node) for node in work["nodes"]], Span(*work["span"]), load)
    return {"tallies": found.by_node, "notices": found.notices}


def advance(problem: Problem, state: Json, prices: Sequence[Json]) -> Round | Priced:
    """Reduces a round's prices, given in the order of its tasks."""
    problem, progress = problem.by(Method(state["method"])), _Progress.from_json(state["progress"])
    profile, domains = profile_of(resolve(problem)), list(map(Domain.from_json, state["domains"]))
    for work, found in zip(state["work"], prices, strict=True):
        progress.add(profile.engine, work, found)
    try:
        node_prices = {node: profile.engine.node_price(tally) for node, tally in progress.tallies.items()}
    except MethodUnsuitedError as unsuited:
        return start(problem.by(unsuited.method), [unsuited.notice])
    if not all(price.is_finite for price in node_prices.values()):
        raise PricingError(
            "A node's price is not a finite number. Check the trade's terms and its market's units."
        )
    estimates = {
        domain: [estimate(stencil, node_prices, profile) for stencil in stencils_of(domain, profile)]
        for domain in domains
    }
    following = [next_domain(domain, found, profile) for domain, found in estimates.items()]
    if following != domains:
        return _round(problem, following, progress)
    result = result_of(profile, estimates, node_prices, progress.notices)
    return Priced(result, problem.settings.method, domains[0].effort)


def _round(problem: Problem, domains: Sequence[Domain], progress: _Progress) -> Round | Priced:
    """The work that these domains still need. If it costs nothing, it is done here."""
    profile, method, wanted = profile_of(resolve(problem)), problem.settings.method, {}
    for domain in domains:
        for node in (node for stencil in stencils_of(domain, profile) for node in stencil.nodes):
            if node not in progress.efforts or progress.efforts[node] < domain.effort:
                wanted[node] = Span(progress.efforts.get(node, 0), domain.effort)
    tasks = [replace(task, work=task.work | {"method": method}) for task in pack(profile.engine, wanted)]
    state = {
        "method": method,
        "domains": [vars(domain) for domain in domains],
        "progress": progress.to_json(),
        "work": [task.work for task in tasks],
    }
    if any(task.seconds for task in tasks):
        return Round(state, tuple(tasks))
    return advance(
        problem, state, [price(problem, task.work, local_loader(problem.market)) for task in tasks]
    )
