"""Exchange rates from a market's spots."""

import re
from collections import Counter, defaultdict

from grid.core.errors import InputError
from grid.core.minor_units import currency_code, major_currency
from grid.core.names import first_currency, second_currency
from grid.market import Market
from grid.report.data.job import JobResults

# Where two crosses are equally short, or two currencies equally common, the more liquid one is taken.
_MOST_LIQUID = ("USD", "EUR", "JPY", "GBP")


def check_currency(text: str) -> str:
    """A currency's code in capitals."""
    code = major_currency(currency_code(str(text).strip()))
    if not re.fullmatch("[A-Z]{3}", code):
        raise InputError(f"--currency {text!r}: give a currency's three letters, such as USD.")
    return code


def rates_into(market: Market, currency: str) -> dict[str, float]:
    """What one unit of each currency is worth in `currency`, through the fewest quoted pairs.

    A currency that no pairs lead to is absent.
    """
    neighbours = defaultdict(list)
    for pair in filter(market.is_fx, market.underlyings):
        neighbours[first_currency(pair)].append(second_currency(pair))
        neighbours[second_currency(pair)].append(first_currency(pair))
    rates, latest = {currency: 1.0}, [currency]
    while latest:
        reached = []
        for known in sorted(latest, key=_liquidity):
            for other in neighbours[known]:
                if other not in rates:
                    rates[other] = market.spot(other + known) * rates[known]
                    reached.append(other)
        latest = reached
    return rates


def main_currency(job: JobResults) -> str:
    """The currency for figures that need one when none was asked for.

    Of those that the trades pay in, it is the one that leaves the fewest out, and then the commonest.
    """
    counts = Counter(trade.rows[0].currency for trade in job.trades if not trade.failed)

    def merit(currency: str) -> tuple[int, int]:
        return sum(counts[other] for other in rates_into(job.market, currency)), counts[currency]

    return max(sorted(counts, key=_liquidity), key=merit, default=_MOST_LIQUID[0])


def _liquidity(currency: str) -> tuple[int, str]:
    return (*_MOST_LIQUID, currency).index(currency), currency
