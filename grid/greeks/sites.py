"""Where a trade is priced: one site around today's spot, or several along a ladder."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from grid.arrays import Json
from grid.greeks.axes import Axis
from grid.greeks.domains import auto_half_width, auto_nodes, paper_half_width, smooth_scale
from grid.greeks.effort import first_points
from grid.greeks.exposure import Exposure, Factor
from grid.settings import Settings

_DEFAULT_BUMP = 0.01
_PAPER_NODES = 7
# A tensor's cost is the product of its sides, so they are short until the evidence asks for more.
TENSOR_SIDE = 5
# The longest run of a ladder that one piece serves: in smooth scales (for smooth and rough trades), and in
# deviations of a fade, beyond which a shift is too large to fade cheaply.
_RUN_SCALES = {False: 4.0, True: 4.5}
_RUN_FADES = 0.9
_LONGEST_RUN = 0.4


@dataclass(frozen=True)
class Site:
    """A spot axis for each factor, the ladder's spots that they serve, and the paths in each replicate.

    When a site serves several spots, the ladder's axis is one piece of a piecewise interpolant.
    """

    axes: tuple[Axis, ...]
    rungs: tuple[float, ...]
    points: int
    refinements: int = 0

    def to_json(self) -> Json:
        return {**vars(self), "axes": [list(axis) for axis in self.axes], "rungs": list(self.rungs)}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        axes = tuple(Axis(*axis) for axis in data["axes"])
        return cls(axes, tuple(data["rungs"]), data["points"], data["refinements"])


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
    return Axis("spot", factor.name, factor.spot, spot, width * spot, count, scale * spot, uniform)


def _runs(
    factor: Factor, rungs: tuple[float, ...], most_scales: float
) -> Iterator[tuple[tuple[float, ...], float]]:
    """Splits the rungs into runs, each as long as the smooth scale at its sharpest place allows."""
    scales = [smooth_scale(factor, rung) * rung for rung in rungs]
    first = 0
    while first < len(rungs):
        end, scale = first + 1, scales[first]
        longest = min(_RUN_FADES * factor.fade_deviation, _LONGEST_RUN) * rungs[first]
        while end < len(rungs) and rungs[end] - rungs[first] <= min(
            longest, most_scales * min(scale, scales[end])
        ):
            end, scale = end + 1, min(scale, scales[end])
        yield rungs[first:end], scale
        first = end


def _piece(factor: Factor, run: tuple[float, ...], scale: float, rough: bool) -> Axis:
    """An interpolant's derivatives are poor near its ends, so a piece reaches past the run that it serves."""
    reach = (run[-1] - run[0]) / 2
    count, half_width = (
        (13, reach / 0.75) if reach > scale else (9, max(reach / 0.6, (1.8 if rough else 1.0) * scale))
    )
    return Axis("spot", factor.name, factor.spot, run[0] + reach, half_width, count, scale)


def plan_sites(exposure: Exposure, settings: Settings) -> list[Site]:
    def site(rungs: tuple[float, ...], piece: Axis | None = None) -> Site:
        side = TENSOR_SIDE if piece and "speed" not in settings.greeks else 0
        axes = tuple(
            piece or _spot_axis(factor, rungs[0], exposure, settings)
            if factor.name == exposure.ladder
            else _spot_axis(factor, factor.spot, exposure, settings, side)
            for factor in exposure.factors
        )
        return Site(axes, rungs, first_points(settings))

    if not exposure.ladder:
        return [site(())]
    if settings.method != "auto" or settings.nodes or settings.width:
        return [site((rung,)) for rung in exposure.rungs]
    moved = next(factor for factor in exposure.factors if factor.name == exposure.ladder)
    runs = _runs(moved, exposure.rungs, _RUN_SCALES[exposure.rough])
    return [
        site(run, _piece(moved, run, scale, exposure.rough) if len(run) > 1 else None) for run, scale in runs
    ]
