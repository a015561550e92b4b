"""What pricing asks an engine for, and what it gets back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from grid.calibration.specs import shifted_market
from grid.core.arrays import Floats, Json
from grid.core.notices import Notice
from grid.core.shifts import SHIFTS_OF_VOLS, Shift
from grid.market import Market


class Node(NamedTuple):
    """One market on which a trade is priced: the job's, after some shifts. With none it is the job's own.

    `centres` has the spots in the middle of the nodes that this one will be compared with. It does not
    change the price, but an engine may use it to keep the errors of those nodes alike. `read_at` has the
    spots at which their Greeks are read, where those are not the centres.
    """

    shifts: tuple[Shift, ...] = ()
    centres: tuple[Shift, ...] = ()
    read_at: tuple[Shift, ...] = ()

    @property
    def spots(self) -> dict[str, float]:
        """The spots that it moves, by name."""
        return {shift.name: shift.amount for shift in self.shifts if shift.kind == "spot_level"}

    @property
    def centre_spots(self) -> dict[str, float]:
        return {shift.name: shift.amount for shift in self.centres}

    @property
    def outcome_spots(self) -> dict[str, float]:
        """The spots that decide the outcome of an open fixing, where they are not today's."""
        return {shift.name: shift.amount for shift in (*self.centres, *self.read_at)}

    @classmethod
    def at_spots(cls, spots: Mapping[str, float]) -> "Node":
        """A node that stands alone at these spots."""
        shifts = tuple(Shift("spot_level", name, spot) for name, spot in sorted(spots.items()))
        return cls(shifts, shifts)

    def curves(self, market: Market) -> Market:
        """The market with this node's date, curves and correlations, but with the old spots and vols."""
        left_out = ("spot_level", *SHIFTS_OF_VOLS)
        return shifted_market(market, (shift for shift in self.shifts if shift.kind not in left_out))

    @classmethod
    def from_json(cls, node: Sequence[Sequence[Sequence[str | float]]]) -> "Node":
        return cls(*(tuple(map(Shift._make, shifts)) for shifts in node))


class Span(NamedTuple):
    """The work that takes a node's price from one effort to a greater.

    Effort is a whole number in the engine's own unit, such as paths. An exact engine's is always zero.
    """

    done: int
    wanted: int


# What an engine keeps of its work on one node. It is JSON, and only that engine reads it.
Tally: TypeAlias = Json


class Tallies(NamedTuple):
    """One task's work: a tally for each of its nodes, and whatever the engine has to say."""

    by_node: list[Tally]
    notices: Sequence[Notice] = ()


@dataclass(frozen=True)
class NodePrice:
    """A price in each replicate, and by cause how far each of the engine's approximations may have moved it.

    Biases have signs and replicates too, so that in a difference of two prices they cancel as far as they
    agree.
    """

    replicates: Floats
    biases: dict[str, Floats] = field(default_factory=dict)

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite([self.replicates, *self.biases.values()]).all())


class ByFixing(NamedTuple):
    """A price taken apart, in arrays of [estimate, coming fixing, replicate].

    The first estimate is the value. Each of the others is how far one approximation may have moved it, so
    that any sum of fixings carries its own bias with it.
    """

    discounted_payments: Floats
    # The chance that the trade goes on after the fixing.
    survivors: Floats
