"""The first screen: the headline figures, the main risks, the books, and what needs attention."""

from collections import defaultdict
from typing import Any, NamedTuple

from grid.core.measures import EXPLAIN_STEPS
from grid.core.notices import Notice, NoticeKind
from grid.core.results import TradeResult
from grid.core.wording import counted
from grid.report.data.scenarios import SHORTFALL_CONFIDENCE, VAR_CONFIDENCE, Scenarios
from grid.report.data.sums import added
from grid.report.data.totals import Totals, book_label
from grid.report.data.watch import NEAR_DAYS, Watched, watch_list
from grid.report.page.amounts import Shown, scale_of, shown, shown_loss, size

_MOST_HEADLINES = 6
MAIN_GREEKS = ("delta", "gamma", "vega")
# What needs attention, the most urgent first. Each kind has a label, and some are counted even when zero.
ATTENTION = {
    "observing": "observing today",
    "failed": "failed",
    "unconverted": "no exchange rate",
    "incomplete": "incomplete",
    "questioned": "questioned",
    "changed": "new, gone or amended",
    "near": "near a barrier or fixing",
    "unresolved": "not resolved",
    "warning": "with warnings",
}
_ALWAYS_COUNTED = ("failed", "questioned", "near", "unresolved")


class Headline(NamedTuple):
    label: str
    amount: Shown
    remark: str = ""


class Concern(NamedTuple):
    kind: str
    text: str
    trades: list[str]


def headlines(totals: Totals, scenarios: Scenarios) -> list[Headline]:
    """The figures that a head of desk asks for first, as far as the job has them."""
    job = totals.job

    def net(measure: str) -> Shown | None:
        return shown(job, added(totals.today(measure)))

    def largest(measure: str) -> tuple[Shown | None, str]:
        amounts = [(shown(job, row), row.factor) for row in totals.today(measure)]
        return max(amounts, key=lambda pair: size(pair[0]), default=(None, ""))

    included = counted(len({row.trade for row in totals.parts("price")}), "trade")
    found: list[tuple[str, Shown | None, str]] = [(f"Value in {totals.currency}", net("price"), included)]
    if job.is_explain:
        moves = added(row for step in EXPLAIN_STEPS if step != "trades" for row in totals.today(step))
        found[:0] = [
            (f"P&L in {totals.currency}", net("total"), f"since {job.since}" if job.since else ""),
            ("From changes to the book", net("trades"), ""),
            ("From time and the market", shown(job, moves), ""),
            ("Predicted by the Greeks", net("predicted"), ""),
            ("Cash paid", net("paid"), "part of the P&L"),
        ]
    if scenarios.has_var:
        var, shortfall = scenarios.var(VAR_CONFIDENCE), scenarios.shortfall(SHORTFALL_CONFIDENCE)
        found.append(
            (f"VaR {VAR_CONFIDENCE:.0%}", shown_loss(var), counted(len(scenarios.sample()), "scenario"))
        )
        found.append(("Expected shortfall", shown_loss(shortfall), f"at {SHORTFALL_CONFIDENCE:.1%}"))
    elif ranked := scenarios.ranked[None]:
        found.append(("Worst scenario", shown(job, ranked[0]), scenarios.label(ranked[0].bucket)))
    found += [
        ("Largest cash delta", *largest("delta")),
        ("Net vega", net("vega") or net("bucket_vega"), "per point"),
        ("Theta", net("theta"), "per day"),
        ("Largest gamma per 1%", *largest("gamma")),
    ]
    return [Headline(label, amount, remark) for label, amount, remark in found if amount][:_MOST_HEADLINES]


def main_risks(totals: Totals) -> dict[str, Any]:
    """Each underlying's net delta, gamma and vega, the largest first."""
    job = totals.job
    columns = {
        job.measures[measure].desk_unit: {row.factor: shown(job, row) for row in rows}
        for measure in MAIN_GREEKS
        if (rows := totals.today(measure))
    }
    names = sorted({name for column in columns.values() for name in column})
    names.sort(key=lambda name: [-size(column.get(name)) for column in columns.values()])
    return {
        "scales": {heading: scale_of(column.values()) for heading, column in columns.items()},
        "lines": [(name, [column.get(name) for column in columns.values()]) for name in names],
    }


