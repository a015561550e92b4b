"""Numbers as people write them, and what a file shows about its decimal mark."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from grid.files.cells import plain

POWERS_OF_TEN = {"%": -2, "bp": -4, "bps": -4, "x": 0, "k": 3, "b": 9, "bn": 9, "billion": 9} | dict.fromkeys(
    ("m", "mm", "mn", "mio", "mln", "million"), 6
)
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?\d[\d.,' ]*?)(?:e(?P<exponent>[-+]?\d{1,3}))? ?"
    rf"(?P<unit>{'|'.join(POWERS_OF_TEN)})? ?(?P<after>-?)",
    re.ASCII,
)
# Groups of three, or of two above the thousands as in India.
_GROUPED = r"[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+|[1-9]\d?(?:[{0}]\d\d)+[{0}]\d{{3}}"
_DIGITS = {
    mark: re.compile(rf"(?P<whole>\d*|{_GROUPED.format(other + ' ' + chr(39))})(?:[{mark}](?P<part>\d*))?")
    for mark, other in (".,", ",.")
}
_LONGEST = 64


@dataclass(frozen=True)
class Numeral:
    """A written number's value under each decimal mark that makes sense of it."""

    values: dict[str, float]
    unit: str
    # The last point or comma in it.
    mark: str
    digits: str

    @property
    def doubtful(self) -> bool:
        """Whether it could be either of two numbers, like 1,125."""
        return len(set(self.values.values())) > 1


@lru_cache(maxsize=2**14)
def numeral(text: str) -> Numeral | None:
    text = re.sub(r" ?[$€£¥] ?", "", plain(text).lower()) if len(text) <= _LONGEST else ""
    if bracketed := re.fullmatch(r"\( ?(.*?) ?\)(%?)", text):
        text = f"-{bracketed[1]}{bracketed[2]}"
    match = _NUMBER.fullmatch(text)
    if not match or (match["sign"] and match["after"]):
        return None
    digits, unit = match["digits"], match["unit"] or ""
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
    return Numeral(values, unit, own, digits) if values and all(map(math.isfinite, values.values())) else None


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
