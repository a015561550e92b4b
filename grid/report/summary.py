"""What the terminal and a notebook show of a job: each part, cut to what a person would read."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter

from grid.core.digits import money, supported
from grid.core.measures import EXPLAIN_MEASURES
from grid.core.notices import Notice, NoticeKind
from grid.core.results import Row
from grid.core.wording import counted, listed
from grid.report.data.calendar import calendar_omissions, periods
from grid.report.data.job import JobResults
from grid.report.data.notices import trades_by_notice
from grid.report.data.scenarios import CONFIDENCES, SHORTFALL_CONFIDENCE, Scenarios
from grid.report.data.sums import added
from grid.report.data.totals import ALL_BOOKS, Totals, book_label
from grid.report.tables import Digits, Section, Table, amount, expected_count, line_count, measure_tables

_WHOLE_LINES = 250  # a table up to this long is shown whole; a longer one is cut to a screenful
_CUT_LINES = 40
_MOST_SPOTS = 51
_MOST_NOTES = 20
_MOST_SCENARIOS = 20
_WORST = 10
_MOST_BOOK_COLUMNS = 6
# A measure by scenario or by date takes many lines, so its totals have a section of their own.
_LONG_BUCKETS = {"scenario": "scenarios", "date": "cash flows"}
_MOST_LONG_LINES = 60
_NONE = ("none", "")
_NOTICE_SECTIONS: dict[str, tuple[NoticeKind, ...]] = {
    "Observing today": (NoticeKind.OBSERVING,),
    "New, gone or amended": (NoticeKind.CHANGED,),
    "Questioned": (NoticeKind.QUESTIONED,),
    "Warnings": (NoticeKind.WARNING, NoticeKind.UNRESOLVED),
    "Failed or unfinished": (NoticeKind.FAILED, NoticeKind.INCOMPLETE),
}


def headline(job: JobResults) -> str:
    trades = counted(len(job.trades), "trade")
    if job.is_explain:
        return f"Job {job.job_id}: the P&L of {trades} {explained_span(job)}"
    return f"Job {job.job_id}: {trades} as of {job.market.as_of}, method {job.settings.method}"


def explained_span(job: JobResults) -> str:
    """Such as `from Monday close (2026-03-16) to Tuesday close (2026-03-17)`."""
    start, end = job.since, str(job.market.as_of)
    if job.compared:
        first, second = job.compared
        start, end = f"{first} ({start})" if start else first, f"{second} ({end})"
    return f"from {start} to {end}" if start else f"to {end}"


def sections(totals: Totals) -> Iterator[Section]:
    job = totals.job
    spots, spot_notes = _shown_spots(job)
    priced = [[row for row in trade.rows if row.spot in spots] for trade in job.trades if not trade.failed]
    if priced:
        yield _trades_section(job, priced, spot_notes)
    converted = totals.in_one_currency()
    if job.is_explain:
        yield _explain_section(converted)
    elif len(priced) > 1 or (priced and totals.currency):
        yield totals_section(totals, spots)
    # The Totals section has said these already, if it is in one currency too.
    notes = [] if totals.currency else [converted.rates_note(), *converted.without_rate(job.trades)]
    notes = list(filter(None, notes))
    if "pnl" in job.by_measure:
        scenarios = Scenarios(converted)
        yield _scenarios_section(scenarios, notes)
        if scenarios.has_var:
            yield _var_section(scenarios)
    if "cashflow" in job.by_measure:
        yield _calendar_section(converted, notes)
    said = trades_by_notice(job.trades)
    for title, kinds in _NOTICE_SECTIONS.items():
        if chosen := {notice: ids for kind in kinds for notice, ids in said.items() if notice.kind is kind}:
            yield Section(title, notes=_notes(chosen), kind=kinds[0])


def totals_section(totals: Totals, spots: Collection[float | None], digits: Digits = supported) -> Section:
    """Totals at some of a ladder's spots. No table holds an amount twice, so each can be summed."""

    def shown(rows: list[Row]) -> list[Row]:
        brief = (row for row in rows if totals.job.measures[row.measure].bucket not in _LONG_BUCKETS)
        chosen = (row for row in brief if row.spot in spots and row.value is not None)
        return sorted(chosen, key=attrgetter("book", "currency", "factor"))

    def tables_of(rows: list[Row], label: Callable[[str], str]) -> list[Table]:
        return measure_tables(
            totals.job, [replace(row, trade=label(row.book)) for row in rows], "book", digits
        )

    tables, notes = [], [totals.rates_note()]
    if len(totals.books) > 1:
        by_book = shown(totals.by_book)
        if line_count(by_book) <= _WHOLE_LINES:
            tables = tables_of(by_book, book_label)
        else:
            notes.append(_books_left_out(totals))
    tables += tables_of(shown(totals.overall), lambda _: _whole_label(totals))
    title = f"Totals in {totals.currency}" if totals.currency else "Totals"
    notes += [conversion_meaning(totals), _exposure_meaning(totals)]
    return Section(title, tables, [*filter(None, notes), *totals.notes()])


