"""Totals of results."""

from collections.abc import Iterable

import numpy as np

from grid.greeks.noise import noise_of
from grid.results import Row
from grid.simulation.sizes import REPLICATES


def totals(rows: Iterable[Row], by_book: bool = True) -> list[Row]:
    """Sums of one job's rows by book, currency, measure, factor and spot. Failed trades are left out.

    Trades share random numbers, so their noise is taken from the sum in each replicate. Biases add.
    """
    groups: dict[tuple[str, str, str, str, str, str, float | None], list[Row]] = {}
    for row in rows:
        if row.value is not None:
            first, second = sorted((row.factor, row.factor2)) if row.factor2 else (row.factor, "")
            key = row.book if by_book else "", row.currency, row.measure, first, second, row.bucket, row.spot
            groups.setdefault(key, []).append(row)
    summed = []
    for (book, currency, measure, factor, factor2, bucket, spot), members in groups.items():
        replicates = np.array([row.replicates or (row.value,) * REPLICATES for row in members]).sum(axis=0)
        noise, bias = float(noise_of(replicates)), sum(row.bias or 0.0 for row in members)
        value = sum(row.value or 0.0 for row in members)
        summed.append(
            Row(
                *("", book, measure, factor, factor2, bucket, spot, value, noise + bias, currency),
                noise=noise,
                bias=bias,
                replicates=tuple(replicates.tolist()),
            )
        )
    return summed
