"""Branch-free elementary functions. A call to libm would stop a loop from being vectorised."""

import math

import numpy as np

from grid.engines.monte_carlo.kernel.compiler import inline
from grid.engines.monte_carlo.kernel.machine import bits_of, from_bits, multiply_add

_LN2 = math.log(2)
# Adding this rounds a number to an integer, and leaves that integer in the low bits.
_ROUNDER = 1.5 * 2.0**52
_ROUNDER_BITS = np.float64(_ROUNDER).view(np.uint64)
_ROOT_HALF_BITS = np.float64(math.sqrt(0.5)).view(np.uint64)
_ONE_BITS = np.float64(1).view(np.uint64)
_MANTISSA = np.uint64(52)

# Highest power first. The first two are Taylor series; the others are weighted least-squares fits.
_EXP = tuple(1 / math.factorial(n) for n in range(10, -1, -1))
_ATANH = tuple(2 / n for n in range(13, 0, -2))
_TAIL_ROOT = (
    *(1.2562086876558966e-10, -4.459335990168188e-09, 6.948681493259461e-08, -6.437018917714111e-07),
    *(4.239896811323774e-06, -2.047508564047129e-05, 2.081126652022534e-05, 0.0005600174072076574),
    *(-0.0012442545191194557, -0.01786025827704749, -0.047753553304035856, 0.9576032806985737),
)
_QUANTILE_TOP = (
    *(8.6570266015524e-09, 2.309415584386405e-06, 8.724177046362118e-05, 0.0014540460698121726),
    *(0.014812945088126033, 0.10238954006664364, 0.48099232172831363, 1.2533141371978052),
)
_QUANTILE_BOTTOM = (
    *(1.509457409081429e-07, 1.1404649624952885e-05, 0.0002968486985886033, 0.0032485605579579695),
    *(0.03672950241229481, 0.12197695767941326, 1.0),
)


@inline
def larger(a: float, b: float) -> float:
    return a if a > b else b


@inline
def smaller(a: float, b: float) -> float:
    return a if a < b else b


@inline
def clip(x: float, bound: float) -> float:
    return smaller(bound, larger(-bound, x))


@inline
def polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Horner's rule on the even and the odd powers side by side, which halves the chain of waits."""
    square, first, second = x * x, coefficients[0], coefficients[1]
    for index in range(2, len(coefficients) - 1, 2):
        first = multiply_add(first, square, coefficients[index])
        second = multiply_add(second, square, coefficients[index + 1])
    if len(coefficients) % 2:
        first, second = second, multiply_add(first, square, coefficients[-1])
    total: float = multiply_add(first, x, second)
    return total


@inline
def exp(x: float) -> float:
    """Relative error under 1e-12."""
    x = clip(x, 700.0)
    rounded = multiply_add(x, 1 / _LN2, _ROUNDER)
    near_one = polynomial(_EXP, multiply_add(_ROUNDER - rounded, _LN2, x))
    power: float = from_bits(bits_of(near_one) + (bits_of(rounded) << _MANTISSA))
    return power


@inline
def log(x: float) -> float:
    """Absolute error under 1e-12, for positive x."""
    biased = (bits_of(x) + (_ONE_BITS - _ROOT_HALF_BITS)) >> _MANTISSA
    near_one: float = from_bits(bits_of(x) - (biased << _MANTISSA) + _ONE_BITS)
    exponent: float = from_bits(biased + _ROUNDER_BITS) - (_ROUNDER + 1023)
    ratio = (near_one - 1) / (near_one + 1)
    return exponent * _LN2 + ratio * polynomial(_ATANH, ratio * ratio)


@inline
def normal_cdf(z: float) -> float:
    """Absolute error under 1e-9. The tail's sixteenth root is nearly a polynomial."""
    tail = polynomial(_TAIL_ROOT, smaller(abs(z), 7.5))
    for _ in range(4):
        tail *= tail
    return tail if z < 0 else 1 - tail


@inline
def normal_quantile(u: float) -> float:
    """Absolute error under 1e-8 from 1e-4 to 1 - 1e-4, and under 2e-6 out to 1e-12, where it stops."""
    w = -log(larger(4 * u * (1 - u), 4e-12))
    return (2 * u - 1) * polynomial(_QUANTILE_TOP, w) / polynomial(_QUANTILE_BOTTOM, w)


@inline
def arcsinh(x: float) -> float:
    return math.copysign(log(abs(x) + math.sqrt(1 + x * x)), x)
