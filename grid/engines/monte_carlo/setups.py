"""Turns the nodes of a live simulated trade into the arrays that the kernel takes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from grid.calibration.specs import Load, loaded
from grid.core.notices import Notice, warning
from grid.core.shifts import Shift
from grid.engines.monte_carlo import smoothing
from grid.engines.monte_carlo.issuer_policy import has_issuer_call, with_policy
from grid.engines.monte_carlo.kernel.baskets import basket_of
from grid.engines.monte_carlo.kernel.payoff import Payoff, RuleShape, compile_payoff
from grid.engines.monte_carlo.kernel.periods import Simulation
from grid.engines.monte_carlo.layout import Layout
from grid.engines.monte_carlo.models import Asset, ModelInputs, Scheme
from grid.engines.monte_carlo.models.black import forward_deviations
from grid.engines.monte_carlo.schedules import DatedParts, dated_parts
from grid.engines.monte_carlo.specs import forward_move, own_specs, policy_spec, todays_surfaces
from grid.engines.monte_carlo.stepping import stepping_of
from grid.engines.monte_carlo.watching import touch_dependence
from grid.engines.nodes import Node
from grid.lifecycle import RulePosition
from grid.lifecycle.history import History
from grid.lifecycle.today import Spots
from grid.market import Market
from grid.products.trade import is_built_in


@dataclass(frozen=True)
class Setup:
    """A node's value is `known` plus the mean of its simulation, if anything is left to simulate."""

    known: float
    simulation: Simulation | None = None
    scheme: Scheme | None = None
    notices: tuple[Notice, ...] = ()


def payoff_of(position: RulePosition) -> Payoff:
    structure, history = position.structure, position.history
    levels = len(position.listed_jumps)
    shape = RuleShape(
        len(history.state), len(history.coming[0].terms), levels, bool(structure.watches), structure.linear
    )
    return compile_payoff(
        structure.rule, shape, position.settings.method.smooths, not is_built_in(structure.rule)
    )


