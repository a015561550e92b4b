"""Where a trade is priced: one domain around today's spot, or several along a ladder."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.greeks.axes import Axis
from grid.greeks.profile import Profile, Underlying
from grid.greeks.widths import adapted_half_width, paper_half_width, smooth_scale
from grid.lifecycle import Position

# What the paper uses for finite differences.
_DEFAULT_BUMP = 0.01
# A tensor's cost is the product of its sides, so they are short until the evidence asks for more.
TENSOR_SIDE = 5
_NODES_FOR_THIRD_DERIVATIVE = 7
# A ladder's spots are split into runs of neighbours, and one axis, called a piece, serves each run. A run is
# no longer than each of these: in smooth scales, which 13 nodes resolve; in the deviations within which the
# engine lets spots share nodes; and as a share of spot.
_RUN_SCALES, _RUN_DEVIATIONS, _LONGEST_RUN = 4.0, 0.9, 0.4
# A ladder's spot is priced if it is this many times what the stock's cash dividends are worth. Its nodes then
# take up at most this share of the room between the two.
_CLEAR, _MOST_OF_ROOM = 1.001, 0.4


@dataclass(frozen=True)
class Domain:
    """An axis for each underlying's spot, the ladder's spots that they serve, and the effort for each node.

    When a domain serves several spots, the ladder's axis is one piece of a piecewise interpolant.
    """

    axes: tuple[Axis, ...]
    ladder_spots: tuple[float, ...]
    effort: int
    refinements: int = 0

    @classmethod
    def from_json(cls, data: Json) -> Self:
        axes = tuple(Axis(*axis) for axis in data["axes"])
        return cls(axes, tuple(data["ladder_spots"]), data["effort"], data["refinements"])


def first_domains(profile: Profile) -> list[Domain]:
    settings, ladder, effort = profile.settings, profile.position.ladder_name, profile.engine.first_effort()
    lowest = profile.position.lowest_spot(ladder) if ladder else 0.0
    spots = tuple(spot for spot in sorted(profile.position.ladder_spots) if spot > _CLEAR * lowest)

    def domain(run: tuple[float, ...], piece: Axis | None = None) -> Domain:
        # Each node of another underlying is then priced at every node of the piece.
        count = TENSOR_SIDE if piece and settings.highest_spot_order < 3 else 0
        axes = tuple(
            piece or _spot_axis(one, run[0], profile)
            if one.name == ladder
            else _spot_axis(one, one.spot, profile, count)
            for one in profile.underlyings
        )
        return Domain(tuple(_over_dividends(axis, profile) for axis in axes), run, effort)

    if not ladder:
        return [domain(())]
    if not spots:
        raise PricingError(under_dividends(profile.position))
    if not settings.method.adapts or settings.nodes or settings.width:
        return [domain((spot,)) for spot in spots]
    moved = next(one for one in profile.underlyings if one.name == ladder)
    return [
        domain(run, _piece(moved, run, scale, profile) if len(run) > 1 else None)
        for run, scale in _runs(moved, spots, profile)
    ]


def _spot_axis(underlying: Underlying, spot: float, profile: Profile, count: int = 0) -> Axis:
    """Nodes around one spot. The evidence may ask for more of them later."""
    settings, method = profile.settings, profile.settings.method
    axis = Axis("spot_level", underlying.name, origin=underlying.spot, centre=spot, scale=spot)
    if method.bumps:
        width = (settings.bump or _DEFAULT_BUMP) * (method.spot_nodes // 2)
        return axis._replace(half_width=width * spot, size=method.spot_nodes, uniform=True)
    if not method.adapts:
        width = paper_half_width(underlying, spot, settings)
        return axis._replace(half_width=width * spot, size=settings.nodes or method.spot_nodes)
    fewest = _NODES_FOR_THIRD_DERIVATIVE if settings.highest_spot_order >= 3 else 0
    count = count or settings.nodes or max(profile.outlook.nodes, fewest)
    scale = smooth_scale(underlying, spot)
    width = adapted_half_width(scale, count, profile)
    axis = axis._replace(half_width=width * spot, size=count, scale=scale * spot)
    return _between_breaks(axis, underlying, profile)


def _over_dividends(axis: Axis, profile: Profile) -> Axis:
    """The axis narrowed, if need be, so that the stock has a forward at every node."""
    lowest = profile.position.lowest_spot(axis.name)
    room = _MOST_OF_ROOM * ((axis.read_at or axis.centre) - lowest)
    return (
        axis.narrowed(min(room, axis.half_width))
        if lowest and axis.centre - axis.half_width < lowest + room
        else axis
    )


def under_dividends(position: Position) -> str:
    """Why some of a ladder's spots cannot be priced."""
    name = position.ladder_name
    return (
        f"The cash dividends of {name} up to the last fixing are worth {position.lowest_spot(name):.4g}, so "
        "it has no forward at a spot that low. Start the ladder higher, or give the dividends as a yield."
    )