def books(totals: Totals, scenarios: Scenarios) -> dict[str, Any]:
    """A line for each book, with the headline figures that make sense for one."""

    def net(measure: str) -> dict[str, Shown | None]:
        rows = defaultdict(list)
        for row in totals.today(measure, by_book=True):
            rows[row.book].append(row)
        return {book: shown(totals.job, added(own)) for book, own in rows.items()}

    columns = {"P&L": net("total"), "value": net("price"), "net vega": net("vega"), "theta": net("theta")}
    if scenarios.has_var:
        losses = {book: shown_loss(scenarios.var(VAR_CONFIDENCE, book)) for book in totals.books}
        columns[f"VaR {VAR_CONFIDENCE:.0%}"] = losses
    elif scenarios.names:
        worst = {book: ranked[0] for book in totals.books if (ranked := scenarios.ranked[book])}
        columns["worst scenario"] = {book: shown(totals.job, row) for book, row in worst.items()}
    columns = {heading: column for heading, column in columns.items() if column}
    lines = [
        (book_label(book), len(trades), [column.get(book) for column in columns.values()])
        for book, trades in totals.books.items()
    ]
    lines.sort(key=lambda line: [-size(amount) for amount in line[2]])
    return {"headings": list(columns), "lines": lines if len(lines) > 1 else []}


def concerns(totals: Totals, said: dict[Notice, list[str]]) -> list[Concern]:
    """Everything that needs attention, the most urgent first."""
    trades = totals.job.trades
    found = [Concern(notice.kind, notice.message, ids) for notice, ids in said.items()]
    found += [Concern("unconverted", text, ids) for text, ids in totals.without_rate(trades).items()]
    # A trade that observes today leads the list already, with its nearest level.
    observing = {name for concern in found if concern.kind == NoticeKind.OBSERVING for name in concern.trades}
    near = defaultdict(list)
    for watched in watch_list(trade for trade in trades if trade.trade not in observing):
        near[_watch_sentence(watched)].append(watched.trade)
    found += [Concern("near", text, ids) for text, ids in near.items()]
    stakes = {trade.trade: _stake(trade, totals) for trade in trades}

    def urgency(concern: Concern) -> tuple[int, float]:
        stake = sum(map(stakes.__getitem__, concern.trades)) if concern.kind == NoticeKind.OBSERVING else 0.0
        return list(ATTENTION).index(concern.kind), -stake

    return sorted(found, key=urgency)


def _stake(trade: TradeResult, totals: Totals) -> float:
    """What a trade's other outcome at today's fixing would gain or lose, for each unit of the move to it."""
    if not (other := trade.detail.get("other_outcome")):
        return 0.0
    return float(abs(other["gain"] / other["move"]) * totals.rates.get(trade.rows[0].currency, 1.0))


def concern_counts(found: list[Concern]) -> list[tuple[str, str, int]]:
    """Each kind, its label and its number of trades."""
    ids: dict[str, set[str]] = {kind: set() for kind in ATTENTION}
    for concern in found:
        ids[concern.kind].update(concern.trades)
    return [(kind, ATTENTION[kind], len(ids[kind])) for kind in ids if ids[kind] or kind in _ALWAYS_COUNTED]


def _watch_sentence(one: Watched) -> str:
    when = {0: "today", 1: "tomorrow"}.get(one.days, f"in {one.days:,} days")
    fixing = f"Fixes {when}, on {one.fixing}."
    if (near := one.level) is None:
        return fixing
    gap = near.spot / near.level - 1
    place = f"{abs(gap):.2%} {'above' if gap > 0 else 'below'}" if gap else "at"
    level = f"{near.underlying} is {place} its {near.label} ({near.level:,.6g})."
    return f"{fixing} {level}" if one.days <= NEAR_DAYS else f"{level} {fixing}"
