"""Turns one node of a simulated trade into the arrays that the kernel takes."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from grid.arrays import Floats, Json
from grid.greeks.axes import Node
from grid.market import Market
from grid.market.dates import year_fraction
from grid.models import Asset
from grid.models.black import forward_deviations
from grid.pricing.calibrations import Load, loaded, scenario_for, shifted
from grid.pricing.fading import tilts
from grid.pricing.history import History, observe, worst
from grid.pricing.position import SimulatedPosition
from grid.simulation.law import Dynamics
from grid.simulation.payoff import compile_payoff
from grid.simulation.simulate import Simulation


@dataclass(frozen=True)
class Setup:
    """A node's value is `known` plus the mean of its simulation, if anything is left to simulate."""

    known: float
    simulation: Simulation | None = None
    warnings: tuple[str, ...] = ()


def _spots(position: SimulatedPosition, node: Node) -> dict[str, float]:
    return position.spots | {move.name: move.value for move in node if move.kind == "spot"}


def _history(position: SimulatedPosition, node: Node, market: Market) -> History:
    """As of the node's own date. A fixing that theta crosses takes the node's spot."""
    history = position.history
    if history.coming and history.coming[0].day <= market.as_of:
        x = worst(position.trade, _spots(position, node), position.references)
        return observe(history, position.trade, x, position.converts)
    return history


def _curves(position: SimulatedPosition, node: Node) -> Market:
    moves = [
        [move.kind, move.name, move.value] for move in node if move.kind in ("rate", "day") and move.value
    ]
    return shifted(position.market, moves)


def calibration_specs(position: SimulatedPosition, node: Node) -> dict[str, Json]:
    """What each underlying, and each quanto's exchange rate, needs at this node."""
    market, spots, specs = position.market, _spots(position, node), {}
    for pair, _ in position.quantos.values():
        specs[pair] = {"kind": "surface", "name": pair, "scenario": scenario_for(node, market, pair)}
    for name in position.names:
        move = math.log(spots[name] / position.spots[name])
        own = position.model.calibration(move, position.sticky(name), float(position.fixing_times[-1]))
        specs[name] = {**own, "name": name, "scenario": scenario_for(node, market, name)}
    return specs


@lru_cache(maxsize=16)
def _schedule(position: SimulatedPosition, market: Market, count: int) -> tuple[Floats, Floats, Floats]:
    """The last `count` observations' terms, discount factors, and forwards over their references."""
    coming = position.history.coming[-count:]
    fixed = np.array([year_fraction(market.as_of, observation.day) for observation in coming])
    paid = np.array([year_fraction(market.as_of, observation.paid) for observation in coming])
    discounts = market.discount(position.currency, paid)
    if position.pays_in_first:
        # Paths follow the second currency's measure, so each payment is valued there on its fixing date.
        second = market.currency(position.names[0])
        discounts = discounts / market.discount(position.currency, fixed) * market.discount(second, fixed)
    forwards = np.column_stack([market.forward(name, fixed) for name in position.names])
    return np.array([observation.terms for observation in coming]), discounts, forwards / position.references


def _known(position: SimulatedPosition, history: History, market: Market) -> float:
    """Amounts fixed but unpaid today. Those that theta's day pays count in full."""
    return sum(
        amount * market.discount(position.currency, year_fraction(market.as_of, day))
        for day, amount in history.fixed
        if day > position.market.as_of
    )


class Setups:
    """Sets up one task's nodes. Those whose dynamics are the same share them."""

    def __init__(self, position: SimulatedPosition, load: Load) -> None:
        self._position, self._load = position, load
        self._models: dict[tuple[Node, tuple[float, ...]], tuple[Dynamics, tuple[str, ...]]] = {}

    def _dynamics(
        self, node: Node, times: Floats, moves: Floats, forwards: Floats
    ) -> tuple[Dynamics, tuple[str, ...]]:
        position, strike = self._position, self._position.trade.black_strike()
        fits = {name: loaded(spec, self._load) for name, spec in calibration_specs(position, node).items()}
        assets = []
        for name, move, forward in zip(position.names, moves.tolist(), forwards.tolist(), strict=True):
            quanto = np.zeros(len(times) - 1)
            if name in position.quantos:
                pair, correlation = position.quantos[name]
                quanto = -correlation * forward_deviations(fits[pair], times)
            moneyness = math.log(strike / forward) if strike else None
            assets.append(Asset(fits[name], move, position.sticky(name), quanto, moneyness))
        dynamics, warnings = position.model.dynamics(assets, times, position.correlation[0])
        return dynamics, sum((fits[name].warnings for name in position.names), ()) + warnings

    def _felt(self, moves: Floats) -> tuple[float, ...]:
        """The moves of spot that change the dynamics."""
        position = self._position
        if not position.model.reads_smile:
            return tuple(moves) if position.trade.black_strike() else ()
        return tuple(
            move for name, move in zip(position.names, moves, strict=True) if position.sticky(name) != "delta"
        )

    def at(self, node: Node) -> Setup:
        position, trade = self._position, self._position.trade
        market, spots = _curves(position, node), _spots(position, node)
        history = _history(position, node, market)
        known = _known(position, history, market)
        if not history.coming:
            return Setup(known)
        timeline = (
            position.timeline if market.as_of == position.market.as_of else position.timeline.a_day_later()
        )
        terms, discounts, forwards = _schedule(position, market, len(history.coming))
        moves = np.log([spots[name] / position.spots[name] for name in position.names])
        key = tuple(move for move in node if move.kind != "spot"), self._felt(moves)
        if key not in self._models:
            self._models[key] = self._dynamics(node, timeline.times, moves, forwards[-1])
        dynamics, warnings = self._models[key]
        centres = spots | {move.name: move.centre for move in node if move.kind == "spot"}
        rule = type(trade).rule
        jumps = rule(1.0, history.state, history.coming[0].terms)[3]
        simulation = Simulation(
            dynamics=dynamics,
            payoff=compile_payoff(rule, len(history.state), terms.shape[1], len(jumps)),
            state=history.state,
            ends=timeline.ends,
            terms=terms,
            discounts=discounts / (spots[position.names[0]] if position.pays_in_first else 1.0),
            shifts=np.log(forwards) + moves,
            per_unit=position.pays_in_first and trade.cash_payments,
            tilts=tilts(position, dynamics, spots, centres),
        )
        return Setup(known, simulation, warnings)