def _between_breaks(axis: Axis, underlying: Underlying, profile: Profile) -> Axis:
    """The axis moved aside, and if need be narrowed, so that no barrier lies between its nodes."""
    if not profile.outlook.one_sided:
        return axis
    low = max((level for level in underlying.breaks if level < axis.centre), default=0.0)
    high = min((level for level in underlying.breaks if level >= axis.centre), default=math.inf)
    half_width = min(axis.half_width, (high - low) / 2)
    centre = min(max(axis.centre, low + half_width), high - half_width)
    return axis._replace(centre=centre, half_width=half_width, read_at=axis.centre * (centre != axis.centre))


def _runs(
    underlying: Underlying, spots: tuple[float, ...], profile: Profile
) -> Iterator[tuple[tuple[float, ...], float]]:
    """Splits a ladder's spots into runs, each as long as the smooth scale at its sharpest place allows."""
    scales = [smooth_scale(underlying, spot) * spot for spot in spots]
    position, name, first = profile.position, underlying.name, 0
    # A piece may reach twice as far as its smooth scale, or as its run is long.
    clear = position.lowest_spot(name) + 2 * np.maximum(scales, _LONGEST_RUN * np.array(spots))

    def keeps_outcome(low: float, high: float) -> bool:
        """The piece's centre, which is midway, decides the outcome of an open fixing for all its spots."""
        return all(position.keeps_outcome({name: at}, {name: low}) for at in (high, (low + high) / 2))

    while first < len(spots):
        end, scale = first + 1, scales[first]
        longest = min(_RUN_DEVIATIONS * underlying.sharing_deviation, _LONGEST_RUN) * spots[first]
        # A run stops short of the next break, and of one that its first spot stands on.
        stop = min((level for level in underlying.breaks if level >= spots[first]), default=math.inf)
        while (
            end < len(spots)
            and spots[end] < stop
            and spots[end] - spots[first] <= min(longest, _RUN_SCALES * min(scale, scales[end]))
            and (spots[first] > clear[first] or not position.lowest_spot(name))
            and keeps_outcome(spots[first], spots[end])
        ):
            end, scale = end + 1, min(scale, scales[end])
        yield spots[first:end], scale
        first = end


def _piece(underlying: Underlying, run: tuple[float, ...], scale: float, profile: Profile) -> Axis:
    """An interpolant's derivatives are poor near its ends, so a piece reaches past the run that it serves."""
    reach, least = (run[-1] - run[0]) / 2, (1.8 if profile.outlook.prefers_wide else 1.0) * scale
    count, half_width = (13, reach / 0.75) if reach > scale else (9, max(reach / 0.6, least))
    axis = Axis("spot_level", underlying.name, origin=underlying.spot, centre=run[0] + reach, scale=scale)
    axis = axis._replace(half_width=half_width, size=count)
    return _between_breaks(axis, underlying, profile)
