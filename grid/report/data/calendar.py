"""When cash is expected, and when trades are expected to end."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from grid.core.results import Row
from grid.core.wording import counted, listed
from grid.report.data.job import JobResults
from grid.report.data.sums import added
from grid.report.data.totals import Totals

_MONTHS_SHOWN = 12  # later dates are gathered by year
LEAST_CHANCE = 0.05


@dataclass(frozen=True)
class Period:
    """A month or a year. `calls` and `maturities` are expected numbers of trades."""

    label: str
    cash: Row | None
    calls: Row | None
    maturities: Row | None


def periods(totals: Totals) -> list[Period]:
    """The calendar in the totals' one currency. Periods in which nothing is expected are absent."""
    today = totals.job.market.as_of

    def by_period(rows: Iterable[Row]) -> dict[tuple[date, str], list[Row]]:
        found, period_of = defaultdict(list), {}
        for row in rows:
            if row.bucket not in period_of:
                period_of[row.bucket] = _period(date.fromisoformat(row.bucket), today)
            found[period_of[row.bucket]].append(row)
        return found

    cash = by_period(totals.today("cashflow"))
    calls, maturities = map(by_period, endings(totals.job))
    return [
        Period(key[1], added(cash[key]), added(calls[key]), added(maturities[key]))
        for key in sorted({*cash, *calls, *maturities})
    ]


def calendar_omissions(job: JobResults) -> list[str]:
    """A sentence on the priced trades that have no cash flows, such as those with a pricer of their own."""
    ids = dict.fromkeys(row.trade for row in job.by_measure.get("cashflow", ()) if row.value is None)
    return [f"This leaves out {counted(len(ids), 'trade')} with no cash flows: {listed(ids)}."] if ids else []


def endings(job: JobResults) -> tuple[list[Row], list[Row]]:
    """The chances of ending early (by a call, a knock-out or a target), and those of ending at maturity."""
    rows = [row for row in job.by_measure.get("termination", ()) if row.value is not None]
    rows = [row for row in rows if job.is_today(row)]
    last: dict[str, str] = {}
    for row in rows:
        last[row.trade] = max(row.bucket, last.get(row.trade, ""))
    possible = [row for row in rows if row.value]
    return (
        [row for row in possible if row.bucket < last[row.trade]],
        [row for row in possible if row.bucket == last[row.trade]],
    )


def likely_calls(job: JobResults) -> list[Row]:
    """The early ends that have a fair chance, soonest first."""
    likely = [row for row in endings(job)[0] if (row.value or 0.0) >= LEAST_CHANCE]
    return sorted(likely, key=lambda row: (row.bucket, -(row.value or 0.0)))


def _period(day: date, today: date) -> tuple[date, str]:
    """A date by which to sort the period that holds `day`, and its name."""
    year, month = divmod(12 * today.year + today.month - 1 + _MONTHS_SHOWN, 12)
    months_end = date(year, month + 1, 1)
    if day < months_end:
        return day.replace(day=1), f"{day:%b %Y}"
    if day.year == year and month:
        return months_end, f"Rest of {year}"
    return date(day.year, 1, 1), str(day.year)
