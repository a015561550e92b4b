"""Each Greek as a derivative of an interpolant on a tensor of axes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations, product
from typing import NamedTuple

from grid.core.measures import MEASURES, Factor, Measure
from grid.engines.nodes import Node
from grid.greeks.axes import Axis
from grid.greeks.domains import TENSOR_SIDE, Domain
from grid.greeks.profile import Profile
from grid.greeks.quote_axes import quote_axes


class Along(NamedTuple):
    """A derivative of this order along an axis. Order zero only interpolates."""

    axis: Axis
    order: int


@dataclass(frozen=True)
class Stencil:
    """One measure of one factor, at today's spot or at some of a ladder's."""

    measure: Measure
    derivatives: tuple[Along, ...]
    # The ladder's axis, unless a derivative is along it already.
    ladder_axis: Axis | None = None
    ladder_name: str = ""
    ladder_spots: tuple[float, ...] = ()

    @cached_property
    def terms(self) -> tuple[Along, ...]:
        """One for each side of the tensor."""
        return (*self.derivatives, Along(self.ladder_axis, 0)) if self.ladder_axis else self.derivatives

    @cached_property
    def nodes(self) -> list[Node]:
        """The tensor's nodes, with the last axis varying fastest."""
        return [_together(nodes) for nodes in product(*(axis.nodes for axis, _ in self.terms))]

    @property
    def factors(self) -> list[str]:
        """What the derivatives are in, for the columns `factor` and `factor2`."""
        names = (name for axis, _ in self.derivatives for name in (axis.name, axis.other) if name)
        return list(dict.fromkeys(names))

    @property
    def tenor(self) -> str:
        return next((axis.tenor for axis, _ in self.derivatives if axis.tenor), "")

    def places(self, axis: Axis) -> tuple[float, ...]:
        """Where along an axis it is evaluated; nothing means the centre."""
        if axis.is_spot and axis.name == self.ladder_name:
            return self.ladder_spots
        return (axis.read_at,) if axis.read_at else ()


def _together(nodes: Sequence[Node]) -> Node:
    """Sorted, so that two stencils that meet on one market share its node.

    Time passes last, as in a scenario, so that a fixing on the way takes the node's spot.
    """
    shifts, centres, read_at = (sorted(chain(*parts)) for parts in zip(Node(), *nodes, strict=True))
    return Node(tuple(sorted(shifts, key=lambda shift: shift.kind == "days")), tuple(centres), tuple(read_at))


def stencils_of(domain: Domain, profile: Profile, measures: Iterable[str]) -> list[Stencil]:
    ladder, spots, stencils = profile.position.ladder_name, domain.ladder_spots, []
    piece = next((axis for axis in domain.axes if axis.name == ladder), None)
    for measure in (MEASURES[name] for name in measures):
        for derivatives in _derivatives(measure, domain, profile):
            if not piece or any(axis.is_spot and axis.name == ladder for axis, _ in derivatives):
                stencils.append(Stencil(measure, derivatives, None, ladder, spots))
            elif len(spots) > 1 and not any(axis.kind == "days" for axis, _ in derivatives):
                stencils.append(Stencil(measure, derivatives, piece, ladder, spots))
            else:
                # A fixing crossed overnight makes theta jump with spot, so it is never interpolated.
                held = (piece.held()._replace(centre=spot) for spot in spots)
                stencils += [Stencil(measure, derivatives, axis, ladder, (axis.centre,)) for axis in held]
    return stencils


def _derivatives(measure: Measure, domain: Domain, profile: Profile) -> Iterator[tuple[Along, ...]]:
    """The measure's derivatives, for each factor or pair of factors that it has in this trade."""
    choices = []
    for kind, order in measure.derivatives:
        if kind != "spot_level":
            axes: Sequence[Axis] = quote_axes(profile, kind, measure.bucket == "tenor")
        elif len(measure.derivatives) > 1:
            axes = [_tensor_side(axis, domain, profile) for axis in domain.axes]
        else:
            axes = domain.axes
        choices.append([Along(_with_enough_nodes(axis, order), order) for axis in axes])
    if measure.factor is not Factor.TWO_NAMES:
        # A mixed derivative, such as vanna, is then in the quotes of one underlying.
        return (each for each in product(*choices) if len({axis.name for axis, _ in each} - {""}) <= 1)
    is_symmetric = len(choices) == 2 and choices[0] == choices[1]
    return combinations(choices[0], 2) if is_symmetric else product(*choices)


def _with_enough_nodes(axis: Axis, order: int) -> Axis:
    """Three points have no third derivative, so `fd3` takes speed from five at the same spacing."""
    return axis._replace(half_width=2 * axis.half_width, size=5) if order >= axis.size else axis


def _tensor_side(axis: Axis, domain: Domain, profile: Profile) -> Axis:
    """A spot's axis with fewer nodes, for a mixed derivative."""
    if axis.uniform or domain.refinements or len(domain.ladder_spots) > 1 or axis.size <= TENSOR_SIDE:
        return axis
    # Fewer nodes need a narrower domain, unless the domain is the paper's or the user's.
    narrower = profile.settings.method.adapts and not profile.settings.width
    half_width = min(axis.half_width, 0.7 * axis.scale) if narrower else axis.half_width
    return axis.narrowed(half_width)._replace(size=TENSOR_SIDE)
