"""What can be said of a job before anything is priced."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

from grid.core import limits
from grid.core.doubts import QUESTIONED
from grid.core.errors import InputError, PricingError
from grid.core.settings import Settings
from grid.lifecycle.position import RulePosition, resolve
from grid.lifecycle.problem import Problem
from grid.market import Market
from grid.pricing.exposures import exposure_of
from grid.products import Trade, product_types, trade_from_json
from grid.products.trade import for_market
from grid.review import questions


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


def describe(problem: Problem) -> dict[str, str]:
    """The trade as it will be priced, less its doubts. Raises PricingError if it cannot be priced."""
    position, today = resolve(problem), problem.market.as_of
    exposure_of(position)
    shown = {"pays in": position.currency, "model": position.model_name}
    if position.live:
        shown["sticky"] = ", ".join(dict.fromkeys(map(position.sticky, position.names)))
    if isinstance(position, RulePosition):
        dates, history = position.trade.dates, position.history
        coming = [observation.day for observation in history.coming if observation.scheduled]
        shown["fixings"] = f"{len(dates)} from {dates[0]} to {dates[-1]}" if len(dates) > 1 else str(dates[0])
        if coming:
            shown["next fixing"] = f"{coming[0]}, with {len(coming)} to come"
            shown["quanto"] = ", ".join(
                f"{name} through {pair}" for name, (pair, _) in position.quantos.items()
            )
            shown["state"] = position.trade.describe_state(history.state) if dates[0] <= today else ""
        if unpaid := sum(amount for day, amount in history.fixed if day > today):
            shown["fixed, unpaid"] = f"{unpaid:,.2f} {position.currency}"
    shown["warnings"] = " ".join(text for text in position.warnings if not text.startswith(QUESTIONED))
    return {name: text for name, text in shown.items() if text}


def doubts_of(problem: Problem) -> list[str]:
    """All that the trade's rows will question. A trade that cannot be priced has the doubts of its terms."""
    try:
        return [text for text in resolve(problem).warnings if text.startswith(QUESTIONED)]
    except PricingError:
        trade = trade_from_json(problem.trade)
        with suppress(PricingError):
            trade = for_market(trade, problem.market)
        return list(questions(trade, problem.market))
