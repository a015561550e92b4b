"""A doubt about one row, and the sentences that several make."""

from collections.abc import Iterable
from dataclasses import dataclass

from grid.core import notices
from grid.core.notices import Notice
from grid.core.wording import listed
from grid.market.quote import Quote

CHECK = "Check it against its source."


@dataclass(frozen=True)
class RowDoubt:
    """`text` names the value, why it is doubted and what to write instead.

    The rows of one kind and name that have the same `reason` are one mistake, such as a column's unit.
    """

    row: Quote
    reason: str
    text: str


def as_notices(doubts: Iterable[RowDoubt | Notice]) -> tuple[Notice, ...]:
    """One notice for each mistake. A doubt that is about no one row is a notice already."""
    mistakes: dict[Notice | tuple[str, str, str], list[RowDoubt]] = {}
    for doubt in dict.fromkeys(doubts):
        if isinstance(doubt, Notice):
            mistakes[doubt] = []
        else:
            mistakes.setdefault((doubt.row.kind, doubt.row.name, doubt.reason), []).append(doubt)
    return tuple(key if isinstance(key, Notice) else _notice(*rows) for key, rows in mistakes.items())


def _notice(first: RowDoubt, *others: RowDoubt) -> Notice:
    rows = [f"{doubt.row.number:.10g} ({_when(doubt.row)})" for doubt in others]
    likewise = f" Likewise {listed(rows)}." if rows else ""
    return notices.doubt(first.row.name, first.text + likewise, can_confirm=True)


def _when(row: Quote) -> str:
    return f"{row.expiry} {row.point.removesuffix('.0')}".strip() or str(row.as_of)


def row_in_words(row: Quote) -> str:
    """A row as a sentence starts with it: "the rate of JPY (1Y), 0.98,"."""
    when = "" if row.kind == "spot" else f" ({_when(row)})"
    return f"the {row.kind} of {row.name}{when}, {row.number:.10g},"


def percent(value: float) -> str:
    return f"{100 * value:.10g}%"


def as_percent(value: float) -> str:
    """The remedy for a percentage that has lost its sign."""
    return f"For {value:.10g}%, write {value:.10g}%."


def rounded_percent(value: float) -> str:
    return f"{100 * value:.3g}%"


def may_be_doubted(row: Quote) -> bool:
    return row.origin not in ("confirmed", "derived", "assumed")
