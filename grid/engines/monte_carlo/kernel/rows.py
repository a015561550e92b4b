"""Rows of numbers with one lane for each path of a block, and operations on them."""

import math
from typing import TypeVar, cast

import numpy as np

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import inline
from grid.engines.monte_carlo.kernel.elementary import exp, log
from grid.engines.monte_carlo.kernel.sizes import BLOCK

T = TypeVar("T")


def aligned(*shape: int) -> Floats:
    """Zeros that start on a cache line: a vector load that straddles two costs double."""
    size = math.prod(shape)
    memory = np.zeros(size + 8)
    start = -memory.ctypes.data % 64 // 8
    return memory[start : start + size].reshape(shape)


def named_rows(names: type[T]) -> T:
    """A NumPy record with one row for each attribute that the class annotates. A kernel gets one pointer."""
    layout = np.dtype([(name, np.float64, (BLOCK,)) for name in names.__annotations__])
    return cast(T, aligned(layout.itemsize // 8).view(layout)[0])


@inline
def fill(row: Floats, value: float) -> None:
    for p in range(BLOCK):
        row[p] = value


@inline
def copy(row: Floats, out: Floats) -> None:
    for p in range(BLOCK):
        out[p] = row[p]


@inline
def copy_rows(rows: Floats, out: Floats) -> None:
    for row in range(rows.shape[0]):
        for p in range(BLOCK):
            out[row, p] = rows[row, p]


@inline
def multiply(row: Floats, factors: Floats) -> None:
    for p in range(BLOCK):
        row[p] *= factors[p]


@inline
def exponentiate(row: Floats) -> None:
    for p in range(BLOCK):
        row[p] = exp(row[p])


@inline
def all_equal(row: Floats, value: float) -> bool:
    differs = 0
    for p in range(BLOCK):
        differs |= row[p] != value
    return differs == 0


@inline
def logarithms(row: Floats, out: Floats) -> None:
    """Most levels are the same on every path, and need only one."""
    if all_equal(row, row[0]):
        fill(out, log(row[0]))
    else:
        for p in range(BLOCK):
            out[p] = log(row[p])
