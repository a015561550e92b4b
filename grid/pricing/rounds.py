"""The scheduler's and the reducer's arithmetic: what to price next, and when a trade is done.

Each function raises PricingError if the trade cannot be priced.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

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
from grid.pricing.outcome import lone_nodes, result_of, supporting_greeks
from grid.pricing.tasks import Round, pack

# Many nodes may each have something to say, and a row has room for only a few.
_MOST_NOTICES = 3


class Finished(NamedTuple):
    """A trade's Greeks, and the method and the effort that its price took in the end."""

    result: TradeResult
    method: Method
    effort: int


class _SoFar(NamedTuple):
    """The effort that a node has had so far, and what came of it."""

    effort: int
    tally: Tally


def start(problem: Problem, notices: Sequence[Notice] = ()) -> Round | Finished:
    return _round(problem, first_domains(profile_of(resolve(problem))), {}, notices)


def price(problem: Problem, work: Json, load: Load) -> Json:
    """A worker's part: one task."""
    engine = engine_for(resolve(problem.by(Method(work["method"]))))
    found = engine.price([Node.from_json(node) for node in work["nodes"]], Span(*work["span"]), load)
    return {"tallies": found.by_node, "notices": found.notices}


def advance(problem: Problem, state: Json, prices: Sequence[Json]) -> Round | Finished:
    """Reduces a round's prices, given in the order of its tasks."""
    problem = problem.by(Method(state["method"]))
    profile, domains = profile_of(resolve(problem)), list(map(Domain.from_json, state["domains"]))
    done = _done(profile.engine, state, prices)
    said = (Notice.from_json(notice) for part in (state, *prices) for notice in part["notices"])
    notices = each_once(said)[:_MOST_NOTICES]
    try:
        node_prices = {node: profile.engine.node_price(so_far.tally) for node, so_far in done.items()}
    except MethodUnsuitedError as unsuited:
        return start(problem.by(unsuited.method), [unsuited.notice])
    if not all(price.is_finite for price in node_prices.values()):
        raise PricingError(
            "A node's price is not a finite number. Check the trade's terms and its market's units."
        )
    asked = ("price", *problem.settings.greeks)
    estimates = {
        domain: [estimate(stencil, node_prices, profile) for stencil in stencils_of(domain, profile, asked)]
        for domain in domains
    }
    following = [next_domain(domain, found, profile) for domain, found in estimates.items()]
    if following != domains:
        return _round(problem, following, done, notices)
    result = result_of(profile, estimates, node_prices, notices)
    return Finished(result, problem.settings.method, domains[0].effort)


def _done(engine: Engine[Position], state: Json, prices: Sequence[Json]) -> dict[Node, _SoFar]:
    """The work of the earlier rounds, with this round's added."""
    done = {Node.from_json(node): _SoFar(*so_far) for node, so_far in state["done"]}
    for work, found in zip(state["work"], prices, strict=True):
        effort = Span(*work["span"]).wanted
        for node, tally in zip(map(Node.from_json, work["nodes"]), found["tallies"], strict=True):
            done[node] = _SoFar(effort, engine.combine(done[node].tally, tally) if node in done else tally)
    return done


def _round(
    problem: Problem, domains: Sequence[Domain], done: Mapping[Node, _SoFar], notices: Sequence[Notice]
) -> Round | Finished:
    """The work that these domains still need. If it costs nothing, it is done here."""
    profile, method, wanted = profile_of(resolve(problem)), problem.settings.method, dict[Node, Span]()
    measures = ("price", *problem.settings.greeks, *supporting_greeks(profile))
    by_domain = [
        (domain, [n for s in stencils_of(domain, profile, measures) for n in s.nodes]) for domain in domains
    ]
    for domain, nodes in [*by_domain, (domains[0], lone_nodes(profile.position))]:
        for node in nodes:
            effort = max(domain.effort, wanted[node].wanted) if node in wanted else domain.effort
            if node not in done or done[node].effort < effort:
                wanted[node] = Span(done[node].effort if node in done else 0, effort)
    tasks = [replace(task, work=task.work | {"method": method}) for task in pack(profile.engine, wanted)]
    state = {
        "method": method,
        "domains": [vars(domain) for domain in domains],
        "done": list(done.items()),
        "notices": notices,
        "work": [task.work for task in tasks],
    }
    if any(task.seconds for task in tasks):
        return Round(state, tuple(tasks))
    load = local_loader(problem.market)
    return advance(problem, state, [price(problem, task.work, load) for task in tasks])
