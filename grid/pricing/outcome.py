"""A trade's final rows, and what a report shows beside them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from grid.core.arrays import Json
from grid.core.measures import GREEKS, MEASURES
from grid.core.notices import Notice, NoticeKind, each_once, message_of
from grid.core.results import Row, TradeResult
from grid.engines.nodes import Node, NodePrice
from grid.greeks.domains import Domain, under_dividends
from grid.greeks.estimates import Estimate, estimate
from grid.greeks.profile import Profile
from grid.greeks.refinement import shortfall
from grid.greeks.stencils import Stencil, stencils_of
from grid.lifecycle import Position
from grid.pricing.barriers import days_to_barriers
from grid.pricing.observation import at_stake, with_outcomes
from grid.review import notices_of


def supporting_greeks(profile: Profile) -> list[str]:
    """Those that were not asked for, but that totals in another currency need. Most cost no further node."""
    asked = profile.settings.greeks
    lower = {name for greek in asked for name in GREEKS[greek].lower_in_spot}
    return [name for name in GREEKS if name in lower and name not in asked]


def lone_nodes(position: Position) -> list[Node]:
    """Those that serve no Greek: today's spot beside a ladder, and an open fixing's other outcome."""
    other = position.other_outcome
    return [Node(), Node.at_spots(other.spots)] if other else [Node()]


def result_of(
    profile: Profile,
    estimates: Mapping[Domain, Sequence[Estimate]],
    prices: Mapping[Node, NodePrice],
    engine_notices: Sequence[Notice],
) -> TradeResult:
    position, detail, first = profile.position, _detail(profile), next(iter(estimates))
    notices = each_once(
        with_outcomes(notice, position, prices) for notice in (*notices_of(position), *engine_notices)
    )
    detail |= at_stake(position, prices)
    rows: list[Row] = []
    supporting: list[Row] = []
    for domain, found in estimates.items():
        rows += [row for one in found for row in _rows(profile, domain.effort, one, notices)]
        for stencil in stencils_of(domain, profile, supporting_greeks(profile)):
            supporting += _rows(profile, domain.effort, estimate(stencil, prices, profile), ())
    if position.ladder_name:
        at_spot = estimate(Stencil(MEASURES["price"], ()), prices, profile)
        supporting += _rows(profile, first.effort, at_spot, ())
        rows += _without_forward(position, rows, notices)
    for axis in first.axes if position.feels_spot and not position.ladder_name else ():
        if all(node in prices for node in axis.nodes):
            curve = np.array([prices[node].replicates for node in axis.nodes]).mean(axis=1)
            detail["curves"][axis.name] = {"spots": axis.points.tolist(), "prices": curve.tolist()}
    rows.sort(key=lambda row: row.spot or 0.0)
    return TradeResult(position.trade.id, tuple(rows), detail, tuple(supporting))


def _without_forward(position: Position, rows: Sequence[Row], notices: Sequence[Notice]) -> list[Row]:
    """Rows with no value, at the spots of a ladder that could not be priced."""
    like = [row for row in rows if row.spot == rows[0].spot]
    return [
        Row(
            *(row.trade, row.book, row.measure, row.factor, row.factor2, row.bucket),
            spot,
            currency=row.currency,
            model=row.model,
        ).saying(*notices, Notice(NoticeKind.INCOMPLETE, position.ladder_name, under_dividends(position)))
        for spot in {*position.ladder_spots.values()} - {row.spot for row in rows}
        for row in like
    ]


def _rows(profile: Profile, effort: int, found: Estimate, notices: tuple[Notice, ...]) -> Iterator[Row]:
    position, settings, stencil = profile.position, profile.settings, found.stencil
    axis = stencil.derivatives[0].axis if stencil.derivatives and position.feels_spot else None
    factor, factor2, *_ = *stencil.factors, "", ""
    sticky = "|".join(position.stickies(*([factor] if factor in position.names else position.names)))
    remedies = profile.engine.remedies(effort)
    for index, replicates in enumerate(found.replicates.tolist()):
        noise, bias, said = float(found.noise[index]), float(found.bias[index]), notices
        if text := shortfall(found, index, settings.tolerance, remedies):
            said += (Notice(NoticeKind.UNRESOLVED, stencil.measure.name, text),)
        yield Row(
            trade=position.trade.id,
            book=position.trade.book,
            measure=stencil.measure.name,
            factor=factor,
            factor2=factor2,
            bucket=stencil.tenor,
            spot=position.ladder_spots[stencil.ladder_spots[index]] if stencil.ladder_spots else None,
            value=float(found.value[index]) + 0.0,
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
