"""A trade's final rows, and what a report shows beside them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from grid.core.arrays import Json
from grid.core.notices import Notice, NoticeKind, each_once, message_of
from grid.core.results import Row, TradeResult
from grid.engines.nodes import Node, NodePrice
from grid.greeks.domains import Domain
from grid.greeks.estimates import Estimate
from grid.greeks.profile import Profile
from grid.greeks.refinement import shortfall
from grid.pricing.barriers import days_to_barriers
from grid.review import notices_of


def result_of(
    profile: Profile,
    estimates: Mapping[Domain, Sequence[Estimate]],
    prices: Mapping[Node, NodePrice],
    engine_notices: Sequence[Notice],
) -> TradeResult:
    position, detail = profile.position, _detail(profile)
    notices = each_once([*notices_of(position), *engine_notices])
    rows = [
        row
        for domain, found in estimates.items()
        for estimate in found
        for row in _rows(profile, domain.effort, estimate, notices)
    ]
    for axis in next(iter(estimates)).axes if position.live and not position.ladder_name else ():
        if all(node in prices for node in axis.nodes):
            curve = np.array([prices[node].replicates for node in axis.nodes]).mean(axis=1)
            detail["curves"][axis.name] = {"spots": axis.points.tolist(), "prices": curve.tolist()}
    return TradeResult(position.trade.id, tuple(sorted(rows, key=lambda row: row.spot or 0.0)), detail)


def _rows(profile: Profile, effort: int, estimate: Estimate, notices: tuple[Notice, ...]) -> Iterator[Row]:
    position, settings, stencil = profile.position, profile.settings, estimate.stencil
    axis = stencil.derivatives[0].axis if stencil.derivatives and position.live else None
    factor, factor2, *_ = *stencil.factors, "", ""
    sticky = "|".join(position.stickies(*([factor] if factor in position.names else position.names)))
    remedies = profile.engine.remedies(effort)
    for index, replicates in enumerate(estimate.replicates.tolist()):
        noise, bias, said = float(estimate.noise[index]), float(estimate.bias[index]), notices
        if text := shortfall(estimate, index, settings.tolerance, remedies):
            said += (Notice(NoticeKind.UNRESOLVED, stencil.measure.name, text),)
        yield Row(
            trade=position.trade.id,
            book=position.trade.book,
            measure=stencil.measure.name,
            factor=factor,
            factor2=factor2,
            bucket=stencil.tenor,
            spot=position.ladder_spots[stencil.ladder_spots[index]] if stencil.ladder_spots else None,
            value=float(estimate.value[index]) + 0.0,
            error=noise + bias,
            currency=position.currency,
            message=message_of(said),
            noise=noise,
            bias=bias if settings.method.adapts else None,
            nodes=axis.size if axis else None,
            half_width=axis.half_width / (axis.centre if axis.is_spot else 1.0) if axis else None,
            paths=profile.engine.paths(effort),
            model=position.model_name,
            sticky=sticky,
            replicates=tuple(replicates),
            notices=said,
        )


def _detail(profile: Profile) -> Json:
    """See TradeResult."""
    position = profile.position
    shown: Json = {"product": position.trade.product, "spots": position.spots, "next_fixing": None}
    shown |= {"days_to_fixing": None, "levels": {}, "barriers": {}, "spreads": {}, "curves": {}}
    if position.live:
        day, levels = position.next_fixing
        shown |= {"next_fixing": str(day), "days_to_fixing": (day - position.market.as_of).days}
        shown["barriers"] = days_to_barriers(position)
        for one in profile.underlyings:
            spots = position.spot_at(one.name, np.array(list(levels.values())))
            shown["levels"][one.name] = dict(zip(levels, spots.tolist(), strict=True))
            if one.name in position.needs.vols:
                shown["spreads"][one.name] = one.spot * one.next_deviation
    return shown
