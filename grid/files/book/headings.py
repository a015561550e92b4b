"""A book's headings, each taken apart into its subject and what it says of the values below."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from grid.core.currency_signs import SIGN_PATTERN
from grid.core.minor_units import with_minor_codes
from grid.files.book.names import CLEAR, subject_of
from grid.files.cells.values import Cell, key, words_of
from grid.files.cells.words import names_pair
from grid.files.tables.headings import Column

# The ways to write each unit of a TARF's target.
TARGET_UNITS = {
    "big figures": r"big ?fig(?:ure)?s?|fig(?:ure)?s?|bfs?",
    "pips": "pips?",
    "cents": "cents?",
    "points": "points?|pts",
}
_OF = r"(?: (?:of )?(?:the )?(?:initial|init|strike|notional|nominal|par)(?: levels?| fixing)?)?"
# Each is a field of BookColumn, its value, and the words that give it.
_QUALIFIERS = (
    ("", "", r"y n|yes no|true false|[dmy]{1,4} [dmy]{1,4} [dmy]{1,4}|[dmy]{6,9}|optional|required"),
    ("", "", r"decimal|fraction|text|list|absolute|abs|signed"),
    ("every", "1M", "p m"),
    ("unit", "%", rf"(?:%|pct|perc|percent|per cent|percentage){_OF}"),
    ("unit", "bp", "bps?|basis points"),
    ("unit", "k", "k|000 ?s?|thousands?"),
    ("unit", "m", "m|mm|mn|mio|mil|mln|millions?"),
    ("unit", "bn", "bn|billions?"),
    ("unit", "x", "x|times"),
    ("every", "6M", "semi ?annual(?:ly)?|half yearly"),
    ("every", "1Y", "p a|pa|per annum|(?:per|a) (?:year|yr)|annual(?:i[sz]ed)?|ann|yearly|year|yr"),
    ("every", "3M", "p q|per (?:quarter|qtr)|quarterly"),
    ("every", "1M", "per month|monthly"),
    ("every", "1W", "per week|weekly"),
    ("every", "1D", "per day|daily"),
    ("every", "fixing", "(?:per|each) (?:fixing|fix|period|observation|obs|settlement)|periodic|period"),
    ("watched", "european", "european|(?:at )?(?:maturity|expiry)"),
    ("watched", "american", "american|continuous"),
    ("every", "life", "total|aggregate"),
    *(("counted_in", name, pattern) for name, pattern in TARGET_UNITS.items()),
    ("counted_in", "shares", "shares|shs|units"),
    ("counted_in", "days", "(?:business |bus )?days|bds?"),
    ("counted_in", "months", "months|mths"),
    ("counted_in", "years", "years|yrs"),
    ("currency", "first", "(?:base|foreign)(?: ccy| currency)?|ccy 1"),
    ("currency", "second", "(?:quote|terms?|counter|domestic) (?:ccy|currency)|ccy 2"),
)
# A qualifier comes before or after the subject's name, perhaps with "in" or "as" before it.
_AT_AN_END = [
    (field, value, re.compile(rf"^(?:{words}) | (?:{words})$")) for field, value, words in _QUALIFIERS
]
_SIGN = re.compile(
    rf"(?<![^\W\d_])(?!(?:r|fr|ft|rm|rs|tl)\b)({SIGN_PATTERN})(?=(?:m|mm|mn|k|bn)?(?![^\W\d_]))"
)
_NUMBER = re.compile(r"(?P<before>.+?) (?:no |# )?(?P<number>\d{1,4}|[a-j])(?P<after>(?: \D+)?)")
_ORDINALS = ("1 st|first", "2 nd|second", "3 rd|third", "4 th|fourth", "5 th|fifth")
_NOTE = re.compile(r"(.*?\S) ?[(\[](.*)[)\]]")

# The subjects that each qualifier makes sense for. With any other, the heading is not understood.
_NUMBERED = """underlying initial_levels weights strike notional coupon coupon_barrier call_barrier
    call_rebate barrier knock_in knock_out leverage fixing_dates payment_dates lizard_barrier lizard_rebate
    issuer_call band_edges band_slopes band_strikes band_amounts band_counts"""
# Their numbers count stocks. Those of any other subject count fixings.
BY_STOCK = ("underlying", "initial_levels", "weights", "strike")
_COUNTED = {
    **dict.fromkeys(TARGET_UNITS, ("target",)),
    "points": ("target", "strike", "initial_levels"),
    "shares": ("notional",),
    "days": ("payment_lag",),
    "months": ("frequency", "tenor"),
    "years": ("tenor",),
}
_BARRIERS = (
    "barrier",
    "capital_barrier",
    "protection",
    "knock_in",
    "knock_out",
    "upper_barrier",
    "lower_barrier",
)
# Dates, words and counts take no scale and no currency: "Base ccy" is not the currency in which a trade pays.
_NOT_AMOUNTS = re.compile(
    r"id|book|product|underlying|model|calendar|expiry|first_fixing|.*(currency|_dates?|_type)"
)
_PERIODIC = ("coupon", "coupon_rate", "notional", "leveraged_notional")
_OTHER_PERIODS = (("life", "target"), ("life", "fixing_count"), ("1Y", "annual_coupon"))


@dataclass(frozen=True)
class BookColumn(Column):
    """`term` is only the key of the column's cells. Which term they give depends on each row's product."""

    # The heading's letters with no qualifier. A product that has a term of just this name takes the column.
    name: str = ""
    # 0 for a term's own name, then as `subject_of` gives it.
    rank: int = 0
    # A sign, a code, or "first" or "second" of the row's pair.
    currency: str = ""
    # A tenor, "fixing", or "life" for an amount that covers every fixing.
    every: str = ""
    # What its numbers count: one of TARGET_UNITS, shares, days, months or years.
    counted_in: str = ""
    # How a barrier is observed.
    watched: str = ""
    # Its place among columns such as "Underlying 1" and "Underlying 2".
    number: int | None = None
    # Words in brackets that were not understood.
    note: str = ""
    # The headings of the numbered columns that this one stands for.
    joins: tuple[Cell, ...] = ()

    @property
    def is_vague(self) -> bool:
        return self.rank > CLEAR


@lru_cache(maxsize=4096)
def taken_apart(text: str, terms: tuple[str, ...]) -> BookColumn | None:
    if column := _qualified(text, terms):
        return column
    if (match := _NOTE.fullmatch(text)) and (column := _qualified(match[1], terms)):
        # "Type (call/put)" and "Side (buy/sell)" list their values, and "Expiry (date)" says what it is.
        inner = subject_of(key(match[2]))
        if inner and inner.subject in ("option_type", "direction", "long_short"):
            return replace(column, subject=inner.subject, rank=min(inner.rank, column.rank))
        is_rate = column.subject != "notional" and names_pair(match[2].replace(" per ", "/"))
        return column if is_rate or key(match[2]) in ("s", "date") else replace(column, note=match[2])
    return None


def _qualified(text: str, terms: tuple[str, ...]) -> BookColumn | None:
    """Takes qualifiers off the heading's ends until what is left is a name."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{3})", " ", with_minor_codes(text))
    text = re.sub(r"/ ?(?=fix|obs|month|quarter)", " per ", text, flags=re.IGNORECASE)
    column, words = BookColumn(text), words_of(text)
    if (sign := _SIGN.search(text.lower())) and not _SIGN.search(text.lower(), sign.end()):
        column = replace(column, currency=sign[1].upper())
        words = words_of(f"{text[: sign.start()]} {text[sign.end() :]}")
    rest = " ".join(words)
    while True:
        for name in (rest, rest.removesuffix(" in").removesuffix(" as")):
            if "%" not in name and (named := _named(name, column, terms)):
                return named if _makes_sense(named) else None
        rest = rest.removesuffix(" in") if re.search(r"(?<!knock) in$", rest) else rest
        for field, value, pattern in _AT_AN_END:
            if pattern.search(rest):
                changes: dict[str, Any] = {field: value} if field else {}
                column, rest = replace(column, **changes), pattern.sub("", rest, 1)
                break
        else:
            if column.number is not None or not (numbered := _numbered(rest)):
                return None
            column, rest = replace(column, number=numbered[0]), numbered[1]


