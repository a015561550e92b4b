"""A job's results, and the ways to take them out."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from grid.report import export

if TYPE_CHECKING:
    import pandas as pd

    from grid.market import Market
    from grid.results import Row, TradeResult
    from grid.settings import Settings


@dataclass(frozen=True, repr=False)
class Results:
    """Every finished trade of a job, in the portfolio's order, with the inputs that produced them."""

    trades: Sequence[TradeResult]
    job_id: str
    market: Market
    settings: Settings

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        """One row per trade, measure, factor and ladder spot."""
        return tuple(row for trade in self.trades for row in trade.rows)

    @cached_property
    def failed(self) -> dict[str, str]:
        """The cause of each failure, by trade id."""
        return {trade.trade: trade.rows[0].message for trade in self.trades if trade.failed}

    def to_frame(self) -> pd.DataFrame:
        """The rows as a pandas frame."""
        return export.frame(self, self.rows)

    def totals(self, by_book: bool = True) -> pd.DataFrame:
        """Sums of the priced trades by book, currency, measure, factor and ladder spot."""
        return export.frame(self, export.total_rows(self.rows, by_book)).drop(columns="trade")

    def save(self, path: str | PathLike[str]) -> None:
        """Write a .csv, .json, .xlsx or .parquet file of the rows, or the report as .html."""
        export.save(self, Path(path))

    def report(self, path: str | PathLike[str]) -> None:
        """Write the report: one .html file that works offline."""
        export.check_output(path, export.PAGES)
        self.save(path)

    def __repr__(self) -> str:
        return f"<Results of job {self.job_id}: {len(self.trades):,} trades, {len(self.failed):,} failed>"

    def __str__(self) -> str:
        from rich.console import Console

        from grid.report.terminal import print_results

        text = io.StringIO()
        print_results(self, Console(file=text, width=100, color_system=None, force_jupyter=False))
        return text.getvalue().rstrip()

    def _repr_html_(self) -> str:
        from grid.report.page import notebook_html

        return notebook_html(self)
