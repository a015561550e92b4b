"""The knock-out that TARFs and accumulators share: observed at fixings, or continuously."""

from datetime import date
from typing import Protocol

from grid.products.structure import Watch
from grid.products.trade import Contradictions


class KnocksOut(Protocol):
    @property
    def knock_out_observation(self) -> str: ...
    @property
    def knocked_out(self) -> bool: ...
    @property
    def start_date(self) -> date | None: ...
    @property
    def dates(self) -> tuple[date, ...]: ...


def knock_out_watches(trade: KnocksOut, side: float, level: float | None, slot: int) -> tuple[Watch, ...]:
    """`side` is 1 for a level over spot, and -1 for one under it."""
    if trade.knock_out_observation != "continuous":
        return ()
    lower, upper = (None, level) if side > 0 else (level, None)
    watch = Watch(
        lower, upper, daily=False, slot=slot, term="knock_out", record="knocked_out",
        recorded=trade.knocked_out, ends=True,
    )  # fmt: skip
    return (watch,)


def knocked_out_at(level: float) -> str:
    return f"it was knocked out, with a knock_out of {level:g}"


def knock_out_problems(trade: KnocksOut, has_level: bool) -> Contradictions:
    continuous = trade.knock_out_observation == "continuous"
    if continuous and not has_level:
        yield "knock_out_observation", "there is no knock_out to observe: add one"
    if trade.knocked_out and not has_level:
        yield "knocked_out", "there is no knock_out to have been touched: add one, or leave this empty"
    elif trade.knocked_out and not continuous:
        yield (
            "knocked_out",
            "records a touch between fixings, but knock_out_observation is fixings: set that to continuous, "
            "or leave this empty and the market's fixings will decide",
        )
    if trade.start_date and trade.start_date > trade.dates[0]:
        yield "start_date", f"must not come after the first fixing, {trade.dates[0]}"
