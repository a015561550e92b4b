"""A job's rows, with the inputs that give them their meaning."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from grid.core.measures import EXPLAIN_MEASURES, MEASURES, Measure
from grid.core.results import Row, TradeResult
from grid.core.settings import Settings
from grid.market import Market


@dataclass(frozen=True, repr=False)
class JobResults:
    trades: Sequence[TradeResult]
    job_id: str
    market: Market
    settings: Settings
    name: str = ""
    # The names of the two jobs that a P&L explain compares. An id stands in for a name that is not known.
    compared: tuple[str, ...] = ()

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """One row per trade, measure, factor, bucket and ladder spot."""
        return tuple(row for trade in self.trades for row in trade.rows)

    @cached_property
    def failed(self) -> dict[str, str]:
        """The cause of each failure, by trade id."""
        return {trade.trade: trade.rows[0].message for trade in self.trades if trade.failed}

    @cached_property
    def by_measure(self) -> dict[str, list[Row]]:
        found: dict[str, list[Row]] = {}
        for row in self.rows:
            found.setdefault(row.measure, []).append(row)
        return found

    @cached_property
    def is_explain(self) -> bool:
        return "total" in self.by_measure

    @cached_property
    def since(self) -> str:
        """The valuation date from which a P&L explain starts."""
        return next((str(trade.detail["since"]) for trade in self.trades if "since" in trade.detail), "")

    @cached_property
    def nearest_spot(self) -> float | None:
        """The ladder's spot that is nearest to today's. Figures that have one value stand there."""
        ladder = self.settings.ladder
        if ladder is None:
            return None
        spots = {row.spot for row in self.rows if row.spot is not None} or ladder.spots
        return min(spots, key=lambda spot: abs(spot - self.market.spot(ladder.name)))

    def is_today(self, row: Row) -> bool:
        return row.spot is None or row.spot == self.nearest_spot

    @property
    def measures(self) -> dict[str, Measure]:
        """Those that a job of its kind can have, by name."""
        return EXPLAIN_MEASURES if self.is_explain else MEASURES

    def in_desk_units(self, row: Row) -> tuple[float, float]:
        """The value and error of a row that has a value."""
        assert row.value is not None
        measure = self.measures[row.measure]
        scale = measure.scale
        for name, order in zip((row.factor, row.factor2), measure.spot_orders, strict=False):
            scale *= self.spot_at(name, row.spot) ** order
        return row.value * scale, (row.error or 0.0) * scale

    def spot_at(self, name: str, ladder_spot: float | None) -> float:
        """An underlying's spot at one spot of the ladder, or with None today's."""
        ladder = self.settings.ladder
        if ladder and ladder_spot is not None:
            if name == ladder.name:
                return ladder_spot
            if self.market.orientation(name, ladder.name) < 0:
                return 1 / ladder_spot
        if name not in self._spots:
            self._spots[name] = self.market.spot(name)
        return self._spots[name]

    @cached_property
    def _spots(self) -> dict[str, float]:
        return {}


def factor_label(row: Row) -> str:
    return " / ".join(filter(None, (row.factor, row.factor2, row.bucket)))


def row_label(row: Row) -> str:
    """Such as `gamma SPX`, or `scenario 'crash'`."""
    if row.measure == "pnl":
        return f"scenario '{row.bucket}'"
    return f"{row.measure} {factor_label(row)}".strip()
