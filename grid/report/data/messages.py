"""What the rows' messages say, sorted by kind and said once."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

from grid.report.data.job import row_label
from grid.report.data.wording import listed

if TYPE_CHECKING:
    from grid.core.results import TradeResult

# The gravest first. An incomplete trade has a price but lacks some other row, such as one scenario's.
# A changed one is new, gone or amended, as a P&L explain says on its `trades` row.
Kind = Literal["failed", "incomplete", "questioned", "unresolved", "warning", "changed"]
KINDS: tuple[Kind, ...] = get_args(Kind)

QUESTIONED = "Questioned: "
_UNRESOLVED = ("Not resolved", "Tolerance not met")
# A row's warnings are joined by spaces, so they are told apart by their opening words.
_OPENING = re.compile(rf" (?={'|'.join((QUESTIONED, *_UNRESOLVED))})")


class Message(NamedTuple):
    kind: Kind
    text: str


def messages(trade: TradeResult) -> list[Message]:
    """What is said of the whole trade, and then what is said of some rows, with their names."""
    if trade.failed:
        return [Message("failed", trade.rows[0].message)]
    main = next((row for row in trade.rows if row.measure in ("price", "total")), trade.rows[0])
    general = [part for part in _parts(main.message) if not part.startswith(_UNRESOLVED)]
    # A plain warning has no opening words. It shows as the rest of a part that other rows have alone.
    for text in dict.fromkeys(row.message for row in trade.rows):
        for start in _parts(text):
            general = [piece for part in general for piece in _split_after(start, part)]
    found: dict[Message, dict[str, None]] = {Message(_kind(part), part): {} for part in general}
    rows_saying = defaultdict(list)
    for row in trade.rows:
        if row.measure == "trades" and row.message:
            found[Message("changed", row.message)] = {}
        elif row.message or row.value is None:
            rows_saying[row.message, row.value is None].append(row)
    for (text, missing), rows in rows_saying.items():
        for part in general:
            text = text.replace(part, "", 1)
        said = [Message("incomplete", text.strip() or "No result.")] if missing else []
        for message in said or [Message(_kind(part), part) for part in _parts(text)]:
            about = found.setdefault(message, {})
            if message.kind != "questioned":
                about.update(dict.fromkeys(map(row_label, rows)))
    return [
        Message(kind, f"{listed(about, 4)}: {text}" if about else text)
        for (kind, text), about in found.items()
    ]


def trades_by_message(trades: Iterable[TradeResult]) -> dict[Message, list[str]]:
    """The ids of the trades that carry each message, the gravest kind first."""
    ids = defaultdict(list)
    for trade in trades:
        for message in messages(trade):
            ids[message].append(trade.trade)
    return dict(sorted(ids.items(), key=lambda item: KINDS.index(item[0].kind)))


def joined(texts: Iterable[str]) -> str:
    """Several rows' messages as one, with each warning once."""
    return " ".join(dict.fromkeys(part for text in dict.fromkeys(texts) for part in _parts(text)))


def is_questioned(trade: TradeResult) -> bool:
    return any(QUESTIONED in row.message for row in trade.rows)


def _parts(text: str) -> list[str]:
    return [part for piece in _OPENING.split(text) if (part := piece.strip())]


def _split_after(start: str, text: str) -> list[str]:
    return [start, text.removeprefix(start).strip()] if text.startswith(f"{start} ") else [text]


def _kind(text: str) -> Kind:
    if text.startswith(QUESTIONED):
        return "questioned"
    return "unresolved" if text.startswith(_UNRESOLVED) else "warning"
