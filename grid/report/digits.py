"""Numbers written with only the digits that their error supports."""

import math

_MOST_DIGITS = 9
_PLAIN_PLACES = range(-8, 13)  # powers of ten of a last digit that reads well with no exponent


def supported(value: float, error: float | None) -> tuple[str, str]:
    """A value and its error as text, ending on the same decimal place. An exact value has no error text.

    The error keeps two digits when it starts with 1 or 2, where one digit would misstate it by up to
    a half, and one digit otherwise.
    """
    finest = _magnitude(value) - _MOST_DIGITS + 1 if value else -math.inf
    if not error:
        text = _rounded(value, int(finest)) if value else "0"
        return (text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text), ""
    leading = _magnitude(error)
    place = int(max(leading - (f"{error:e}"[0] in "12"), finest))
    return _rounded(value, place), _rounded(max(error, 10.0**place), place)


def plus_minus(value: float, error: float | None) -> str:
    return " ± ".join(filter(None, supported(value, error)))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _magnitude(number: float) -> int:
    return int(f"{number:e}".partition("e")[2])


def _rounded(number: float, place: int) -> str:
    number = round(number, -place) + 0.0  # adding zero turns -0.0 into 0.0
    if place in _PLAIN_PLACES:
        return f"{number:,.{max(-place, 0)}f}"
    return f"{number:.{max(_magnitude(number) - place, 0)}e}" if number else "0"
