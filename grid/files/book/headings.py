"""A book's headings, each taken apart into its subject and what it says of the values below."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher, get_close_matches
from functools import cached_property, lru_cache
from typing import Any

from grid import limits
from grid.currency_signs import SIGN_PATTERN
from grid.files.book.ignored import is_bookkeeping
from grid.files.book.names import CLEAR, subject_of
from grid.files.cells import Cell, Row, key, plain, spelling, words_of
from grid.files.headings import Column, Vocabulary
from grid.files.words import names_pair
from grid.products import Trade
from grid.products.trade import ANNOTATIONS

# The ways to write each unit of a TARF's target.
MEASURES = {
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
    (
        "every",
        "fixing",
        "(?:per|each) (?:fixing|fix|period|observation|obs|settlement)|periodic|period",
    ),
    ("watched", "european", "european|(?:at )?(?:maturity|expiry)"),
    ("watched", "american", "american|continuous"),
    ("every", "life", "total|aggregate"),
    *(("measure", name, pattern) for name, pattern in MEASURES.items()),
    ("measure", "shares", "shares|shs|units"),
    ("measure", "days", "(?:business |bus )?days|bds?"),
    ("measure", "months", "months|mths"),
    ("measure", "years", "years|yrs"),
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
# YAML and JSON may gather terms under a name like one of these.
_GROUP = re.compile(r"^(?:barriers?|levels|terms|schedule|economics|details|payoff)\.", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"\W{0,3}\d(?!st)")

# The subjects that each qualifier makes sense for. With any other, the heading is not understood.
_NUMBERED = """underlying initial_levels weights strike notional coupon coupon_barrier call_barrier
    call_rebate barrier knock_in knock_out leverage fixing_dates payment_dates lizard_barrier lizard_rebate
    issuer_call band_edges band_slopes band_strikes band_amounts band_counts"""
# Their numbers count stocks. Those of any other subject count fixings.
BY_STOCK = ("underlying", "initial_levels", "weights", "strike")
_MEASURED = {
    **dict.fromkeys(MEASURES, ("target",)),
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
# One slip in five letters passes; "trade date" for "strike date" does not.
_LIKENESS = 0.8


@dataclass(frozen=True)
class BookColumn(Column):
    """`term` is only the key of the column's cells. Which term they give depends on each row's product."""

    subject: str = ""
    # The heading's letters with no qualifier. A product that has a term of just this name takes the column.
    name: str = ""
    # 0 for a term's own name, then as `subject_of` gives it.
    rank: int = 0
    # A sign, a code, or "first" or "second" of the row's pair.
    currency: str = ""
    # A tenor, "fixing", or "life" for an amount that covers every fixing.
    every: str = ""
    measure: str = ""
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


class BookVocabulary(Vocabulary):
    def __init__(self, products: Sequence[type[Trade]]) -> None:
        super().__init__(
            item="trade",
            containers=("trades", "portfolio"),
            most=limits.MAX_TRADES,
            terms=list(dict.fromkeys(term for product in products for term in product.model_fields)),
            aliases={},
            loose={},
            common=(),
            is_header=self._is_header,
            header_example="id, product, notional, underlying",
            small_percentages=("coupon", "coupon_rate", "annual_coupon", "call_rebate", "lizard_rebate"),
        )

    @cached_property
    def _own_names(self) -> dict[str, str]:
        return {key(term): term for term in self.terms}

    def _is_header(self, row: Row, _: bool) -> bool:
        if len(row) < 2:
            return False
        # Every trade's row has a number and few headers do, which spares most rows the full test.
        if any(_STARTS_AS_NUMBER.match(c) if isinstance(c, str) else c is not None for c in row):
            texts = (cell.lower() for cell in row if isinstance(cell, str))
            if {"id", "trade id", "product", "type", "notional"}.isdisjoint(texts):
                return False
        terms = self.terms_in(row)
        return terms >= {"id", "product"} or (len(terms) > 2 and bool(terms & {"id", "product", "notional"}))

    def terms_in(self, row: Row) -> set[str]:
        return {column.subject for cell in row if isinstance(cell, str) and (column := self._parsed(cell))}

    def columns(self, header: Row, complain: Callable[[Cell, str], None]) -> list[Column]:
        found: list[BookColumn | None] = []
        for heading in header:
            column = None if heading is None else self._parsed(spelling(heading))
            if heading is not None and not column and (term := self._misspelt(spelling(heading))):
                complain(
                    heading,
                    f"there is no such term. Did you mean {term}? If it is a field of your own, "
                    "start its heading with Info.",
                )
                column = BookColumn(heading, subject=term, name=key(term), rank=CLEAR + 1)
            found.append(column)
        return [column or Column(heading) for heading, column in zip(header, _keyed(found), strict=True)]

    def with_unit(self, column: Column, unit: Cell) -> Column:
        if isinstance(column, BookColumn) and unit is not None:
            fuller = self._parsed(f"{spelling(column.heading)} ({spelling(unit)})")
            if fuller and not fuller.note and fuller.subject == column.subject:
                return replace(fuller, term=column.term, rank=column.rank, number=column.number)
        return column

    def meanings(self, columns: Sequence[Column]) -> dict[str, str]:
        """The headings in their order. What each is taken for depends on the rows, and is filled in later."""
        return {spelling(column.heading): "" for column in columns if column.heading is not None}

    def _parsed(self, heading: str) -> BookColumn | None:
        text = _GROUP.sub("", plain(heading[:200]))
        if "%" not in text and (term := self._own_names.get(key(text))) and not _SIGN.search(text.lower()):
            subject, rank = subject_of(key(text)) or (term, 0)
            # Old books use some of our terms' names, like "weights", for fields of their own.
            vague = rank > CLEAR and term not in ("product", "option_type", "direction", "capital_barrier")
            return BookColumn(heading, subject=subject, name=key(text), rank=rank if vague else 0)
        column = _taken_apart(text, tuple(self.terms))
        return replace(column, heading=heading) if column else None

    def _misspelt(self, heading: str) -> str | None:
        if is_bookkeeping(heading):
            return None
        clear = {
            spelt: term
            for spelt, term in self._own_names.items()
            if len(term) > 3 and term not in ANNOTATIONS and (subject_of(spelt) or ("", 0))[1] <= CLEAR
        }
        matches = get_close_matches(key(heading[:100]), clear, cutoff=_LIKENESS)
        return next((clear[match] for match in matches if _is_a_slip(heading, clear[match])), None)


def _is_a_slip(heading: str, term: str) -> bool:
    """Whether what differs is itself alike. "Cap barrier" is close to call_barrier, but is no slip for it."""
    written, meant = words_of(heading[:100]), term.split("_")
    odd, missing = (
        "".join(w for w in written if w not in meant),
        "".join(w for w in meant if w not in written),
    )
    return key(term) not in key(heading) and SequenceMatcher(None, odd, missing).ratio() > 0.6


@lru_cache(maxsize=4096)
def _taken_apart(text: str, terms: tuple[str, ...]) -> BookColumn | None:
    if column := _qualified(text, terms):
        return column
    if (match := _NOTE.fullmatch(text)) and (column := _qualified(match[1], terms)):
        # "Type (call/put)" and "Side (buy/sell)" list their values, and "Expiry (date)" says what it is.
        if (inner := subject_of(key(match[2]))) and inner[0] in ("option_type", "direction", "long_short"):
            return replace(column, subject=inner[0], rank=min(inner[1], column.rank))
        is_rate = column.subject != "notional" and names_pair(match[2].replace(" per ", "/"))
        return column if is_rate or key(match[2]) in ("s", "date") else replace(column, note=match[2])
    return None


def _qualified(text: str, terms: tuple[str, ...]) -> BookColumn | None:
    """Takes qualifiers off the heading's ends until what is left is a name."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z]{3})", " ", text)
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
    if subject == "target_amount" and column.measure:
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
    of_stock = (subject_of(key(match["after"])) or ("",))[0] in ("initial_levels", "weights", "strike")
    return number, match["after"].strip() if of_stock else match["before"] + match["after"]


