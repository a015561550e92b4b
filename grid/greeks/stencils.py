"""Each Greek as a derivative of an interpolant on a tensor of axes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

from grid.core.settings import NAMED_GREEKS, Settings
from grid.greeks.axes import Axis, Node
from grid.greeks.domains import TENSOR_SIDE, Domain
from grid.greeks.exposure import Exposure, Factor

# Ten basis points: far over any rounding, and a price is nearly straight across it.
_RATE_HALF_WIDTH = 0.001
# Two nodes, today and tomorrow, whose slope is per day.
_DAY = Axis("day", "", 0.0, 0.5, 0.5, 2, uniform=True)
_SPOT_ORDERS = {"delta": 1, "gamma": 2, "speed": 3}

Term = tuple[Axis, int]


@dataclass(frozen=True)
class Stencil:
    """One measure at some of a ladder's spots, as (axis, order of derivative) terms. The first is its own."""

    measure: str
    factor: str
    factor2: str
    terms: tuple[Term, ...]
    ladder: str
    ladder_spots: tuple[float, ...]
    bucket: str = ""

    @cached_property
    def nodes(self) -> list[Node]:
        """The tensor's nodes, with the last axis varying fastest."""
        return [tuple(sorted(sum(moves, ()))) for moves in product(*(axis.moves for axis, _ in self.terms))]

    def places(self, axis: Axis) -> tuple[float, ...]:
        """Where along an axis it is evaluated; nothing means the centre."""
        if (axis.kind, axis.name) == ("spot", self.ladder):
            return self.ladder_spots
        return (axis.read_at,) if axis.read_at else ()


def _vol_axis(factor: Factor, settings: Settings) -> Axis:
    count = 5 if settings.method == "auto" else 3
    return Axis("vol", factor.name, 0.0, 0.0, factor.vol_half_width, count, factor.vol / 2)


def _rate_axis(currency: str, exposure: Exposure) -> Axis:
    scale = min(factor.vol for factor in exposure.factors) / exposure.years**0.5
    return Axis("rate", currency, 0.0, 0.0, _RATE_HALF_WIDTH, 3, scale)


def _spot_term(axis: Axis, order: int) -> Term:
    """Three points have no third derivative, so `fd3` takes speed from five at the same spacing."""
    return (axis._replace(half_width=2 * axis.half_width, size=5) if order >= axis.size else axis), order


def _terms(greek: str, domain: Domain, exposure: Exposure, settings: Settings) -> Iterator[list[Term]]:
    def side(axis: Axis) -> Term:
        whole = axis.uniform or domain.refinements or len(domain.ladder_spots) > 1 or axis.size <= TENSOR_SIDE
        if whole:
            return axis, 1
        # Fewer nodes need a narrower domain, unless the domain is the paper's or the user's.
        narrower = settings.method == "auto" and not settings.width
        half_width = min(axis.half_width, 0.7 * axis.scale) if narrower else axis.half_width
        return axis.narrowed(half_width)._replace(size=TENSOR_SIDE), 1

    if greek in _SPOT_ORDERS:
        yield from ([_spot_term(axis, _SPOT_ORDERS[greek])] for axis in domain.axes)
    elif greek == "cross_gamma":
        yield from ([side(first), side(second)] for first, second in combinations(domain.axes, 2))
    elif greek in NAMED_GREEKS:
        yield from ([(axis, 1)] for measure, axis in exposure.named if measure == greek)
    elif greek == "rho":
        yield from ([(_rate_axis(currency, exposure), 1)] for currency in exposure.currencies)
    else:
        for axis, factor in zip(domain.axes, exposure.factors, strict=True):
            vol = _vol_axis(factor, settings), 2 if greek == "volga" else 1
            yield [side(axis), vol] if greek == "vanna" else [vol]


def domain_stencils(domain: Domain, exposure: Exposure, settings: Settings) -> list[Stencil]:
    """The price first, then each Greek."""
    along = [
        axis if len(domain.ladder_spots) > 1 else axis.held()
        for axis in domain.axes
        if axis.name == exposure.ladder
    ]

    def stencil(measure: str, terms: list[Term]) -> Stencil:
        names = [axis.name for axis, _ in terms] + ["", ""]
        if not any((axis.kind, axis.name) == ("spot", exposure.ladder) for axis, _ in terms):
            terms = terms + [(axis, 0) for axis in along]
        own = terms[0][0].second if terms else ""
        second = {"cross_gamma": names[1], "correlation": own}.get(measure, "")
        bucket = "" if measure == "correlation" else own
        return Stencil(measure, names[0], second, tuple(terms), exposure.ladder, domain.ladder_spots, bucket)

    stencils = [stencil("price", [])]
    for greek in settings.greeks:
        if greek != "theta":
            stencils += [stencil(greek, terms) for terms in _terms(greek, domain, exposure, settings)]
        elif not along:
            stencils.append(stencil(greek, [(_DAY, 1)]))
        else:
            # A fixing crossed overnight makes theta jump with spot, so it is never interpolated.
            for spot in domain.ladder_spots:
                held = along[0].held()._replace(centre=spot)
                stencils.append(Stencil(greek, "", "", ((_DAY, 1), (held, 0)), exposure.ladder, (spot,)))
    return stencils
