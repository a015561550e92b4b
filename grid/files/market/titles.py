"""What the text above a table, or the name of its file, says about it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from grid.core.currency_signs import CURRENCIES
from grid.core.minor_units import MINOR_UNITS, currency_code, major_currency
from grid.core.names import find_name
from grid.files.cells.dates import date_readings
from grid.files.cells.values import by_key, key, normalised
from grid.files.cells.words import names_pair, read_name
from grid.market.kinds import KINDS

_LONGEST = 300
# How exchanges title the options on their indices.
_INDEX_TITLES = by_key(
    {
        "SPX": "S&P 500,SPXW",
        "NDX": "Nasdaq 100,NDXP",
        "RUT": "Russell 2000,RUTW",
        "SX5E": "Euro Stoxx 50,OESX",
        "DAX": "ODAX",
        "SMI": "OSMI",
        "UKX": "FTSE 100",
        "CAC": "CAC 40",
        "NKY": "Nikkei 225",
        "HSI": "Hang Seng Index",
    }
)
_MONTH = r"[^\W\d_]{3,9}\.?"
_DATE = re.compile(
    r"(?<![\d.])(?:\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|20\d{6}"
    rf"|\d\d?(?:st|nd|rd|th)?\.?[-/ _]?{_MONTH}[-/ _,]*(?:\d{{4}}|\d\d)"
    rf"|(?<![^\W\d_]){_MONTH}[ _-]\d\d?(?:st|nd|rd|th)?,?[ _-]\d{{4}})(?![\d:])"
)
_PERCENT = re.compile(
    r"%(?! ?of\b)|\b(?:per ?cent|pct|vol(?:atility)? p(?:oin)?ts|in points)\b", re.IGNORECASE
)
_OF_STRIKES = re.compile(r"(?:\d ?|(?:strike|moneyness|delta|spot)s?\W*(?:in|as)?\W*)$", re.IGNORECASE)
_BASIS_POINTS = re.compile(r"(?<!\d)(?<!\d )\b(?:bps?|basis points)\b", re.IGNORECASE)
# A title may fit several of these kinds, and then the first is meant: "forward points" are not forwards, and
# "dividend yields" are no yield curve. Any other kind is tried before them all.
_PRECEDENCE = (
    "correlation", "forward_points", "discount", "dividend", "cash_dividend", "vol", "fixing", "forward",
    "rate",
)  # fmt: skip
_TITLED = [name for name, kind in KINDS.items() if kind.words.title and name not in _PRECEDENCE]
_TITLED += _PRECEDENCE


def _runs(title: str) -> set[str]:
    """The keys of every run of up to three words."""
    words = re.split(r"[\W_]+", title[:200])
    return {key("".join(words[start : start + count])) for start in range(len(words)) for count in (1, 2, 3)}


def index_in(title: str) -> str | None:
    """The ticker of a well-known index that a title spells out."""
    return min((_INDEX_TITLES[run] for run in _runs(title) & _INDEX_TITLES.keys()), default=None)


@lru_cache(maxsize=256)
def names_in(title: str, names: tuple[str, ...]) -> list[str]:
    """The pairs that a title mentions, and those of `names` that it does, however a vendor spells them."""
    runs = _runs(title)
    found = {name for name in names if key(name) in runs} | {
        read_name(run) for run in runs if names_pair(run)
    }
    if not found:
        words = [*re.split(r"[\s_,;()]+", title[:200]), title[:200], index_in(title)]
        tickers = [read_name(word) for word in words if word and word.strip()]
        found = {name for word in tickers if (name := word if names_pair(word) else find_name(word, names))}
    return sorted(found)


def named(titles: Iterable[str], names: tuple[str, ...]) -> str | None:
    """The one underlying of the nearest title that mentions any."""
    found = next(filter(None, (names_in(title, names) for title in titles)), [])
    return found[0] if len(found) == 1 else None


def currency_in(titles: Iterable[str], ticker: str = "") -> str | None:
    """The one currency of the nearest title that mentions any. Beside GBP, pence are meant."""
    for title in titles:
        codes = {currency_code(word) for word in re.split(r"[\W_]+", title[:_LONGEST]) if word != ticker}
        minor = codes & MINOR_UNITS.keys()
        if found := minor | (codes & CURRENCIES - set(map(major_currency, minor))):
            return min(found) if len(found) == 1 else None
    return None


def dates_in(title: str) -> Iterator[tuple[str, str]]:
    """Each date in a title as it is written, after the text that leads up to it."""
    title, start, position = normalised(title[:_LONGEST]), 0, 0
    while match := _DATE.search(title, position):
        position = match.start() + 1
        if date_readings(text := match[0].replace("_", "-")):
            yield title[start : match.start()], text
            start = position = match.end()


@lru_cache(maxsize=256)
def kind_in(title: str) -> str | None:
    """The kind of market row that a title or a heading names."""
    text = re.sub(r"[_\s]+", " ", normalised(title[:_LONGEST])).lower()
    return next((kind for kind in _TITLED if re.search(KINDS[kind].words.title, text)), None)


def unit_in(titles: Sequence[str]) -> str:
    """% or bp, if a title says that its table's numbers are in it. "Strikes in %" does not."""
    return next(filter(None, map(_unit_in, titles)), "")


@lru_cache(maxsize=256)
def _unit_in(title: str) -> str:
    title = normalised(title[:_LONGEST])
    if any(not _OF_STRIKES.search(title[: match.start()]) for match in _PERCENT.finditer(title)):
        return "%"
    return "bp" if _BASIS_POINTS.search(title) else ""
