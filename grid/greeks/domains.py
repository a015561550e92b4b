"""Where a trade is priced: one domain around today's spot, or several along a ladder."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from grid.core.arrays import Json
from grid.core.settings import Settings
from grid.greeks.axes import Axis
from grid.greeks.effort import first_points
from grid.greeks.exposure import Exposure, Factor
from grid.greeks.widths import auto_half_width, auto_nodes, paper_half_width, smooth_scale

# What the paper uses for finite differences, and for Chebyshev nodes.
_DEFAULT_BUMP, _PAPER_NODES = 0.01, 7
# A tensor's cost is the product of its sides, so they are short until the evidence asks for more.
TENSOR_SIDE = 5
# One piece serves a run of a ladder's spots no longer than each of these: in smooth scales, which 13 nodes
# resolve; in deviations of a fade, beyond which a shift is costly to undo; and as a share of spot.
_RUN_SCALES, _RUN_FADES, _LONGEST_RUN = 4.0, 0.9, 0.4


@dataclass(frozen=True)
class Domain:
    """A spot axis for each factor, the ladder's spots that they serve, and the paths in each replicate.

    When a domain serves several spots, the ladder's axis is one piece of a piecewise interpolant.
    """

    axes: tuple[Axis, ...]
    ladder_spots: tuple[float, ...]
    points: int
    refinements: int = 0

    def to_json(self) -> Json:
        return {
            **vars(self),
            "axes": [list(axis) for axis in self.axes],
            "ladder_spots": list(self.ladder_spots),
        }

    @classmethod
    def from_json(cls, data: Json) -> Self:
        axes = tuple(Axis(*axis) for axis in data["axes"])
        return cls(axes, tuple(data["ladder_spots"]), data["points"], data["refinements"])


def _spot_axis(factor: Factor, spot: float, exposure: Exposure, settings: Settings, count: int = 0) -> Axis:
    scale, uniform = 1.0, settings.method in ("fd3", "fd7")
    if uniform:
        count = int(settings.method[-1])
        width = (settings.bump or _DEFAULT_BUMP) * (count // 2)
    elif settings.method == "paper":
        count, width = settings.nodes or _PAPER_NODES, paper_half_width(factor, spot, settings)
    else:
        count, scale = count or auto_nodes(exposure, settings), smooth_scale(factor, spot)
        width = auto_half_width(scale, count, exposure, settings)
    axis = Axis("spot", factor.name, factor.spot, spot, width * spot, count, scale * spot, uniform)
    return _between_breaks(axis, factor) if settings.method == "auto" else axis


def _between_breaks(axis: Axis, factor: Factor) -> Axis:
    """The axis moved aside, and if need be narrowed, so that no barrier lies between its nodes."""
    if not factor.one_sided:
        return axis
    low = max((level for level in factor.breaks if level < axis.centre), default=0.0)
    high = min((level for level in factor.breaks if level >= axis.centre), default=math.inf)
    half_width = min(axis.half_width, (high - low) / 2)
    centre = min(max(axis.centre, low + half_width), high - half_width)
    return axis._replace(centre=centre, half_width=half_width, read_at=axis.centre * (centre != axis.centre))


def _runs(
    factor: Factor, ladder_spots: tuple[float, ...], most_scales: float
) -> Iterator[tuple[tuple[float, ...], float]]:
    """Splits the ladder_spots into runs, each as long as the smooth scale at its sharpest place allows."""
    scales = [smooth_scale(factor, spot) * spot for spot in ladder_spots]
    first = 0
    while first < len(ladder_spots):
        end, scale = first + 1, scales[first]
        longest = min(_RUN_FADES * factor.fade_deviation, _LONGEST_RUN) * ladder_spots[first]
        # A run stops short of the next break, and of one that its first spot stands on.
        stop = min((level for level in factor.breaks if level >= ladder_spots[first]), default=math.inf)
        while (
            end < len(ladder_spots)
            and ladder_spots[end] < stop
            and ladder_spots[end] - ladder_spots[first] <= min(longest, most_scales * min(scale, scales[end]))
        ):
            end, scale = end + 1, min(scale, scales[end])
        yield ladder_spots[first:end], scale
        first = end


def _piece(factor: Factor, run: tuple[float, ...], scale: float, wide: bool) -> Axis:
    """An interpolant's derivatives are poor near its ends, so a piece reaches past the run that it serves."""
    reach = (run[-1] - run[0]) / 2
    count, half_width = (
        (13, reach / 0.75) if reach > scale else (9, max(reach / 0.6, (1.8 if wide else 1.0) * scale))
    )
    axis = Axis("spot", factor.name, factor.spot, run[0] + reach, half_width, count, scale)
    return _between_breaks(axis, factor)


def plan_domains(exposure: Exposure, settings: Settings) -> list[Domain]:
    def domain(ladder_spots: tuple[float, ...], piece: Axis | None = None) -> Domain:
        side = TENSOR_SIDE if piece and "speed" not in settings.greeks else 0
        axes = tuple(
            piece or _spot_axis(factor, ladder_spots[0], exposure, settings)
            if factor.name == exposure.ladder
            else _spot_axis(factor, factor.spot, exposure, settings, side)
            for factor in exposure.factors
        )
        return Domain(axes, ladder_spots, first_points(exposure, settings))

    if not exposure.ladder:
        return [domain(())]
    if settings.method != "auto" or settings.nodes or settings.width:
        return [domain((spot,)) for spot in exposure.ladder_spots]
    moved = next(factor for factor in exposure.factors if factor.name == exposure.ladder)
    runs = _runs(moved, exposure.ladder_spots, _RUN_SCALES)
    return [
        domain(
            run,
            _piece(moved, run, scale, exposure.path_shape != "european") if len(run) > 1 else None,
        )
        for run, scale in runs
    ]
