"""What a person sees of a job, as plain text that the terminal, a notebook and the page each lay out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TYPE_CHECKING

from grid.report.digits import counted, supported
from grid.report.export import total_rows
from grid.report.units import UNITS, in_desk_units

if TYPE_CHECKING:
    from grid.report.results import Results
    from grid.results import Row, TradeResult

# Measures that share a table, under the heading of their factor's column.
_GROUPS = (
    ("underlying", ("price", "delta", "gamma", "speed")),
    ("underlyings", ("cross_gamma",)),
    ("underlying", ("vega", "vanna", "volga")),
    ("rate", ("theta", "rho")),
)
_WHOLE_LINES = 250  # a table up to this long is shown whole; a longer one is cut to a screenful
_CUT_LINES = 40
_MOST_SPOTS = 51
_MOST_NOTES = 20
_NAMED_TRADES = 5


@dataclass(frozen=True)
class Table:
    """Columns by heading: labels on the left, then amounts as (value, error) texts."""

    labels: dict[str, list[str]]
    amounts: dict[str, list[tuple[str, str]]]


@dataclass(frozen=True)
class Section:
    title: str
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()


def headline(results: Results) -> str:
    return (
        f"Job {results.job_id}: {counted(len(results.trades), 'trade')} as of {results.market.as_of}, "
        f"method {results.settings.method}"
    )


def sections(results: Results) -> list[Section]:
    """Trades, totals, warnings and failures, each cut to what a person would read."""
    spots, spot_notes = _shown_spots(results)
    priced = [
        [row for row in trade.rows if row.spot in spots] for trade in results.trades if not trade.failed
    ]
    found = []
    if priced:
        shown = _first_screen(priced)
        notes = ["Amounts are in the currency of their line; ± is a 95% interval.", *spot_notes]
        if len(shown) < len(priced):
            notes.append(
                f"These are the first {len(shown):,} of {len(priced):,} trades. A file has them all."
            )
        found.append(Section("Trades", _tables(results, [row for rows in shown for row in rows]), notes))
    if len(priced) > 1:
        found.append(totals_section(results, [row for rows in priced for row in rows]))
    for title, failed in (("Warnings", False), ("Failed or unfinished", True)):
        if notes := _notes(causes(results, failed)):
            found.append(Section(title, notes=notes))
    return found


def totals_section(results: Results, rows: Sequence[Row]) -> Section:
    """Totals by book and across books. Currencies are never added together."""
    books = sorted({row.book for row in rows})
    order, notes = attrgetter("book", "currency", "factor"), []
    totals = [replace(row, trade="all books") for row in sorted(total_rows(rows, by_book=False), key=order)]
    if len(books) > 1:
        by_book = sorted(total_rows(rows, by_book=True), key=order)
        if _line_count(by_book) <= _WHOLE_LINES:
            totals = [replace(row, trade=row.book or "no book") for row in by_book] + totals
        else:
            notes.append(f"The totals of each of the {len(books):,} books are in the .xlsx output.")
    if results.failed:
        notes.append(f"Totals leave out {counted(len(results.failed), 'trade')} without results.")
    return Section("Totals", _tables(results, totals, owner="book"), notes)


def causes(results: Results, failed: bool) -> dict[str, list[str]]:
    """The trades that each cause failed, or those that carry each warning."""
    trades = defaultdict(list)
    for trade in results.trades:
        for message in messages(trade) if trade.failed == failed else ():
            trades[message].append(trade.trade)
    return trades


def messages(trade: TradeResult) -> list[str]:
    """What all of a trade's rows say, once, and then what only some say, with the Greeks that it is about."""
    shared = min((row.message for row in trade.rows), key=len)
    if not all(row.message.startswith(shared) for row in trade.rows):
        shared = ""
    about: dict[str, dict[str, None]] = defaultdict(dict)
    for row in trade.rows:
        if rest := row.message.removeprefix(shared).strip():
            about[rest][f"{row.measure} {factor_label(row)}".strip()] = None
    return [shared] * bool(shared) + [f"{', '.join(greeks)}: {rest}" for rest, greeks in about.items()]


