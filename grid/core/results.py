"""What pricing a trade yields."""

from dataclasses import dataclass, field, fields, replace
from itertools import chain
from typing import Self

from grid.core.arrays import Json
from grid.core.notices import Notice, NoticeKind, each_once, message_of


@dataclass(frozen=True, slots=True)
class Row:
    """One measure of one trade. Text that does not apply is empty; a number that does not is None."""

    trade: str
    book: str
    measure: str
    factor: str = ""
    factor2: str = ""
    bucket: str = ""
    spot: float | None = None
    value: float | None = None
    error: float | None = None
    currency: str = ""
    message: str = ""
    noise: float | None = None
    bias: float | None = None
    nodes: int | None = None
    half_width: float | None = None
    paths: int | None = None
    model: str = ""
    sticky: str = ""
    # The value in each independent replicate: sums of rows take their errors from these.
    replicates: tuple[float, ...] = field(default=(), repr=False)
    # What `message` is made of.
    notices: tuple[Notice, ...] = field(default=(), repr=False, compare=False)

    def saying(self, *notices: Notice) -> Self:
        """The row with these notices too."""
        said = each_once((*self.notices, *notices))
        return replace(self, notices=said, message=message_of(said))

    def to_json(self) -> Json:
        return {column.name: getattr(self, column.name) for column in fields(self)}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        notices = tuple(map(Notice.from_json, data["notices"]))
        return replace(cls(**data), replicates=tuple(data["replicates"]), notices=notices)


@dataclass(frozen=True, slots=True)
class TradeResult:
    """A trade's rows, and what a report draws beside them.

    `detail` is JSON, and empty for a failed trade:

    - `product`: its name;
    - `spots`: today's spot by underlying;
    - `next_fixing`: an ISO date, or None for a finished trade, and `days_to_fixing`;
    - `levels`: by underlying, the next fixing's levels by name, in units of spot;
    - `barriers`: for those levels that are barriers, by name, the days until each can first act;
    - `other_outcome`: only if the value can jump at today's open fixing, the `gain` and the `move` of spot;
    - `spreads`: by underlying, one standard deviation of spot to the next fixing;
    - `curves`: by underlying, the node `spots` and their `prices`; empty with a ladder.
    """

    trade: str
    rows: tuple[Row, ...]
    detail: Json = field(default_factory=dict, repr=False)
    # Rows that nobody asked for, but that totals in one currency need: the price at today's spot beside a
    # ladder, the first job's price in an explain, and a Greek such as delta if only gamma was asked for.
    supporting: tuple[Row, ...] = field(default=(), repr=False, compare=False)

    @classmethod
    def failure(cls, trade: str, book: str, cause: str) -> Self:
        return cls(trade, (Row(trade, book, "price").saying(Notice(NoticeKind.FAILED, "", cause)),))

    @property
    def failed(self) -> bool:
        return all(row.value is None for row in self.rows)

    @property
    def price_today(self) -> Row | None:
        """Its price at the job's own spots. In an explain, those of the first job."""
        prices = (row for row in chain(self.supporting, self.rows) if row.measure == "price")
        return next((row for row in prices if row.spot is None), None)

    def to_json(self) -> Json:
        rows = {name: [row.to_json() for row in getattr(self, name)] for name in ("rows", "supporting")}
        return {"trade": self.trade, "detail": self.detail, **rows}

    @classmethod
    def from_json(cls, data: Json) -> Self:
        rows, supporting = (tuple(map(Row.from_json, data[name])) for name in ("rows", "supporting"))
        return cls(data["trade"], rows, data["detail"], supporting)

    def __str__(self) -> str:
        if self.failed:
            return f"{self.trade}: failed: {self.rows[0].message}"
        shown = []
        for row in (row for row in self.rows if row.spot is None):
            number = "no value" if row.value is None else f"{row.value:.6g} ± {row.error:.2g}"
            shown.append(" ".join(filter(None, (row.measure, row.factor, row.factor2, number))))
        return f"{self.trade}: {', '.join(shown) or f'a ladder of {len(self.rows)} rows'}"
