"""Where a trade is priced: one site around today's spot, or several along a ladder."""

from dataclasses import dataclass, replace
from typing import Self

from grid.arrays import Json
from grid.greeks.axes import Axis
from grid.greeks.domains import auto_half_width, auto_nodes, paper_half_width, smooth_scale
from grid.greeks.exposure import Exposure, Factor
from grid.settings import Settings

DEFAULT_PATHS = 2**15
PATH_CAP = 2**22
_DEFAULT_BUMP = 0.01
_PAPER_NODES = 7
# A piece of a ladder: its nodes, its half-width in smooth scales, and the inner share of it that is used.
# An interpolant's derivatives are poor near its ends, so neighbouring pieces overlap.
PIECE_NODES = 13
PIECE_SCALES = 2.6
PIECE_USED = 0.75
_WIDEST_PIECE = 0.3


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
        return cls(
            **{**data, "axes": tuple(Axis(*axis) for axis in data["axes"]), "rungs": tuple(data["rungs"])}
        )


def expected_paths(settings: Settings) -> int:
    """With a tolerance, a guess: the default paths give about 1%."""
    if settings.tolerance:
        return min(round(DEFAULT_PATHS * (0.01 / max(settings.tolerance, 1e-6)) ** 1.4) + 1, PATH_CAP)
    return settings.paths or DEFAULT_PATHS


def _spot_axis(factor: Factor, spot: float, exposure: Exposure, paths: int, settings: Settings) -> Axis:
    if settings.method in ("fd3", "fd7"):
        count = int(settings.method[-1])
        width = (settings.bump or _DEFAULT_BUMP) * (count // 2)
        return Axis("spot", factor.name, factor.spot, spot, width * spot, count, uniform=True)
    if settings.method == "paper":
        width = paper_half_width(factor, spot, settings)
        return Axis("spot", factor.name, factor.spot, spot, width * spot, settings.nodes or _PAPER_NODES)
    scale, count = smooth_scale(factor, spot), auto_nodes(exposure, settings, paths)
    width = auto_half_width(scale, count, exposure.rough, paths, settings)
    return Axis("spot", factor.name, factor.spot, spot, width * spot, count, scale * spot)


def _pieces(factor: Factor, rungs: tuple[float, ...]) -> list[tuple[Axis, tuple[float, ...]]]:
    """Splits the rungs into runs, each as long as the sharpest place on it allows."""
    scales = [smooth_scale(factor, rung) * rung for rung in rungs]
    pieces, first = [], 0
    while first < len(rungs):
        last, scale = first, scales[first]
        while last + 1 < len(rungs):
            reach = min(PIECE_SCALES * min(scale, scales[last + 1]), _WIDEST_PIECE * rungs[first])
            if rungs[last + 1] - rungs[first] > 2 * PIECE_USED * reach:
                break
            last += 1
            scale = min(scale, scales[last])
        half_width = max((rungs[last] - rungs[first]) / (2 * PIECE_USED), scale)
        count = PIECE_NODES if half_width > 1.5 * scale else 9
        axis = Axis(
            "spot", factor.name, factor.spot, (rungs[first] + rungs[last]) / 2, half_width, count, scale
        )
        pieces.append((axis, rungs[first : last + 1]))
        first = last + 1
    return pieces


def plan_sites(exposure: Exposure, settings: Settings, points: int) -> list[Site]:
    def around(factor: Factor, spot: float) -> Axis:
        return _spot_axis(factor, spot, exposure, expected_paths(settings), settings)

    today = Site(tuple(around(factor, factor.spot) for factor in exposure.factors), (), points)
    if not exposure.ladder:
        return [today]
    factor = next(factor for factor in exposure.factors if factor.name == exposure.ladder)

    def site(own: Axis, rungs: tuple[float, ...]) -> Site:
        return replace(today, axes=tuple(own if a.name == own.name else a for a in today.axes), rungs=rungs)

    if settings.method != "auto" or settings.nodes or settings.width:
        return [site(around(factor, rung), (rung,)) for rung in exposure.rungs]
    return [
        site(axis if len(rungs) > 1 else around(factor, rungs[0]), rungs)
        for axis, rungs in _pieces(factor, exposure.rungs)
    ]
