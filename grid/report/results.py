"""The public face of a job's results: the data, with a method for each way to take it out."""

from __future__ import annotations

import io
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from grid.core.errors import InputError
from grid.report.data.job import JobResults
from grid.report.data.scenarios import Scenarios
from grid.report.data.totals import Totals
from grid.report.export import PAGES, check_output, save
from grid.report.records import row_records, total_records, var_records, worst_records

if TYPE_CHECKING:
    import pandas as pd


class Results(JobResults):
    """Every finished trade of a job, in the portfolio's order, with the inputs that produced them.

    Wherever a method takes a `currency`, it defaults to the one that the job was submitted with.
    """

    def to_frame(self) -> pd.DataFrame:
        """The rows as a pandas frame."""
        return row_records(self, self.rows).frame()

    def totals(self, by_book: bool = True, currency: str | None = None) -> pd.DataFrame:
        """Sums by book, measure, factor, bucket and ladder spot: in `currency`, or in each payment currency.

        A total's `message` says what it leaves out.
        """
        totals = Totals(self, currency)
        return total_records(self, totals.by_book if by_book else totals.overall).frame()

    def value_at_risk(self, by_book: bool = True, currency: str | None = None) -> pd.DataFrame:
        """VaR and expected shortfall over the job's scenarios, as positive losses, at 95%, 97.5% and 99%."""
        return var_records(Scenarios(Totals(self, currency)), by_book, overall=not by_book).frame()

    def worst_scenarios(self, count: int = 10, currency: str | None = None) -> pd.DataFrame:
        """The scenarios in which all books together do worst, each with the three trades that drive it."""
        if "pnl" not in self.by_measure:
            raise InputError("This job has no scenario results. Run it with --scenarios FILE.")
        if count < 1:
            raise InputError(f"count is {count}: ask for one scenario or more.")
        return worst_records(Scenarios(Totals(self, currency)), count).frame()

    def save(self, path: str | PathLike[str], currency: str | None = None) -> None:
        """Write a .csv, .json, .xlsx or .parquet file of the rows, or the report as .html."""
        save(Totals(self, currency), Path(path))

    def report(self, path: str | PathLike[str], currency: str | None = None) -> None:
        """Write the report: one .html file that works offline."""
        check_output(path, PAGES)
        self.save(path, currency)

    def __repr__(self) -> str:
        return f"<Results of job {self.job_id}: {len(self.trades):,} trades, {len(self.failed):,} failed>"

    def __str__(self) -> str:
        from rich.console import Console

        from grid.report.terminal import print_results

        text = io.StringIO()
        print_results(self, Console(file=text, width=100, color_system=None, force_jupyter=False))
        return text.getvalue().rstrip()

    def _repr_html_(self) -> str:
        from grid.report.page.render import notebook_html

        return notebook_html(Totals(self))
