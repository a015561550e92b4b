"""Reading keywords, truth values, currencies and names."""

from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache

from grid.core.minor_units import with_minor_codes
from grid.core.names import vendor_pair
from grid.files.cells.dates import tenor
from grid.files.cells.values import Cell, by_key, key, normalised, read_text, shown, single
from grid.files.log import CellError
from grid.market.kinds import KINDS
from grid.market.pairs import is_pair

_TRUTH = by_key(
    {
        "true": "true,t,yes,y,1,on,x,with,memory,with memory,wahr,ja,vrai,oui,vero,verdadero",
        "false": "false,f,no,n,0,off,without,no memory,non memory,falsch,nein,faux,non,falso",
    }
)
_SYNONYMS = {
    "autocallable": "autocall,worst-of autocallable,worst-of autocall",
    "tarf": "trf,tarn,fx tarf,target redemption forward",
    "vanilla": "european,vanilla option",
    "digital": "binary,digital option",
    "call": "c",
    "put": "p",
    "buy": "b",
    "sell": "s",
    "black": "bs,black-scholes",
    "local_vol": "lv,local volatility",
    "slv": "lsv,stochastic local vol,stochastic local volatility",
    "exact": "part gain,partial,partial gain,capped,capped gain,exact gain,exact payment,exact target",
    "full": "full gain,full payment,full pay,uncapped",
    "none": "no gain,no payment,no pay,zero,nothing",
    "remaining": "remaining target,unused target",
    "final": "european,at maturity,maturity,at expiry,expiry",
    "continuous": "american,continuously,intraday",
    "daily": "daily close,close",
    "fixings": "discrete,at fixings",
    "in": "knock in,ki",
    "out": "knock out,ko",
    "one": "one touch,ot,double one touch",
    "no": "no touch,nt,dnt,double no touch",
    "hit": "at hit,touch,at touch,immediate,instant",
    "expiry": "at expiry,maturity,at maturity,end,deferred",
    # A scenario's kinds, and a product's choices, may be spelt as a market file spells these.
    **{
        name: KINDS[name].words.column
        for name in ("vol", "rate", "dividend", "correlation", "currency", "fixing")
    },
}
# A word may stand for a different choice in each term: "european" is a product and an observation.
_MEANT: dict[str, list[str]] = {}
for _choice, _others in _SYNONYMS.items():
    for _other in _others.split(","):
        _MEANT.setdefault(key(_other), []).append(_choice)
_FREQUENCIES = by_key(
    {
        "1D": "d,day,business daily,every business day",
        "1W": "w,wk,week,wkly",
        "2W": "biweekly",
        "1M": "m,month,mthly,mth",
        "3M": "q,qtr,qtrly,qtly,quarter",
        "6M": "s,sa,semi,half year",
        "1Y": "a,y,year,ann",
    }
)


def read_choice(cell: Cell, choices: Collection[str]) -> str:
    """One of `choices`, in any case and spacing, or by its usual other name."""
    text = read_text(cell)
    if text in choices:
        return text
    keys = {key(choice): choice for choice in choices}
    if found := keys.get(key(text)) or next((c for c in _MEANT.get(key(text), ()) if c in choices), None):
        return found
    close = "".join(f" Did you mean {keys[near]}?" for near in get_close_matches(key(text), keys, 1, 0.7))
    raise CellError(f"{shown(text)} is not known.{close} Write one of {', '.join(choices)}.")


def read_truth(cell: Cell) -> bool:
    text = normalised(read_text(cell)).lower().removesuffix("!")
    word = _TRUTH.get(text.removesuffix(".0").removesuffix(".").replace(" ", ""))
    if word is None:
        raise CellError(f"{shown(single(cell))} is neither true nor false. Write yes or no.")
    return word == "true"


def read_currency(cell: Cell) -> str:
    code = key(with_minor_codes(normalised(read_text(cell)))).upper()
    if not (len(code) == 3 and code.isascii() and code.isalpha()):
        raise CellError(f"{shown(single(cell))} is not a currency. Write a three-letter code such as USD.")
    return code


def read_calendar(cell: Cell) -> str:
    text = normalised(read_text(cell))
    if any(mark in text for mark in ",+/&"):
        raise CellError(f"{shown(text)} is not one calendar. Divide several with |, as in US|TARGET.")
    return "weekdays" if key(text) == "weekdays" else text.upper().removesuffix(".")


def read_tenor(cell: Cell) -> str:
    if found := tenor(read_text(cell)):
        return found
    raise CellError(f"{shown(single(cell))} is not a tenor. Write one such as 1W, 3M or 1Y.")


def read_frequency(cell: Cell) -> str:
    text = read_text(cell).lower().removeprefix("every ")
    return _FREQUENCIES.get(key(text)) or tenor(text) or read_tenor(cell)


def read_name(cell: Cell) -> str:
    """An underlying: a pair as six capitals however a vendor writes it, and any other name as it stands."""
    return _name(read_text(cell))


def names_pair(text: str) -> bool:
    return is_pair(_name(text))


@lru_cache(maxsize=4096)
def _name(text: str) -> str:
    pair = vendor_pair(normalised(text)) or key(text).upper()
    return pair if is_pair(pair) else normalised(text)
