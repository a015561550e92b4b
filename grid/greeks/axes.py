"""The lines along which a market is shifted, and the nodes on them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from grid.chebyshev import chebyshev_points, derivative_weights
from grid.core.arrays import Floats
from grid.core.shifts import Shift, ShiftKind
from grid.engines.nodes import Node


class Axis(NamedTuple):
    """`size` nodes within centre ± half_width. `scale` is the move over which the price changes shape.

    `kind`, `name`, `other` and `tenor` are those of its nodes' shifts. `origin` is the amount that leaves the
    market as it is. An axis of one node only holds a ladder's spot in place.
    """

    kind: ShiftKind
    name: str
    origin: float = 0.0
    centre: float = 0.0
    half_width: float = 0.0
    size: int = 1
    scale: float = 1.0
    # Whether the nodes are evenly spaced, rather than Chebyshev's.
    uniform: bool = False
    other: str = ""
    tenor: str = ""
    # The spot at which an axis is read, if it was moved aside to keep its nodes off a barrier; otherwise 0.
    read_at: float = 0.0

    @property
    def is_spot(self) -> bool:
        return self.kind == "spot_level"

    @property
    def points(self) -> Floats:
        return self.centre + self.half_width * _unit_points(self.size, self.uniform)

    @property
    def nodes(self) -> list[Node]:
        """The job's own market is the same node on every axis, so that they all share its price."""
        centres = (Shift(self.kind, self.name, self.centre),) if self.is_spot else ()
        read_at = (Shift(self.kind, self.name, self.read_at),) if self.read_at else ()
        return [
            Node()
            if amount == self.origin and (self.centre == self.origin or not self.is_spot)
            else Node((Shift(self.kind, self.name, amount, self.other, self.tenor),), centres, read_at)
            for amount in self.points.tolist()
        ]

    def held(self) -> "Axis":
        """One node, at the place where this axis is read."""
        return Axis(self.kind, self.name, self.origin, self.read_at or self.centre)

    def narrowed(self, half_width: float) -> "Axis":
        """It shrinks towards the place where it is read, and so stays within its old ends."""
        place = self.read_at or self.centre
        centre = place + (self.centre - place) * half_width / self.half_width
        return self._replace(centre=centre, half_width=half_width)

    def to_unit(self, at: tuple[float, ...]) -> tuple[float, ...]:
        return tuple((x - self.centre) / self.half_width for x in at) if at and self.size > 1 else (0.0,)

    def weights(self, order: int, at: tuple[float, ...]) -> Floats:
        """Rows that give the derivative at each of `at`, or at the centre, from the node prices."""
        return _unit_weights(self.size, self.uniform, order, self.to_unit(at)) / float(self.half_width**order)


@lru_cache(maxsize=256)
def _unit_points(count: int, uniform: bool) -> Floats:
    return (2 * np.arange(count) - count + 1) / (count - 1) if uniform else chebyshev_points(count)


@lru_cache(maxsize=256)
def _unit_weights(count: int, uniform: bool, order: int, at: tuple[float, ...]) -> Floats:
    return derivative_weights(_unit_points(count, uniform), order, np.array(at))