class Setups:
    """Sets up one task's nodes. Those with the same dates, or the same dynamics, share them."""

    def __init__(
        self, position: RulePosition, load: Load, layout: Layout | None = None, *, with_issuer: bool = True
    ) -> None:
        """The issuer is left out only to fit its policy, of which there is none yet to load."""
        self.position, self._load, self._stepping = position, load, stepping_of(position)
        self._has_policy, self._payoff = with_issuer and has_issuer_call(position), payoff_of(position)
        self._surfaces = [loaded(spec, load) for spec in todays_surfaces(position)]
        self._schemes: dict[tuple[tuple[Shift, ...], tuple[float, ...]], Scheme] = {}
        self._dates: dict[Market, DatedParts] = {}
        self.layout = layout or self._own_layout()

    def _own_layout(self) -> Layout:
        timeline = self._stepping.timeline(self._surfaces)
        smooths = self.position.settings.method.smooths
        return Layout(
            self._stepping, timeline, smoothing.sobol_bridge(self.position, timeline) if smooths else None
        )

    def _history(self, spots: Spots, outcome: Spots) -> History:
        history = self.position.history_at(spots, outcome)
        if not (self._has_policy and history.coming):
            return history
        state = list(history.state)
        ratio = self.position.structure.slot("index_ratio")
        state[ratio] = self._with_policy.state[ratio]
        return replace(history, state=tuple(state), coming=self._with_policy.coming)

    @cached_property
    def _with_policy(self) -> History:
        return with_policy(self.position, self._load(policy_spec(self.position)))

    def _scheme(self, node: Node, dates: DatedParts, moves: list[float], centres: list[float]) -> Scheme:
        position, times = self.position, dates.timeline.times
        # Local vol with no smile falls back on Black's scheme, but must keep its term structure.
        strike = None if self._stepping.model.reads_smile else position.trade.black_strike()
        # A model that reads no smile, and a smile that moves with spot, are the same at every spot.
        felt = (
            move
            for name, move in zip(position.names, moves, strict=True)
            if (position.sticky(name) != "delta" if self._stepping.model.reads_smile else strike)
        )
        key = tuple(shift for shift in node.shifts if shift.kind != "spot_level"), (*felt, *centres)
        if key not in self._schemes:
            fits = {name: loaded(spec, self._load) for name, spec in own_specs(position, node).items()}
            assets = []
            for index, name in enumerate(position.names):
                quanto = np.zeros(len(times) - 1)
                if name in position.quantos:
                    pair = position.quantos[name]
                    quanto = -dates.market.correlation(name, pair) * forward_deviations(fits[pair], times)
                moneyness = math.log(strike) - dates.shifts[-1, index] if strike else None
                surface, sticky = self._surfaces[index], position.sticky(name)
                assets.append(
                    Asset(fits[name], surface, moves[index], sticky, quanto, moneyness, centres[index])
                )
            inputs = ModelInputs(assets, dates.correlation, times, self.layout.timeline.times)
            scheme = self._stepping.model.scheme(inputs)
            self._schemes[key] = replace(scheme, bridge_error=self._stepping.bridge_error)
        return self._schemes[key]

    def _notices(self, node: Node, scheme: Scheme) -> tuple[Notice, ...]:
        """A refit after a shift would repeat the fit's warnings, about quotes that nobody gave."""
        specs = own_specs(self.position, node)
        unshifted = [name for name in self.position.names if not specs[name]["shifts"]]
        of_fits = [
            warning(name, text) for name in unshifted for text in loaded(specs[name], self._load).warnings
        ]
        return *of_fits, *(warning("|".join(self.position.names), text) for text in scheme.warnings)

    def going_on(self) -> Simulation:
        """At today's spots, and whether or not today's open fixing would end the trade there."""
        position = self.position
        simulation = self._setup(Node(), position.history, position.spots, position.spots).simulation
        assert simulation
        return simulation

    def at(self, node: Node) -> Setup:
        spots, outcome = self.position.spots | node.spots, self.position.spots | node.outcome_spots
        return self._setup(node, self._history(spots, outcome), spots, outcome)

    def _setup(self, node: Node, history: History, spots: dict[str, float], outcome: Spots) -> Setup:
        position, layout, market = self.position, self.layout, node.curves(self.position.market)
        if market.as_of > position.market.as_of:
            history = position.tomorrow(history, spots, outcome)
        known = position.unpaid_value(history, market)
        if not history.coming:
            return Setup(known)
        if market not in self._dates:
            self._dates[market] = dated_parts(position, history, market, self.layout.timeline)
        dates = self._dates[market]
        smoothed = position.settings.method.smooths
        centres = spots | node.centre_spots if smoothed else spots
        moves = (
            [forward_move(position, name, at[name]) for name in position.names] for at in (spots, centres)
        )
        scheme, own = (
            self._scheme(node, dates, *moves),
            dates.at_spots(position, spots, position.today.references_at(outcome)),
        )
        watches = own.watches
        if len(watches.slots):
            watches = watches._replace(
                dependence=touch_dependence(dates.correlation), continued=float(smoothed)
            )
        steps_over = layout.steps_over + layout.timeline.steps - dates.timeline.steps
        simulation = Simulation(
            dynamics=scheme.dynamics,
            basket=basket_of(position.structure.weights, own.shifts),
            watches=watches,
            payoff=self._payoff,
            schedule=own.schedule,
            trade_state=own.state(history, position.today.x_at(centres, outcome)),
            tilts=np.zeros(0),
            ramps=np.zeros(0),
            first_normal=steps_over * scheme.dynamics.loadings.shape[2],
        )
        if smoothed:
            simulation = smoothing.smoothed(simulation, position, dates.timeline, scheme, spots, centres)
        return Setup(known, simulation, scheme, self._notices(node, scheme))
