"""One row of a market file."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Literal, TypeVar

Key = TypeVar("Key")

# How a value came to be there, where that bears on whether to believe it.
#   percent    written with % or bp, so its unit is not in doubt
#   bare       written with no unit, and far above the percentages of its kind in the same file
#   money      written with a currency's sign, though it is a yield or its stock is in another
#   confirmed  marked by its author as right
#   derived    worked out from other rows, which answer for it
#   assumed    a fixing made up at spot, when the market was moved past its date; or a pair's usual pip
#   adjusted   a close that its vendor seems to have lowered for later dividends
Origin = Literal["", "percent", "bare", "money", "confirmed", "derived", "assumed", "adjusted"]

# A vol's point by delta: a risk reversal, a butterfly, a call or a put.
DELTA_POINT = re.compile(r"(?P<delta>[1-9]|[1-4][0-9])(?P<side>RR|BF|C|P)")
_OPTIONAL = ("bid", "ask", "root", "origin")


@dataclass(frozen=True, slots=True)
class Quote:
    """A row whose text is already normalised. `place` says where it came from, for messages."""

    as_of: date
    kind: str
    name: str
    expiry: str
    point: str
    value: float | str
    place: str = field(default="", compare=False)
    bid: float | None = None
    ask: float | None = None
    # Tells apart listed options of one expiry and strike, such as SPX and SPXW.
    root: str = ""
    origin: Origin = ""

    @property
    def label(self) -> str:
        return " ".join(part for part in (self.kind, self.root or self.name, self.expiry, self.point) if part)

    @property
    def where(self) -> str:
        return f"{self.place} ({self.label})" if self.place else self.label

    @property
    def number(self) -> float:
        return float(self.value)

    @property
    def is_spread(self) -> bool:
        """Whether it is a risk reversal or a butterfly: a difference between vols, of either sign."""
        return self.point.upper().endswith(("RR", "BF"))

    @property
    def has_strike(self) -> bool:
        """Whether a vol's point is a strike, and not ATM or a delta."""
        return self.point[-1].isdigit()

    def plus(self, shift: float) -> "Quote":
        """The row with its value, bid and ask moved together."""
        if self.bid is None or self.ask is None:
            return replace(self, value=self.number + shift)
        bid = self.bid + shift if self.is_spread else max(self.bid + shift, 0.0)
        return replace(self, value=self.number + shift, bid=bid, ask=self.ask + shift)

    def to_json(self) -> list[Any]:
        """Six items, and a seventh with the optional fields if any is set."""
        row: list[Any] = [str(self.as_of), self.kind, self.name, self.expiry, self.point, self.value]
        if self.bid is not None or self.root or self.origin:
            row.append(
                {name: given for name in _OPTIONAL if (given := getattr(self, name)) not in (None, "")}
            )
        return row

    @classmethod
    def from_json(cls, row: list[Any]) -> "Quote":
        day, kind, name, expiry, point, value, *more = row
        return cls(date.fromisoformat(day), kind, name, expiry, point, value, **(more[0] if more else {}))


def row_order(row: Quote) -> tuple[str, str, str, str, date]:
    """A sort key under which the same rows make equal markets."""
    return row.kind, row.name, row.expiry, row.point, row.as_of


def grouped(rows: Iterable[Quote], key: Callable[[Quote], Key]) -> dict[Key, list[Quote]]:
    groups: dict[Key, list[Quote]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def delta_and_side(point: str) -> tuple[int, str]:
    """A point by delta in its parts: 25 and "RR" for 25RR."""
    match = DELTA_POINT.fullmatch(point)
    assert match, point
    return int(match["delta"]), match["side"]
