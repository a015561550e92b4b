"""Numbers written with only the digits that their error supports."""

import math

_MOST_DIGITS = 9
_PLAIN_PLACES = range(-8, 13)  # powers of ten of a last digit that reads well with no exponent
_FINEST_MONEY = -6
_SLACK = 1e-7  # so that 0.99999999 counts as 1
_MULTIPLES = ((1e9, "bn"), (1e6, "m"), (1e3, "k"))


def supported(value: float, error: float | None, last_place: float = -math.inf) -> tuple[str, str]:
    """A value and its error as text, ending on the same decimal place. An exact value has no error text.

    The error keeps two digits when it starts with 1 or 2, where one digit would misstate it by up to
    a half, and one digit otherwise. No digit is shown under the power of ten `last_place`.
    """
    finest = max(_magnitude(value) - _MOST_DIGITS + 1 if value else -math.inf, last_place)
    if not error:
        text = _rounded(value, int(finest)) if value else "0"
        return (text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text), ""
    place = int(max(_magnitude(error / 3), finest))
    return _rounded(value, place), _rounded(max(error, 10.0**place), place)


def plus_minus(value: float, error: float | None) -> str:
    return " ± ".join(filter(None, supported(value, error)))


def money(value: float, error: float | None) -> tuple[str, str]:
    """As `supported`, for reading at a glance: an amount of a thousand or more has no decimals."""
    size = _magnitude(max(abs(value), error or 0.0))
    return supported(value, error, min(0, max(size - 3, _FINEST_MONEY)))


def short(value: float) -> str:
    """Three digits, such as `-13.3m`, for a chart's label or a heat map's cell."""
    value = float(f"{value:.3g}")
    size, suffix = next((unit for unit in _MULTIPLES if abs(value) >= unit[0]), (1.0, ""))
    return supported(value / size, None, _FINEST_MONEY)[0] + suffix


def short_error(value: float, error: float) -> str:
    """The error beside `short(value)`. It is never less than what rounding to three digits can cost."""
    return short(max(error, 0.5 * 10.0 ** (_magnitude(value) - 2) if value else 0.0))


def _magnitude(number: float) -> int:
    """The power of ten of the first digit."""
    return math.floor(math.log10(abs(number)) + _SLACK) if number else 0


def _rounded(number: float, place: int) -> str:
    number = round(number, -place) + 0.0  # adding zero turns -0.0 into 0.0
    if place in _PLAIN_PLACES:
        return f"{number:,.{max(-place, 0)}f}"
    return f"{number:.{max(_magnitude(number) - place, 0)}e}" if number else "0"
