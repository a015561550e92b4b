"""A trade's final rows."""

from collections.abc import Iterator, Mapping, Sequence

from grid.core.arrays import Floats
from grid.core.results import Row, TradeResult
from grid.engines.monte_carlo.kernel.sizes import REPLICATES
from grid.greeks.axes import Node
from grid.greeks.domains import Domain
from grid.greeks.estimates import Estimate, node_prices
from grid.greeks.refinement import caveat
from grid.lifecycle.position import Position
from grid.pricing.exposures import detail, exposure_of, ladder_spots


def _rows(
    position: Position,
    domain: Domain,
    estimate: Estimate,
    spots: Mapping[float, float],
    warnings: Sequence[str],
) -> Iterator[Row]:
    stencil, settings = estimate.stencil, position.settings
    axis = stencil.terms[0][0] if stencil.measure != "price" and position.live else None
    paths = domain.points * REPLICATES if exposure_of(position).path_seconds else 0
    names = [stencil.factor] if stencil.factor in position.names else position.names
    sticky = "|".join(dict.fromkeys(map(position.sticky, names))) if position.live else ""
    numbers = (
        estimate.value,
        estimate.noise,
        estimate.bias,
        estimate.step_bias,
        estimate.size,
        estimate.replicates,
    )
    for index, (value, noise, bias, step_bias, size, replicates) in enumerate(
        zip(*(a.tolist() for a in numbers), strict=True)
    ):
        yield Row(
            trade=position.trade.id,
            book=position.trade.book,
            measure=stencil.measure,
            factor=stencil.factor,
            factor2=stencil.factor2,
            bucket=stencil.bucket,
            spot=spots[stencil.ladder_spots[index]] if stencil.ladder_spots else None,
            value=value + 0.0,
            error=noise + bias,
            currency=position.currency,
            message=" ".join([*warnings, caveat(noise, bias, step_bias, size, paths, settings)]).strip(),
            noise=noise,
            bias=bias if settings.method == "auto" else None,
            nodes=axis.size if axis else None,
            half_width=axis.half_width / (axis.centre if axis.kind == "spot" else 1.0) if axis else None,
            paths=paths or None,
            model=position.model_name,
            sticky=sticky,
            replicates=tuple(replicates),
        )


def conclude(
    position: Position,
    estimates: Sequence[tuple[Domain, list[Estimate]]],
    means: Mapping[Node, Floats],
    warnings: Sequence[str],
) -> TradeResult:
    spots, shown = ladder_spots(position)[1], detail(position)
    warnings = list(dict.fromkeys([*position.warnings, *warnings]))
    rows = [
        row
        for domain, found in estimates
        for one in found
        for row in _rows(position, domain, one, spots, warnings)
    ]
    for axis in estimates[0][0].axes if position.live and not spots else ():
        if all(node in means for node in axis.moves):
            prices = node_prices(axis.moves, means).mean(axis=1)
            shown["curves"][axis.name] = {"spots": axis.points.tolist(), "prices": prices.tolist()}
    return TradeResult(position.trade.id, tuple(sorted(rows, key=lambda row: row.spot or 0.0)), shown)
