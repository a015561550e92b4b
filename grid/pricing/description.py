"""A trade as it will be priced, for `chebgrid check`."""

from collections.abc import Iterator
from typing import cast

from grid.core.notices import NoticeKind, message_of
from grid.greeks.profile import profile_of
from grid.lifecycle import Problem, RulePosition, resolve
from grid.products import RuleTrade
from grid.review import notices_of


def describe(problem: Problem) -> dict[str, str]:
    """Lines by label, less the trade's doubts. Raises PricingError if it cannot be priced."""
    position = resolve(problem)
    profile_of(position)  # raises for whatever would stop its nodes from being placed
    shown = {"pays in": position.currency, "model": position.model_name}
    shown["sticky"] = ", ".join(position.stickies(*position.names))
    if isinstance(position, RulePosition):
        shown.update(_life(position))
    shown["warnings"] = message_of(n for n in notices_of(position) if n.kind is not NoticeKind.QUESTIONED)
    return {label: text for label, text in shown.items() if text}


def _life(position: RulePosition) -> Iterator[tuple[str, str]]:
    dates, history, today = position.trade.dates, position.history_at_spot, position.market.as_of
    yield "fixings", f"{len(dates)} from {dates[0]} to {dates[-1]}" if len(dates) > 1 else str(dates[0])
    if coming := [observation.day for observation in history.coming if observation.scheduled]:
        yield "next fixing", f"{coming[0]}, with {len(coming)} to come"
        yield "quanto", ", ".join(f"{name} through {pair}" for name, pair in position.quantos.items())
        booked = cast(RuleTrade, position.booked)
        yield "state", booked.describe_state(history.state) if dates[0] <= today else ""
    if unpaid := sum(payment.amount for payment in position.unpaid(history)):
        yield "fixed, unpaid", f"{unpaid:,.2f} {position.currency}"
