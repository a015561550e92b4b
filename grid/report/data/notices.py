"""The rows' notices, gathered so that each is said once."""

from collections import defaultdict
from collections.abc import Iterable

from grid.core.notices import Notice, NoticeKind
from grid.core.results import Row, TradeResult
from grid.core.wording import listed
from grid.report.data.job import row_label

# These are told of the trade, without the names of the rows that carry them.
_OF_THE_TRADE = (NoticeKind.QUESTIONED, NoticeKind.CHANGED)


def trade_notices(trade: TradeResult) -> list[Notice]:
    """What is said of the whole trade, and then what is said of some rows, with their names in the text.

    Subjects are left out, so that notices in the same words are equal.
    """
    valued = (row for row in trade.rows if row.value is not None)
    main = next((row for row in valued if row.measure in ("price", "total")), trade.rows[0])
    general = {(kind, text) for kind, _, text in main.notices if kind is not NoticeKind.UNRESOLVED}
    rows_saying: dict[tuple[NoticeKind, str], list[Row]] = defaultdict(list)
    for row in (main, *trade.rows):
        for kind, _, text in row.notices:
            # A scenario that ends on a fixing has a notice of its own, which its row alone need carry.
            if kind is not NoticeKind.OBSERVING or (kind, text) in general:
                rows_saying[kind, text].append(row)
    notices = []
    for (kind, text), rows in rows_saying.items():
        if (kind, text) not in general and kind not in _OF_THE_TRADE:
            text = f"{listed(dict.fromkeys(map(row_label, rows)), 4)}: {text}"
        notices.append(Notice(kind, "", text))
    return notices


def trades_by_notice(trades: Iterable[TradeResult]) -> dict[Notice, list[str]]:
    """The ids of the trades that carry each notice, the gravest kind first."""
    ids, gravity = defaultdict(list), list(NoticeKind)
    for trade in trades:
        for notice in trade_notices(trade):
            ids[notice].append(trade.trade)
    return {notice: ids[notice] for notice in sorted(ids, key=lambda notice: gravity.index(notice.kind))}


def is_questioned(trade: TradeResult) -> bool:
    return any(notice.kind is NoticeKind.QUESTIONED for row in trade.rows for notice in row.notices)
