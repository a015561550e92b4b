"""Numbers as people write them, and what a file shows about its decimal mark."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from grid.core.currency_signs import SIGN_PATTERN
from grid.core.minor_units import with_minor_codes
from grid.files.cells.values import Cell, Money, Percent, items, normalised, spelling

POWERS_OF_TEN = {
    unit: power
    for power, units in {
        -4: "bp bps",
        -2: "% pct percent",
        0: "x",
        3: "k thousand tsd",
        6: "m mm mn mio mio. mil mln million",
        9: "b bn mrd billion",
    }.items()
    for unit in units.split()
}
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d[\d.,' ]*?)(?:e(?P<exponent>[-+]?\d{1,3}))? ?"
    rf"(?P<unit>{'|'.join(map(re.escape, POWERS_OF_TEN))})? ?(?P<after>-?)",
    re.ASCII,
)
# Groups of three, or of two above the thousands as in India.
_GROUPED = r"[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+|[1-9]\d?(?:[{0}]\d\d)+[{0}]\d{{3}}"
_DIGITS = {
    mark: re.compile(rf"(?P<whole>\d*|{_GROUPED.format(other + ' ' + chr(39))})(?:[{mark}](?P<part>\d*))?")
    for mark, other in (".,", ",.")
}
# Most numbers are as simple as these, and cannot be read in two ways.
_SIMPLE = re.compile(r"-?(\d+(?:(\.)(?:\d\d?|\d{4,}))?)", re.ASCII)
# Before the digits, or after them and their unit. The rand's R only ever comes before.
_CURRENCY = re.compile(
    rf"^[-+( ]*({SIGN_PATTERN}) ?(?=[-+(]? ?[.,]?\d)|\d.*? ?(?!r[-)]?$)({SIGN_PATTERN})(?= ?[-)]?$)"
)
_LONGEST = 64


@dataclass(frozen=True)
class Numeral:
    """A written number's value under each decimal mark that makes sense of it."""

    values: dict[str, float]
    unit: str
    # The last point or comma in it.
    mark: str
    digits: str
    # The currency's sign or code that was written beside it.
    currency: str = ""

    @property
    def doubtful(self) -> bool:
        """Whether it could be either of two numbers, like 1,125."""
        return len(set(self.values.values())) > 1


@lru_cache(maxsize=2**14)
def numeral(text: str) -> Numeral | None:
    if len(text) > _LONGEST:
        return None
    if simple := _SIMPLE.fullmatch(text):
        value = float(text)
        return Numeral(
            {".": value} if simple[2] else {".": value, ",": value}, "", simple[2] or "", simple[1]
        )
    text, currency = _without_currency(with_minor_codes(normalised(text)).lower().removesuffix("!").rstrip())
    if bracketed := re.fullmatch(r"\( ?(.*?) ?\)(%?)", text):
        text = f"-{bracketed[1]}{bracketed[2]}"
    match = _NUMBER.fullmatch(text)
    if not match or (match["sign"] and match["after"]):
        return None
    digits, unit = match["digits"], re.sub("pct|percent", "%", match["unit"] or "")
    power = int(match["exponent"] or 0) + POWERS_OF_TEN.get(unit, 0)
    values = {}
    for mark, pattern in _DIGITS.items():
        parts = pattern.fullmatch(digits)
        if parts and len(set(re.findall(r"\D", parts["whole"]))) <= 1:
            whole = re.sub(r"\D", "", parts["whole"])
            # Scaling in the text makes 1.8% the very same float as 0.018.
            values[mark] = float(f"{match['sign'] or match['after']}0{whole}.{parts['part'] or 0}e{power}")
    own = "".join(re.findall("[.,]", digits)[-1:])
    if own in values and (unit in ("%", "x") or match["exponent"]):
        values = {own: values[own]}
    if not values or not all(map(math.isfinite, values.values())):
        return None
    return Numeral(values, unit, own, digits, currency)


def _without_currency(text: str) -> tuple[str, str]:
    """The rest of the text, and its currency's sign or code in capitals."""
    if not (match := _CURRENCY.search(text)):
        return text, ""
    start, end = match.span(1 if match[1] else 2)
    return text[:start].rstrip() + text[end:].lstrip(), text[start:end].upper()


def currency_of(cell: Cell) -> str:
    """The sign or code that a number, or the first in a list, is written or formatted with."""
    if isinstance(cell, Money):
        return cell.sign
    if not isinstance(cell, str | list):
        return ""
    if isinstance(cell, str) and (written := numeral(cell)):
        return written.currency
    parts = items(cell)
    return next(filter(None, map(currency_of, parts)), "") if len(parts) > 1 or parts is cell else ""


def is_confirmed(cell: Cell) -> bool:
    """Whether a value, or any in a list, has the ! after it that says not to question it."""
    if isinstance(cell, list):
        return any(map(is_confirmed, cell))
    return isinstance(cell, str) and "!" in cell and cell[0] != "#"


def bare_numeral(cell: Cell) -> Numeral | None:
    """The cell's number, if it is written or formatted with no unit such as % or m."""
    written = numeral(spelling(cell))
    return written if written and not written.unit else None


def is_percent(cell: Cell) -> bool:
    """Whether a number is written or formatted in percent or in basis points."""
    if not isinstance(cell, str):
        return isinstance(cell, Percent)
    return (written := numeral(cell)) is not None and POWERS_OF_TEN.get(written.unit, 0) < 0


def in_unit(cell: Cell, unit: str) -> Cell:
    """A bare number with a unit put straight after its digits, inside any brackets, sign or currency."""
    if not (unit and bare_numeral(cell)):
        return cell
    return re.sub(r"\d[.,]?(?=\D*$)", lambda last: last[0] + unit, spelling(cell), count=1)


def marks_shown(numerals: Iterable[Numeral]) -> set[str]:
    """The decimal marks that numbers such as 0,25 or 1,000,000 prove."""
    return {mark for number in numerals if len(number.values) == 1 for mark in number.values}


def mark_implied(numerals: list[Numeral], separator: str) -> str | None:
    """The decimal mark of a file in which no one number proves it, if the whole leaves no real doubt."""
    doubtful = [number for number in numerals if number.doubtful]
    marks = {number.mark for number in doubtful}
    before_zeros = {number.mark for number in doubtful if number.digits.endswith("000")}
    if separator not in (";", "\t"):
        # Here the point is the standard. A lone "1,125" is still someone departing from it.
        return "." if "." in marks or "," in before_zeros else None
    if len(marks) == 2 and len(before_zeros) == 1:
        return (marks - before_zeros).pop()
    if before_zeros or len(marks) != 1:
        return None
    # Semicolons are what a decimal comma brings, and whoever writes 1000000 does not group thousands.
    ungrouped = any(len(number.digits) > 5 and number.digits.isdigit() for number in numerals)
    return marks.pop() if ungrouped or (separator == ";" and marks == {","}) else None
