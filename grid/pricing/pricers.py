"""Three ways for a node to get its price: by simulation, by the trade's own pricer, or from the past."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Protocol

import numpy as np

from grid.core.arrays import Floats, Json
from grid.core.errors import ChebgridError, PricingError
from grid.engines.monte_carlo.costs import path_seconds, setup_seconds
from grid.engines.monte_carlo.kernel.periods import Simulation
from grid.engines.monte_carlo.kernel.simulate import simulate
from grid.engines.monte_carlo.kernel.sizes import REPLICATES
from grid.engines.monte_carlo.schedules import unpaid_value
from grid.engines.monte_carlo.setups import Setup, Setups, curves_at
from grid.engines.monte_carlo.specs import calibration_specs
from grid.engines.monte_carlo.step_errors import CHECKED_POINTS, EXAGGERATION, moved_by_errors
from grid.greeks.axes import Node
from grid.greeks.parts import CHECKED, EXCESS, KNOWN, MOVED_ERRORS, PARTS, POLICY_ERROR, SIMULATED, UNLISTED
from grid.lifecycle.position import Position, PricedPosition, RulePosition
from grid.pricing.calibrations import Load, scenario_of, shifted

# A plugin's pricer is unknown, so each call is given a task's worth of time.
_OWN_PRICER_SECONDS = 0.3


class Pricer(Protocol):
    def seconds(self, points: int) -> float:
        """A node's rough CPU time, for so many points of each replicate."""

    def calibrations(self, node: Node) -> list[Json]:
        """The specs of what must be calibrated first."""

    def sums(self, nodes: Sequence[Node], points: range, load: Load) -> tuple[Floats, list[str]]:
        """The sums by [node, part, replicate], and any warnings."""


def _known_sums(values: Sequence[float], points: range) -> Floats:
    sums = np.zeros((len(values), PARTS, REPLICATES))
    sums[:, KNOWN] = len(points) * np.array(values)[:, None]
    return sums


@dataclass(frozen=True)
class _OwnPricer:
    position: PricedPosition

    def seconds(self, points: int) -> float:
        return _OWN_PRICER_SECONDS

    def calibrations(self, node: Node) -> list[Json]:
        return []

    def sums(self, nodes: Sequence[Node], points: range, load: Load) -> tuple[Floats, list[str]]:
        return _known_sums(list(map(self._price, nodes)), points), []

    def _price(self, node: Node) -> float:
        market = shifted(self.position.market, scenario_of(node))
        try:
            return float(self.position.trade.price(market))
        except ChebgridError:
            raise
        except Exception as error:
            raise PricingError(f"Its pricer raised {type(error).__name__}: {error}") from error


@dataclass(frozen=True)
class _Ended:
    position: RulePosition

    def seconds(self, points: int) -> float:
        return 0.0

    def calibrations(self, node: Node) -> list[Json]:
        return []

    def sums(self, nodes: Sequence[Node], points: range, load: Load) -> tuple[Floats, list[str]]:
        position = self.position
        return _known_sums(
            [unpaid_value(position, position.history, curves_at(position, n)) for n in nodes], points
        ), []


@dataclass(frozen=True)
class _Simulator:
    position: RulePosition

    def seconds(self, points: int) -> float:
        return setup_seconds(self.position) + points * REPLICATES * path_seconds(self.position)

    def calibrations(self, node: Node) -> list[Json]:
        return calibration_specs(self.position, node)

    def sums(self, nodes: Sequence[Node], points: range, load: Load) -> tuple[Floats, list[str]]:
        setups = Setups(self.position, load)
        each = list(map(setups.at, nodes))
        sums, seed = _known_sums([setup.known for setup in each], points), self.position.settings.seed
        if running := {index: setup.simulation for index, setup in enumerate(each) if setup.simulation}:
            found = simulate(list(running.values()), seed, points, setups.bridge)
            for part, values in (
                (SIMULATED, found.value),
                (EXCESS, found.excess),
                (UNLISTED, found.unlisted),
            ):
                sums[list(running), part] = values
        if setups.bridge and not points.start:
            self._add_step_errors(setups, each, range(min(points.stop, CHECKED_POINTS)), sums)
        return sums, list(dict.fromkeys(warning for setup in each for warning in setup.warnings))

    def _add_step_errors(self, setups: Setups, each: Sequence[Setup], points: range, sums: Floats) -> None:
        sums[:, CHECKED] = len(points)
        simulations: list[Simulation] = []
        differences = []
        for node, setup in enumerate(each):
            if (
                setup.simulation
                and setup.scheme
                and any(moved := moved_by_errors(setup.simulation, setup.scheme))
            ):
                plain = len(simulations)
                simulations.append(setup.simulation)
                for part, simulation in zip(MOVED_ERRORS, moved, strict=True):
                    if simulation:
                        differences.append((node, part, len(simulations), plain))
                        simulations.append(simulation)
        if simulations:
            values = simulate(simulations, self.position.settings.seed, points, setups.bridge).value
            for node, part, changed, plain in differences:
                sums[node, part] = (values[changed] - values[plain]) / EXAGGERATION
        # Being the same at every node, this reaches the price and no Greek.
        sums[:, POLICY_ERROR] = len(points) * max(setup.price_bias for setup in each)


@singledispatch
def pricer_of(position: Position) -> Pricer:
    raise NotImplementedError


pricer_of.register(PricedPosition, _OwnPricer)


@pricer_of.register
def _simulator(position: RulePosition) -> Pricer:
    return _Simulator(position) if position.live else _Ended(position)
