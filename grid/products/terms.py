"""The kinds of value that terms take."""

import re
from datetime import date
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field

from grid.core.minor_units import currency_code

T = TypeVar("T")

# Decimal fixings and levels that are equal on paper can differ in their last bits.
ROUNDING = 1e-12


def _currency(code: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{3}", code):
        raise ValueError("give a three-letter currency code, such as USD")
    return currency_code(code)


def _share_up_to(most: float) -> AfterValidator:
    def check(share: float) -> float:
        if share <= most:
            return share
        remedy = f"if you mean {share:g}%, write {share / 100:g}"
        if share > 100 * most:
            remedy = "write it as a share, such as 0.6 or 60%"
        elif most == 1 and share < 2:
            remedy += f"; if it includes the principal, write {share - 1:.6g}"
        raise ValueError(f"{share:g} would be {share:.0%}; {remedy}")

    return AfterValidator(check)


def _none(value: Any) -> Any:
    return None if isinstance(value, str) and value.strip().lower() == "none" else value


def _listed(value: Any) -> Any:
    return (value,) if isinstance(value, str | int | float | date) else value


Currency = Annotated[str, AfterValidator(_currency)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
OptionalLevel = Annotated[Positive | None, BeforeValidator(_none)]
Share = Annotated[NonNegative, _share_up_to(10)]
ShareLevel = Annotated[Share | None, BeforeValidator(_none)]
ShareAmount = Annotated[NonNegative, _share_up_to(1)]
OneOrMore = BeforeValidator(_listed)


def at(term: T | tuple[T, ...], index: int) -> T:
    """A term's value at one fixing, whether it was given once or per fixing."""
    return term[index] if isinstance(term, tuple) else term


def each(term: T | tuple[T, ...]) -> tuple[T, ...]:
    """A term's values, whether it was given once or as a list."""
    return term if isinstance(term, tuple) else (term,)


def periods_in_a_year(frequency: str, business_days: bool) -> float:
    """With `business_days`, 1D means every business day. Raises ValueError for what is not a tenor."""
    match = re.fullmatch(r"0*([1-9][0-9]*)([DWMY])", frequency.strip().upper())
    if not match:
        raise ValueError(f"{frequency!r} is not a period: use a tenor such as 1W or 3M")
    days = 252 if business_days and match[1] == "1" else 365
    return {"D": days, "W": 52, "M": 12, "Y": 1}[match[2]] / int(match[1])


def present(**levels: float | None) -> dict[str, float]:
    """The levels that exist."""
    return {name: level for name, level in levels.items() if level}
