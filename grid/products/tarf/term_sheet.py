"""The terms of a TARF, as a book gives them."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from grid.core.names import Name
from grid.products.rule_trade import ScheduledTrade
from grid.products.terms import Currency, NonNegative, OneOrMore, OptionalLevel, Positive

BAND_TERMS = ("band_edges", "band_slopes", "band_strikes", "band_amounts", "band_counts")
# The terms that need more than the plain rule.
TARF_OPTIONS = (
    "pivot", "upper_strike", "loss_strike", *BAND_TERMS, "knock_out_observation", "knock_out_payment",
    "knocked_out", "start_date",
)  # fmt: skip


class TarfSheet(ScheduledTrade):
    per_fixing_terms = ("strike", "notional", "leverage", "knock_in", "knock_out")

    underlying: Name
    direction: Literal["buy", "sell"] | None = None
    strike: Positive | tuple[Positive, ...] | None = None
    notional: float | tuple[float, ...]  # type: ignore[assignment]
    notional_currency: Currency | None = None
    leverage: NonNegative | tuple[NonNegative, ...] = 1.0
    loss_strike: OptionalLevel | tuple[OptionalLevel, ...] = None
    pivot: Positive | tuple[Positive, ...] | None = None
    upper_strike: Positive | tuple[Positive, ...] | None = None
    band_edges: Annotated[tuple[Positive, ...] | None, OneOrMore] = None
    band_slopes: Annotated[tuple[float, ...] | None, OneOrMore] = None
    band_strikes: Annotated[tuple[NonNegative, ...] | None, OneOrMore] = None
    band_amounts: Annotated[tuple[float, ...] | None, OneOrMore] = None
    band_counts: Annotated[tuple[NonNegative, ...] | None, OneOrMore] = None
    knock_in: OptionalLevel | tuple[OptionalLevel, ...] = None
    knock_out: OptionalLevel | tuple[OptionalLevel, ...] = None
    knock_out_observation: Literal["fixings", "continuous"] = "fixings"
    knock_out_payment: Literal["none", "remaining"] = "none"
    knocked_out: bool = False
    start_date: date | None = None
    target: Positive | None = None
    target_amount: Positive | None = None
    target_count: int | None = Field(None, ge=1)
    last_payment: Literal["exact", "full", "none"]