def _named(words: str, column: BookColumn, terms: Sequence[str]) -> BookColumn | None:
    name = key(words.replace("#", "number"))
    if column.number is not None and name in ("fixing", "observation", "obs", "date"):
        return replace(column, subject="fixing_dates", name=name, rank=CLEAR + 1)
    own = next(((term, CLEAR) for term in terms if key(term) in (name, f"{name}s")), None)
    if not (found := subject_of(name) or own):
        return None
    subject, rank = found
    if subject == "target_amount" and column.counted_in:
        subject = name = "target"
    if subject in _BARRIERS and column.every == "1D":
        column = replace(column, every="", watched="daily")
    return replace(column, subject=subject, name=name, rank=rank)


def _numbered(words: str) -> tuple[int, str] | None:
    """A heading's number, and its other words."""
    for number, ordinal in enumerate(_ORDINALS, 1):
        # "First coupon" is one coupon, and "first underlying" is one of several.
        if match := re.fullmatch(f"(?:{ordinal}) ((?:und|stock|asset|index|initial).*)", words):
            return number, match[1]
    if not (match := _NUMBER.fullmatch(words)):
        return None
    number = int(match["number"]) if match["number"].isdigit() else ord(match["number"]) - ord("a") + 1
    # "Underlying 2 initial level" is the second initial level.
    after = subject_of(key(match["after"]))
    of_stock = after and after.subject in ("initial_levels", "weights", "strike")
    return number, match["after"].strip() if of_stock else match["before"] + match["after"]


def _makes_sense(column: BookColumn) -> bool:
    subject = column.subject
    return (
        not ((column.unit or column.currency) and _NOT_AMOUNTS.fullmatch(subject))
        and (not column.watched or subject in _BARRIERS)
        and (column.number is None or subject in _NUMBERED.split())
        and (not column.counted_in or subject in _COUNTED[column.counted_in])
        and (not column.every or subject in _PERIODIC or (column.every, subject) in _OTHER_PERIODS)
    )


def has_unit_sign(text: str) -> bool:
    """Whether a heading has a % or a currency, which matching by letters alone would miss."""
    return "%" in text or bool(_SIGN.search(text.lower()))
