"""The terms of a note, as a book gives them."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from grid.core import limits
from grid.core.names import Name
from grid.products.rule_trade import ScheduledTrade
from grid.products.terms import OneOrMore, Positive, Share, ShareAmount, ShareLevel

# The terms that need more than the plain rule.
NOTE_OPTIONS = (
    "annual_coupon", "put_strike", "put_gearing", "survival_bonus", "participation", "upside_strike",
    "upside_cap", "lizard_barrier", "lizard_rebate", "lowest_so_far", "issuer_call", "weights",
)  # fmt: skip


class NoteSheet(ScheduledTrade):
    share_terms = (
        "coupon", "coupon_barrier", "call_barrier", "call_rebate", "capital_barrier",
        *(name for name in NOTE_OPTIONS if name != "issuer_call"),
    )  # fmt: skip
    per_fixing_terms = ("coupon", "coupon_barrier", "call_barrier", "call_rebate")

    underlyings: Annotated[
        tuple[Name, ...], Field(min_length=1, max_length=limits.MAX_UNDERLYINGS), OneOrMore
    ]
    weights: Annotated[tuple[ShareAmount, ...] | None, OneOrMore] = None
    initial_levels: Annotated[tuple[Positive, ...] | None, OneOrMore] = None
    strike_date: date | None = None
    coupon: ShareAmount | tuple[ShareAmount, ...] = 0.0
    annual_coupon: ShareAmount | tuple[ShareAmount, ...] | None = None
    coupon_barrier: ShareLevel | tuple[ShareLevel, ...] = None
    memory: bool = False
    call_barrier: ShareLevel | tuple[ShareLevel, ...] = None
    non_call_periods: int = Field(0, ge=0)
    call_rebate: ShareAmount | tuple[ShareAmount, ...] = 0.0
    coupon_at_call: bool = True
    issuer_call: bool | tuple[bool, ...] = False
    lizard_barrier: ShareLevel | tuple[ShareLevel, ...] = None
    lizard_rebate: ShareAmount | tuple[ShareAmount | None, ...] | None = None
    lowest_so_far: ShareLevel = None
    capital_barrier: ShareLevel = None
    capital_observation: Literal["final", "fixings", "daily", "continuous"] = "final"
    knocked_in: bool = False
    put_strike: Annotated[Share, Field(gt=0)] | None = None
    put_gearing: Share | None = None
    survival_bonus: ShareAmount = 0.0
    participation: Share = 0.0
    upside_strike: Share | None = None
    upside_cap: Share | None = None
    principal: bool = True