def _makes_sense(column: BookColumn) -> bool:
    subject = column.subject
    return (
        not ((column.unit or column.currency) and _NOT_AMOUNTS.fullmatch(subject))
        and (not column.watched or subject in _BARRIERS)
        and (column.number is None or subject in _NUMBERED.split())
        and (not column.measure or subject in _MEASURED[column.measure])
        and (not column.every or subject in _PERIODIC or (column.every, subject) in _OTHER_PERIODS)
    )


def _keyed(columns: list[BookColumn | None]) -> list[BookColumn | None]:
    """Gives each column a key of its own, and settles those of one subject against each other."""
    groups = defaultdict(list)
    for index, column in enumerate(columns):
        if column:
            groups[column.subject].append((index, column))
    has_stocks = any(column.number is not None for _, column in groups.get("underlying", ()))
    for subject, group in groups.items():
        numbered = [column for _, column in group if column.number is not None]
        has_first = any(c.number in (0, 1) and not spelling(c.heading).endswith(".1") for c in numbered)
        has_plain = any(not (c.currency or c.note or c.is_vague or c.number is not None) for _, c in group)
        by_stock = has_stocks and subject in BY_STOCK
        currencies = {column.currency for _, column in group}
        ranked = sorted(group, key=lambda item: (item[1].rank, bool(item[1].currency)))
        for place, (index, column) in enumerate(ranked):
            if (column.currency or column.note) and (has_plain or len(currencies) > 1):
                # "Notional (USD)" beside "Notional" is a figure for information.
                column = replace(column, rank=max(column.rank, CLEAR + 1))
            if column.number is not None and has_plain and not (has_first or by_stock):
                # A lone "Notional 2" is no list.
                column = replace(column, rank=max(column.rank, CLEAR + 1))
            elif (
                by_stock
                and numbered
                and not has_first
                and column.number is None
                and column.name == numbered[0].name
            ):
                # "Underlying" comes before "Underlying 2", and before the "Underlying.1" of pandas.
                column = replace(column, number=min(c.number or 0 for c in numbered) - 1)
            columns[index] = replace(column, term=f"{subject}:{index}" if place else subject)
    return columns
