"""What is said beside the numbers: doubts, warnings and failures.

A notice keeps its kind and its subject from where it arises to where it is shown, so that no code has to
guess them from its wording.
"""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

QUESTIONED = "Questioned: "
CONFIRM = "To confirm the value as written, put ! after it."


class NoticeKind(StrEnum):
    """The most urgent comes first."""

    # Today's fixing is not given, so the trade's value can still jump today.
    OBSERVING = "observing"
    # The trade has no results.
    FAILED = "failed"
    # The trade has a price, but this row has no value, as when one scenario cannot be priced.
    INCOMPLETE = "incomplete"
    # A value was used as it was written, but is probably not what was meant.
    QUESTIONED = "questioned"
    # The row's error is too large for the number to be used.
    UNRESOLVED = "unresolved"
    WARNING = "warning"
    # In a P&L explain, the trade is new, gone or amended.
    CHANGED = "changed"


class Notice(NamedTuple):
    """`subject` names what it is about: a term, an underlying, a currency, a measure or a scenario.

    It is empty if the notice is about the whole trade. `text` is one or more whole sentences.
    """

    kind: NoticeKind
    subject: str
    text: str

    @property
    def message(self) -> str:
        """As the `message` column words it."""
        return QUESTIONED + self.text if self.kind is NoticeKind.QUESTIONED else self.text

    @classmethod
    def from_json(cls, fields: Iterable[str]) -> "Notice":
        kind, subject, text = fields
        return cls(NoticeKind(kind), subject, text)


def warning(subject: str, text: str) -> Notice:
    return Notice(NoticeKind.WARNING, subject, text)


def doubt(subject: str, text: str, *, can_confirm: bool = False) -> Notice:
    """`text` names the value, why it is doubted and what to write instead."""
    return Notice(NoticeKind.QUESTIONED, subject, f"{text} {CONFIRM}" if can_confirm else text)


def each_once(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Without those that repeat an earlier one's words."""
    first: dict[str, Notice] = {}
    for notice in notices:
        first.setdefault(notice.message, notice)
    return tuple(first.values())


def message_of(notices: Iterable[Notice]) -> str:
    return " ".join(notice.message for notice in notices)
