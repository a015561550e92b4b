"""Normal numbers as a function of (seed, replicate, point, dimension) alone."""

from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import inline, kernel
from grid.engines.monte_carlo.kernel.elementary import normal_quantile
from grid.engines.monte_carlo.kernel.machine import from_bits, reversed_bits
from grid.engines.monte_carlo.kernel.sizes import BLOCK, POINTS, REPLICATES

Words = NDArray[np.uint32]
# Later dimensions are pseudo-random: at our path counts Sobol's are no better there.
SOBOL_DIMENSIONS = 128
_BITS = 32
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_u32, _u64 = np.uint32, np.uint64


@inline
def _mix(x: Any) -> Any:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> _u64(30))) * _u64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> _u64(27))) * _u64(0x94D049BB133111EB)
    return x ^ (x >> _u64(31))


@inline
def _stream(seed: int, dimension: int) -> Any:
    return _mix(_mix(_u64(seed) + _GOLDEN) + _u64(dimension + 1) * _GOLDEN)


@inline
def _uniform(bits: Any) -> float:
    """The top 52 bits as a number strictly between 0 and 1."""
    one_to_two: float = from_bits((bits >> _u64(12)) | _u64(0x3FF0000000000000))
    return one_to_two - (1 - 2.0**-53)


@inline
def _to_normals(row: Floats) -> None:
    for p in range(BLOCK):
        row[p] = normal_quantile(row[p])


@inline
def _pseudo_row(seed: int, dimension: int, block: int, row: Floats) -> None:
    start = _stream(seed, dimension) + _u64(block * BLOCK) * _GOLDEN
    for p in range(BLOCK):
        row[p] = _uniform(_mix(start + _u64(p) * _GOLDEN))
    _to_normals(row)


@kernel
def pseudo_normals(seed: int, first_block: int, out: Floats) -> None:
    """Fills out[block, dimension, lane]."""
    for block in range(out.shape[0]):
        for dimension in range(out.shape[1]):
            _pseudo_row(seed, dimension, first_block + block, out[block, dimension])


@cache
def sobol_directions() -> Words:
    """Joe and Kuo's direction numbers as SciPy ships them, by dimension and bit, with their bits reversed.

    The file is read directly because importing scipy.stats would double a worker's start-up time.
    """
    with (files("scipy") / "stats" / "_sobol_direction_numbers.npz").open("rb") as file:
        stored = np.load(file)
        polynomials, initial = (stored[name][:SOBOL_DIMENSIONS].tolist() for name in ("poly", "vinit"))
    rows = [[1] * _BITS]
    for polynomial, numbers in zip(polynomials[1:], initial[1:], strict=True):
        degree = polynomial.bit_length() - 1
        row = numbers[:degree]
        while len(row) < _BITS:
            number = row[-degree]
            for back in range(1, degree + 1):
                number ^= (polynomial >> (degree - back) & 1) * (row[-back] << back)
            row.append(number)
        rows.append(row)
    return np.array([[int(f"{m:0{bit + 1}b}"[::-1], 2) for bit, m in enumerate(row)] for row in rows], _u32)


@inline
def _sobol_point(directions: Words, index: int) -> Any:
    point, bit = _u32(0), 0
    while index >> bit:
        point = _u32(point ^ directions[bit] * _u32(index >> bit & 1))
        bit += 1
    return point


@inline
def _scrambled(point: Any, offset: Any, factor: Any) -> Any:
    """Owen's nested scramble as a hash (Laine and Karras 2011; Burley 2020).

    With the bits reversed, sums and products flip each digit by a function of the digits before it.
    """
    point = _u32(point + offset)
    point = _u32(point ^ point * _u32(0x9E3779B6))
    point = _u32(point * factor)
    point = _u32(point ^ point * _u32(0x7F4A7C1C))
    point = _u32(point + (offset >> _u32(16)))
    return reversed_bits(_u32(point ^ point * _u32(0x1CE4E5BA)))


@kernel
def sobol_normals(seed: int, first_block: int, directions: Words, lanes: Words, out: Floats) -> None:
    """Fills out[block, dimension, lane], with a scramble for each replicate. `lanes` is scratch."""
    points, offsets, factors = lanes[0], lanes[1], lanes[2]
    for dimension in range(out.shape[1]):
        if dimension >= directions.shape[0]:
            for block in range(out.shape[0]):
                _pseudo_row(seed, dimension, first_block + block, out[block, dimension])
            continue
        for p in range(POINTS):
            points[p] = _sobol_point(directions[dimension], p)
        for replicate in range(REPLICATES):
            key = _mix(_stream(seed, dimension) + _u64(replicate) * _GOLDEN)
            for p in range(POINTS):
                lane = replicate * POINTS + p
                points[lane], offsets[lane], factors[lane] = points[p], key, (key >> _u64(32)) | _u64(1)
        for block in range(out.shape[0]):
            base = _sobol_point(directions[dimension], (first_block + block) * POINTS)
            row = out[block, dimension]
            for p in range(BLOCK):
                row[p] = (_scrambled(_u32(points[p] ^ base), offsets[p], factors[p]) + 0.5) * 2.0**-_BITS
            _to_normals(row)
