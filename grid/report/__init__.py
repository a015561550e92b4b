"""Results for people: terminal tables, files, notebooks and the report page."""

from grid.report.data.exchange import check_currency
from grid.report.export import check_output
from grid.report.results import Results
from grid.report.terminal import print_fit, print_results

__all__ = ["Results", "check_currency", "check_output", "print_fit", "print_results"]
