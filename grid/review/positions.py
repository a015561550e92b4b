"""All that a trade's rows will say of its terms, its market and its past."""

from contextlib import suppress
from functools import lru_cache

from grid.calibration import extrapolation_warnings
from grid.core.errors import PricingError
from grid.core.notices import Notice, NoticeKind, each_once, warning
from grid.lifecycle import Position, Problem, resolve
from grid.products import trade_from_json
from grid.products.trade import for_market
from grid.review.schedules import schedule_notices
from grid.review.terms import term_doubts


@lru_cache(maxsize=256)
def notices_of(position: Position) -> tuple[Notice, ...]:
    market, needs = position.market, position.needs
    # Our models extrapolate a surface. What a trade's own pricer does is unknown.
    modelled = position.names if position.live and not needs.may_read_more else ()
    outlived = (
        warning(name, text)
        for name in modelled
        for text in extrapolation_warnings(market, name, float(position.fixing_times[-1]))
    )
    return each_once(
        [
            *term_doubts(position.booked, market),
            *(schedule_notices(position.trade, market) if position.live else ()),
            *market.doubts(needs.underlyings, position.currencies, needs.fixings_from),
            *position.open_notices,
            *position.assumptions,
            *outlived,
        ]
    )


def doubts_of(problem: Problem) -> list[Notice]:
    """All that the trade's rows will question. A trade that cannot be priced has the doubts of its terms."""
    try:
        return [notice for notice in notices_of(resolve(problem)) if notice.kind is NoticeKind.QUESTIONED]
    except PricingError:
        trade = trade_from_json(problem.trade)
        with suppress(PricingError):
            trade = for_market(trade, problem.market)
        notices = (*term_doubts(trade, problem.market), *schedule_notices(trade, problem.market))
        return [notice for notice in notices if notice.kind is NoticeKind.QUESTIONED]