def conversion_meaning(totals: Totals) -> str:
    """Why a total has a delta in a pair that none of its trades is on."""
    if not (_converts(totals) and "delta" in totals.measures):
        return ""
    return (
        f"The value of a trade that does not pay in {totals.currency} counts in the cash delta of the pair "
        "that converts it."
    )


def fx_meaning(totals: Totals) -> str:
    if not (_converts(totals) and "fx" in totals.measures):
        return ""
    return (
        f"fx is what the change in exchange rates did to the first job's value in {totals.currency}. The "
        "other steps are converted at the second job's rates."
    )


def _exposure_meaning(totals: Totals) -> str:
    if "exposure" not in totals.measures:
        return ""
    return "Exposure is 100 times the gain if a currency rises 1% against all others, so it adds up to zero."


def _converts(totals: Totals) -> bool:
    return bool(totals.currency and totals.rates.keys() - {totals.currency})


def _whole_label(totals: Totals) -> str:
    """What the sum over every trade is called: by its book's name, if there is just one book."""
    first, *others = totals.books or [""]
    return first if first and not others else ALL_BOOKS


def _books_left_out(totals: Totals, most: int = 0) -> str:
    """A note for a table that has room for no more than `most` books."""
    count = len(totals.books)
    return f"The figures of each of the {count:,} books are in the .xlsx output." if count > most else ""


def _trades_section(job: JobResults, priced: list[list[Row]], spot_notes: list[str]) -> Section:
    shown = _first_screen(priced)
    notes = ["Amounts are in the currency of their line; ± is a 95% interval.", *spot_notes]
    if len(shown) < len(priced):
        notes.append(f"These are the first {len(shown):,} of {len(priced):,} trades. A file has them all.")
    rows = [row for rows in shown for row in rows]
    for bucket, name in _LONG_BUCKETS.items():
        measures = {measure.name for measure in job.measures.values() if measure.bucket == bucket}
        if len({(row.trade, row.bucket) for row in rows if row.measure in measures}) > _MOST_LONG_LINES:
            rows = [row for row in rows if row.measure not in measures]
            notes.append(f"A file has each trade's {name}.")
    return Section("Trades", measure_tables(job, rows, "trade"), notes)


def _explain_section(totals: Totals) -> Section:
    job = totals.job
    present = {*job.by_measure, *totals.measures} - {"price"}  # which only a failed trade has
    steps = [step for step in EXPLAIN_MEASURES if step in present]
    amounts = {ALL_BOOKS: [amount(job, added(totals.today(step)), money) for step in steps]}
    for book, heading in _book_columns(totals).items():
        rows = [[row for row in totals.today(step, by_book=True) if row.book == book] for step in steps]
        amounts[heading] = [amount(job, added(own), money) for own in rows]
    meaning = "The steps above total add up to it: the change in price, plus the cash paid."
    left_out = _books_left_out(totals, _MOST_BOOK_COLUMNS)
    notes = list(filter(None, (meaning, fx_meaning(totals), left_out, totals.rates_note(), *totals.notes())))
    return Section(f"P&L in {totals.currency}", [Table({"step": steps}, amounts)], notes)


def _book_columns(totals: Totals) -> dict[str, str]:
    """The heading of each book's column, if there are few enough books for a column each."""
    books = totals.books if 1 < len(totals.books) <= _MOST_BOOK_COLUMNS else ()
    return {book: f"book {book}" if book else book_label(book) for book in books}


