"""Which currency a job's totals are in."""

import re
from collections import Counter

from grid.core.errors import InputError
from grid.core.minor_units import currency_code, major_currency
from grid.market.exchange import MOST_LIQUID, liquidity_rank, routes_into
from grid.report.data.job import JobResults


def check_currency(text: str) -> str:
    """A currency's code in capitals."""
    code = major_currency(currency_code(str(text).strip()))
    if not re.fullmatch("[A-Z]{3}", code):
        raise InputError(f"--currency {text!r}: give a currency's three letters, such as USD.")
    return code


def main_currency(job: JobResults) -> str:
    """The currency for figures that need one when none was asked for.

    Of those that the trades pay in, it is the one that leaves the fewest out, and then the commonest.
    """
    counts = Counter(trade.rows[0].currency for trade in job.trades if not trade.failed)

    def merit(currency: str) -> tuple[int, int]:
        return sum(counts[other] for other in routes_into(job.market, currency)), counts[currency]

    return max(sorted(counts, key=liquidity_rank), key=merit, default=MOST_LIQUID[0])
