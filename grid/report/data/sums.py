"""Totals of results, with their errors."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from grid.core.replicates import REPLICATES, noise_of
from grid.core.results import Row

# A stated noise that passes its replicates' by less than this share differs only by rounding.
_ROUNDING = 1e-6


class TotalKey(NamedTuple):
    """The columns that the rows of one total share, apart from their currency."""

    book: str
    measure: str
    factor: str = ""
    factor2: str = ""
    bucket: str = ""
    spot: float | None = None

    @classmethod
    def like(cls, row: Row) -> Self:
        """The row's own columns, with its factors in their own order."""
        return cls(row.book, row.measure, row.factor, row.factor2, row.bucket, row.spot)

    @classmethod
    def of(cls, row: Row, by_book: bool) -> Self:
        first, second = sorted((row.factor, row.factor2)) if row.factor2 else (row.factor, "")
        return cls(row.book if by_book else "", row.measure, first, second, row.bucket, row.spot)


def totals(rows: Iterable[Row], by_book: bool = True) -> list[Row]:
    """Sums of one job's rows by book, currency, measure, factor, bucket and spot.

    Rows with no value are left out. A total can itself be a row of a further total.
    """
    priced = [row for row in rows if row.value is not None]
    return _sums(priced, ((TotalKey.of(row, by_book), row.currency) for row in priced))


def totals_by_trade(rows: Iterable[Row]) -> list[Row]:
    """The same sums for each trade."""
    priced = [row for row in rows if row.value is not None]
    books = {row.trade: row.book for row in priced}
    summed = _sums(
        priced, ((TotalKey.of(row, True)._replace(book=row.trade), row.currency) for row in priced)
    )
    return [replace(row, trade=row.book, book=books[row.book]) for row in summed]


def added(rows: Iterable[Row]) -> Row | None:
    """The sum of one measure's rows, whatever their books, factors and buckets. None if there are none.

    The caller sees to it that amounts of money are all in one currency.
    """
    priced = [row for row in rows if row.value is not None]
    if not priced:
        return None
    return _sums(priced, [(TotalKey("", priced[0].measure), priced[0].currency)] * len(priced))[0]


def scaled(row: Row, by: float, currency: str, key: TotalKey | None = None) -> Row:
    """A row's numbers times an exact one, as a part of the total that has this key, or else of its own.

    It keeps only what a total reads. There may be millions, and `replace` takes three times as long.
    """
    assert row.value is not None
    book, measure, factor, factor2, bucket, spot = key or TotalKey.like(row)
    return Row(
        *(row.trade, book, measure, factor, factor2, bucket, spot),
        value=row.value * by,
        error=(row.error or 0.0) * abs(by),
        currency=currency,
        bias=(row.bias or 0.0) * abs(by),
        replicates=tuple([by * one for one in row.replicates]),
    )


def _sums(rows: Sequence[Row], keys: Iterable[tuple[TotalKey, str]]) -> list[Row]:
    """A total for each distinct key and currency. `keys` has those of each row.

    Trades share random numbers, so their noises are not independent: a hedge's cancels, and a copy's
    doubles. But replicates are independent of each other, however many paths each trade has in one. So
    the noise of a sum is measured on its replicates. Biases add, and so does any error that a row states
    and its replicates do not show.
    """
    if not rows:
        return []
    replicates = np.array(
        [row.replicates if len(row.replicates) == REPLICATES else (row.value,) * REPLICATES for row in rows],
        dtype=float,
    )
    values, errors, biases = np.array([(row.value, row.error or 0.0, row.bias or 0.0) for row in rows]).T
    unseen = errors - biases - noise_of(replicates)
    unseen[unseen <= _ROUNDING * errors] = 0.0
    numbers: dict[tuple[TotalKey, str], int] = {}
    groups = [numbers.setdefault(key, len(numbers)) for key in keys]
    sums = np.zeros((len(numbers), 3 + REPLICATES))
    np.add.at(sums, np.array(groups), np.column_stack([values, unseen, biases, replicates]))
    sums[:, 1] += noise_of(sums[:, 3:])
    return [
        Row("", *key, value, noise + bias, currency, noise=noise, bias=bias, replicates=tuple(each))
        for (key, currency), (value, noise, bias, *each) in zip(numbers, sums.tolist(), strict=True)
    ]
