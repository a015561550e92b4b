"""The product that a row names, with the terms that its name implies."""

import re
from collections.abc import Mapping
from functools import lru_cache

from grid.files.book.barriers import barrier_words
from grid.files.cells.values import Cell, read_text, words_of
from grid.files.cells.words import read_choice
from grid.files.log import CellError
from grid.products.trade import is_built_in

# A desk's name for a product, the product, and the terms that the name gives. Names that promise terms and
# do not give them, like "Athena" or "reverse convertible", are left out: such a row must spell them out.
_NAMES: tuple[tuple[str, str, dict[str, str]], ...] = (
    (r"(?:european |vanilla )?(?P<option_type>call|put)(?: option)?", "vanilla", {}),
    (r"(?:plain )?vanilla|(?:european )?option|european vanilla", "vanilla", {}),
    (r"(?:digital|binary) (?P<option_type>call|put)(?: option)?", "digital", {}),
    (r"(?:european )?(?:digital|binary)(?: option)?|cash or nothing", "digital", {}),
    (
        r"(?:worst of |wo )?(?:phoenix(?: auto ?call(?:able)?)?|auto ?call(?:able)?)(?: note)?",
        "autocallable",
        {},
    ),
    (r"(?:phoenix|autocall(?:able)?) (?:with )?memory|memory phoenix", "autocallable", {"memory": "yes"}),
    (r"(?:leveraged )?(?:tarf|trf|target (?:accrual )?(?:redemption )?forward)", "tarf", {}),
    (r"decumulator", "accumulator", {"direction": "sell"}),
    (r"barrier option|(?:single|double) barrier", "barrier", {}),
    (r"(?:double )?(?:one|1) ?touch|d?ot", "touch", {"touch_type": "one"}),
    (r"(?:double )?no ?touch|d?nt", "touch", {"touch_type": "no"}),
)
_PREFIXES = re.compile(r"(?:(?P<long_short>long|short|bought|sold) )?(?:(?:fx|equity|eq|index|otc) )?")
_KNOCKED_OPTION = re.compile(r"(?P<barrier_type>.+?)(?: (?P<option_type>call|put))?(?: option)?")


def read_product(cell: Cell, products: Mapping[str, type]) -> tuple[str, Mapping[str, str]]:
    """The product's name, and by subject what else the cell says: "Short put" gives a side and a type."""
    try:
        return read_choice(cell, products), {}
    except CellError:
        found = _described(read_text(cell))
        # A plugin that has taken a product's name has terms of its own.
        if found and found[0] in products and is_built_in(products[found[0]]):
            return found
        raise


@lru_cache(maxsize=256)
def _described(text: str) -> tuple[str, dict[str, str]] | None:
    words = " ".join(words_of(text[:80]))
    prefixes = _PREFIXES.match(words)
    assert prefixes
    rest = words[prefixes.end() :]
    for pattern, product, implied in _NAMES:
        if match := re.fullmatch(pattern, rest):
            return product, _given(prefixes) | _given(match) | implied
    match = _KNOCKED_OPTION.fullmatch(rest)
    if match and (barrier_words(match["barrier_type"]) or set()) & {"in", "out"}:
        return "barrier", _given(prefixes) | _given(match)
    return None


def _given(match: re.Match[str]) -> dict[str, str]:
    return {subject: text for subject, text in match.groupdict().items() if text}
