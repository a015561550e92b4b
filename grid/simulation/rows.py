"""Operations on one row of a block's lanes."""

from grid.arrays import Floats
from grid.simulation.compiler import inline
from grid.simulation.elementary import exp, log
from grid.simulation.sizes import BLOCK


@inline
def fill(row: Floats, value: float) -> None:
    for p in range(BLOCK):
        row[p] = value


@inline
def multiply(row: Floats, factors: Floats) -> None:
    for p in range(BLOCK):
        row[p] *= factors[p]


@inline
def exponentiate(row: Floats) -> None:
    for p in range(BLOCK):
        row[p] = exp(row[p])


@inline
def all_zero(row: Floats) -> bool:
    found = 0
    for p in range(BLOCK):
        found |= row[p] != 0
    return found == 0


@inline
def logarithms(row: Floats, out: Floats) -> None:
    """Most levels are the same on every path, and need only one."""
    first, differs = row[0], 0
    for p in range(BLOCK):
        differs |= row[p] != first
    if differs:
        for p in range(BLOCK):
            out[p] = log(row[p])
    else:
        fill(out, log(first))
