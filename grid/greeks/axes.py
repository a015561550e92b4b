"""The lines along which a market is shifted, and the nodes on them."""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from grid.chebyshev import chebyshev_points, derivative_weights
from grid.core.arrays import Floats

Kind = Literal["spot", "vol", "rate", "day", "dividend", "correlation", "skew", "curvature"]


class Move(NamedTuple):
    """A new spot, days passed, or a shift of some other quotes. A spot's move fades to `centre`.

    `second` is a correlation's other name, or the tenor of a shift of vols or rates that is not parallel.
    """

    kind: Kind
    name: str
    centre: float
    value: float
    second: str = ""


Node = tuple[Move, ...]


class Axis(NamedTuple):
    """`size` nodes within centre ± half_width. `scale` is the move over which the price changes shape.

    `origin` is the market's own value. An axis of one node only holds a ladder's spot in place.
    """

    kind: Kind
    name: str
    origin: float
    centre: float
    half_width: float = 0.0
    size: int = 1
    scale: float = 1.0
    uniform: bool = False
    second: str = ""
    # The spot at which an axis is read, if it was moved aside to keep its nodes off a barrier; otherwise 0.
    read_at: float = 0.0

    @property
    def points(self) -> Floats:
        return self.centre + self.half_width * _unit_points(self.size, self.uniform)

    @property
    def moves(self) -> list[Node]:
        """Each node's move. The unshifted market has none, so that every axis shares its price."""
        return [
            ()
            if value == self.centre == self.origin
            else (Move(self.kind, self.name, self.centre, value, self.second),)
            for value in self.points.tolist()
        ]

    def held(self) -> "Axis":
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