def _scenarios_section(scenarios: Scenarios, notes: list[str]) -> Section:
    job, ranked = scenarios.totals.job, scenarios.ranked[None]
    shown = ranked if len(ranked) <= _MOST_SCENARIOS else ranked[:_WORST]
    names = [row.bucket for row in shown]
    amounts = {ALL_BOOKS: [amount(job, row, money) for row in shown]}
    for book, heading in _book_columns(scenarios.totals).items():
        rows = {row.bucket: row for row in scenarios.ranked[book]}
        amounts[heading] = [amount(job, rows.get(name), money) for name in names]
    drivers = [", ".join(row.trade for row in scenarios.drivers(name)) for name in names]
    notes = list(
        filter(None, (*notes, *scenarios.gaps(), _books_left_out(scenarios.totals, _MOST_BOOK_COLUMNS)))
    )
    if len(shown) < len(ranked):
        notes.append(f"These are the worst {len(shown)} of {len(ranked):,} scenarios. A file has them all.")
    labels = {"scenario": list(map(scenarios.label, names)), "driven by": drivers}
    tables = [Table(labels, amounts)] if shown else []
    return Section(f"P&L by scenario in {scenarios.currency}, worst first", tables, notes)


def _var_section(scenarios: Scenarios) -> Section:
    books = [*scenarios.totals.books, None] if 1 < len(scenarios.totals.books) <= _CUT_LINES else [None]
    risks = [risk for risk in scenarios.tail_risks.values() if risk.book in books]
    labels = {
        "book": [book_label(risk.book) if risk.confidence == CONFIDENCES[0] else "" for risk in risks],
        "confidence": [f"{100 * risk.confidence:g}%" for risk in risks],
    }
    amounts = {
        "VaR": [money(*risk.var) if risk.var else _NONE for risk in risks],
        "expected shortfall": [money(*risk.shortfall) if risk.shortfall else _NONE for risk in risks],
    }
    tables = [Table(labels, amounts)] if risks else []
    if parts := scenarios.shortfall_parts()[:_WORST]:
        shares = {"mean loss": [amount(scenarios.totals.job, row, money) for row in parts]}
        title = f"largest parts of the {100 * SHORTFALL_CONFIDENCE:g}% expected shortfall"
        tables.append(Table({"trade": [row.trade for row in parts]}, shares, title))
    basis = f"Losses over {len(scenarios.sample()):,} equally likely scenarios."
    notes = filter(None, (basis, _books_left_out(scenarios.totals, _CUT_LINES), *scenarios.omissions()))
    return Section(f"Value at risk in {scenarios.currency}", tables, list(notes))


def _calendar_section(totals: Totals, notes: list[str]) -> Section:
    found = periods(totals)
    amounts = {
        "expected cash": [amount(totals.job, period.cash, money) for period in found],
        "trades ending early": [expected_count(period.calls) for period in found],
        "trades maturing": [expected_count(period.maturities) for period in found],
    }
    tables = [Table({"period": [period.label for period in found]}, amounts)] if found else []
    notes = ["Cash is not discounted. Numbers of trades are sums of their chances.", *notes]
    notes += calendar_omissions(totals.job)
    return Section(f"Expected cash in {totals.currency}", tables, notes)


def _notes(trades: dict[Notice, list[str]]) -> list[str]:
    notes = [f"{listed(ids)}: {notice.message}" for notice, ids in list(trades.items())[:_MOST_NOTES]]
    if len(trades) > _MOST_NOTES:
        notes.append(f"A file's message column has the other {len(trades) - _MOST_NOTES:,}.")
    return notes


def _shown_spots(job: JobResults) -> tuple[set[float | None], list[str]]:
    spots = sorted({row.spot for row in job.rows if row.spot is not None})
    if len(spots) <= _MOST_SPOTS:
        return {None, *spots}, []
    stride = -(-len(spots) // _MOST_SPOTS)
    note = f"One in {stride} of the ladder's {len(spots):,} spots is shown. A file has them all."
    return {None, *spots[::stride], spots[-1]}, [note]


def _first_screen(trades: list[list[Row]]) -> Sequence[list[Row]]:
    lines, fitting = 0, 1
    for count, rows in enumerate(trades, start=1):
        lines += line_count(rows)
        if lines > _WHOLE_LINES:
            return trades[:fitting]
        if lines <= _CUT_LINES:
            fitting = count
    return trades
