"""Mistakes that concern a whole job."""

from collections import Counter
from collections.abc import Sequence

from grid.core import limits
from grid.core.errors import InputError, PricingError
from grid.core.settings import Settings
from grid.market import Market
from grid.products import Trade, product_types


def check_job(trades: Sequence[Trade], market: Market, settings: Settings) -> None:
    """Raises InputError for a mistake that concerns the whole job."""
    if not isinstance(market, Market):
        raise InputError("The market must come from grid.read_market.")
    if not 0 < len(trades) <= limits.MAX_TRADES:
        raise InputError(f"The book has {len(trades):,} trades: a job takes from 1 to {limits.MAX_TRADES:,}.")
    if not all(isinstance(trade, Trade) for trade in trades):
        raise InputError("The book must be a list of trades, such as grid.read_portfolio returns.")
    for kind in {type(trade) for trade in trades}.difference(product_types().values()):
        raise InputError(
            f"{kind.__name__} is not a registered product, so workers could not rebuild it. "
            "Install it in a package with an entry point in the group chebgrid.products."
        )
    if repeated := [name for name, count in Counter(trade.id for trade in trades).items() if count > 1]:
        raise InputError(f"Trade ids must be unique: rename the repeats of {', '.join(repeated[:10])}.")
    if settings.ladder:
        try:
            market.spot(settings.ladder.name)
        except PricingError:
            raise InputError(
                f"--ladder names {settings.ladder.name}, which has no spot. "
                f"Use one of {', '.join(market.underlyings[:20])}."
            ) from None
