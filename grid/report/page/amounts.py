"""Amounts as the page shows them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from grid.core.digits import money, short, short_error
from grid.core.results import Row
from grid.report.data.job import JobResults


class Shown(NamedTuple):
    """An amount in desk units: the number that sizes a bar, and its digits."""

    number: float
    text: str
    error: str
    short: str
    short_error: str

    @classmethod
    def of(cls, value: float, error: float) -> Shown:
        text, error_text = money(value, error)
        rounded, rounded_error = (float(digits.replace(",", "") or 0) for digits in (text, error_text))
        return cls(
            value, text, error_text, short(rounded), error_text and short_error(rounded, rounded_error)
        )


def shown(job: JobResults, row: Row | None) -> Shown | None:
    return None if row is None or row.value is None else Shown.of(*job.in_desk_units(row))


def shown_loss(loss: tuple[float, float] | None) -> Shown | None:
    return Shown.of(*loss) if loss else None


class Scale(NamedTuple):
    """A range that includes zero, on which the bars of one column or chart are drawn."""

    low: float
    span: float

    @classmethod
    def over(cls, numbers: Iterable[float]) -> Scale:
        listed = [0.0, *numbers]
        return cls(min(listed), max(listed) - min(listed) or 1.0)

    def percent(self, number: float) -> float:
        return round(100 * (number - self.low) / self.span, 2)


def scale_of(amounts: Iterable[Shown | None]) -> Scale:
    return Scale.over(amount.number for amount in amounts if amount)


def size(amount: Shown | None) -> float:
    return abs(amount.number) if amount else 0.0