def factor_label(row: Row) -> str:
    return " / ".join(filter(None, (row.factor, row.factor2, row.bucket)))


def _notes(trades: dict[str, list[str]]) -> list[str]:
    notes = []
    for message, ids in list(trades.items())[:_MOST_NOTES]:
        others = f" and {len(ids) - _NAMED_TRADES:,} more" if len(ids) > _NAMED_TRADES else ""
        notes.append(f"{', '.join(ids[:_NAMED_TRADES])}{others}: {message}")
    if len(trades) > _MOST_NOTES:
        notes.append(f"A file's message column has the other {len(trades) - _MOST_NOTES:,}.")
    return notes


def _shown_spots(results: Results) -> tuple[set[float | None], list[str]]:
    spots = sorted({row.spot for row in results.rows if row.spot is not None})
    if len(spots) <= _MOST_SPOTS:
        return {None, *spots}, []
    stride = -(-len(spots) // _MOST_SPOTS)
    note = f"One in {stride} of the ladder's {len(spots):,} spots is shown. A file has them all."
    return {None, *spots[::stride], spots[-1]}, [note]


def _line_count(rows: Iterable[Row]) -> int:
    lines = {(row.trade, row.book, row.currency, row.spot, row.factor) for row in rows}
    return max(sum(bool(line[-1]) for line in lines), sum(not line[-1] for line in lines))


def _first_screen(trades: list[list[Row]]) -> list[list[Row]]:
    lines, fitting = 0, 1
    for count, rows in enumerate(trades, start=1):
        lines += _line_count(rows)
        if lines > _WHOLE_LINES:
            return trades[:fitting]
        if lines <= _CUT_LINES:
            fitting = count
    return trades


def _tables(results: Results, rows: Sequence[Row], owner: str = "trade") -> list[Table]:
    parts = [rows]
    if len({row.spot for row in rows} - {None}) > 1:
        parts = [[row for row in rows if (row.spot is None) == unmoved] for unmoved in (False, True)]
    return [
        _table(results, chosen, (owner, "ccy", "spot", factor), measures)
        for part in parts
        for factor, measures in _GROUPS
        if (chosen := [row for row in part if row.measure in measures])
    ]


def _table(results: Results, rows: list[Row], headings: Sequence[str], measures: Sequence[str]) -> Table:
    """A line for each factor of each trade and spot. Price and theta have none, and join the first.

    In a total over several factors they stand alone, or they would read as that first factor's share.
    """
    ladder = results.settings.ladder
    blocks: dict[tuple[str, str], dict[float | None, dict[str, dict[str, Row]]]] = {}
    for row in rows:
        factors = blocks.setdefault((row.trade, row.currency), {}).setdefault(row.spot, {})
        factors.setdefault(factor_label(row), {})[row.measure] = row
    lines: list[tuple[tuple[str, ...], dict[str, Row]]] = []
    for names, spots in blocks.items():
        for spot, factors in spots.items():
            shared, where = factors.pop("", {}), "" if spot is None else f"{spot:.7g}"
            if shared and len(factors) > 1 and headings[0] == "book":
                factors = {"": {}, **factors}
            for factor, cells in (factors or {"": {}}).items():
                lines.append(((*names, where, factor), shared | cells))
                shared, where, names = {}, "", ("", "")
    columns = zip(headings, zip(*(labels for labels, _ in lines), strict=True), strict=True)
    labels = {heading: list(column) for heading, column in columns if any(column)}
    if "spot" in labels and ladder and set(labels.get(headings[-1], ())) <= {ladder.name}:
        # The ladder's underlying can head its spots, which saves a column.
        labels.pop(headings[-1], None)
        labels[f"{ladder.name} spot"] = labels.pop("spot")
    amounts = {
        UNITS[measure].label: [
            supported(*in_desk_units(cells[measure], results.market, ladder))
            if measure in cells
            else ("", "")
            for _, cells in lines
        ]
        for measure in measures
        if any(measure in cells for _, cells in lines)
    }
    return Table(labels, amounts)
