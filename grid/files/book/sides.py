"""The words for a trade's side."""

import re
from dataclasses import dataclass
from functools import lru_cache

from grid.files.cells.values import normalised

_BUY = "b buy buys buyer buying bought bot purchase purchased bto btc kauf achat compra acquisto 买 買"
_SELL = "s sell sells seller selling sold sld sale sto stc verkauf vente venta vendita 卖 売"
_LONG = "l long lng hold held holder own owned"
_SHORT = "short sh sht shrt ss write writes writer written wrote issue issued issuer granted"
_WORD_SIGNS = dict.fromkeys(f"{_BUY} {_LONG}".split(), 1) | dict.fromkeys(f"{_SELL} {_SHORT}".split(), -1)
_DEALING = frozenset(f"{_BUY} {_SELL}".split())
_SIGNS = {"+": 1, "1": 1, "+1": 1, "1.0": 1, "-": -1, "-1": -1, "-1.0": -1, "(1)": -1}
_SIDE = re.compile(
    r"(?:(?:we|bank|desk|dealer|(?P<client>client|customer|counterparty|cpty|investor)) (?:is |are )?)?"
    r"(?P<word>\w+?)(?: (?:to )?(?:open|close|cover|short|position))?"
    r"(?: (?P<currency>[a-z]{3})(?: (?:vs |against |\w+ )[a-z]{3})?)?"
)


@dataclass(frozen=True)
class Side:
    sign: int
    # Buy and sell can be a TARF's direction. Long and short only ever say who holds the trade.
    is_dealing: bool
    # The EUR of "Buy EUR".
    currency: str = ""
    # Whether it is the side of the other party, as in "Client buys".
    of_client: bool = False


@lru_cache(maxsize=1024)
def read_side(text: str) -> Side | None:
    text = normalised(text).lower().removesuffix("!").strip()
    if text in _SIGNS:
        return Side(_SIGNS[text], is_dealing=True)
    words = re.findall(r"[^\W_]+", text[:60])
    # "Short (sold)" says one thing twice.
    if len(words) == 2 and len({_WORD_SIGNS.get(word, word) for word in words}) == 1:
        words = words[:1]
    match = _SIDE.fullmatch(" ".join(words))
    if not match or (word := match["word"]) not in _WORD_SIGNS:
        return None
    return Side(_WORD_SIGNS[word], word in _DEALING, (match["currency"] or "").upper(), bool(match["client"]))


def is_side(text: str) -> bool:
    """Whether text is a side even with no heading to say so. A lone letter may be anything."""
    return len(text) > 2 and read_side(text) is not None
