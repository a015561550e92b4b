"""The names of underlyings, as people and data vendors write them."""

import re
from functools import lru_cache
from typing import Annotated, NamedTuple

from pydantic import AfterValidator, Field

# The codes that Bloomberg, Reuters, Yahoo and the exchanges themselves use for each country's listings.
_VENUES = {
    "US": "US UN UW UQ UP UA UR UF N O OQ K P NYSE NASDAQ NYSEARCA AMEX XNYS XNAS CBOE",
    "CA": "CN CT TO TSX XTSE",
    "GB": "LN L LSE LON XLON",
    "DE": "GY GR GF DE F XETR XETRA ETR FRA",
    "FR": "FP PA EPA XPAR",
    "NL": "NA AS AMS XAMS",
    "BE": "BB BR EBR XBRU",
    "IT": "IM MI BIT MIL XMIL",
    "ES": "SM SQ MC BME XMAD",
    "CH": "SW SE VX S SIX SWX XSWX",
    "SE": "ST STO XSTO",
    "NO": "NO OL XOSL",
    "DK": "DC CO XCSE",
    "FI": "FH HE XHEL",
    "AT": "AV VI XWBO",
    "JP": "JP JT T TYO XTKS",
    "HK": "HK HKG HKEX XHKG",
    "CN": "CH CG CS SZ SH",
    "KR": "KS KP KQ KRX XKRX",
    "TW": "TT TW XTAI",
    "SG": "SP SI SGX XSES",
    "AU": "AU AT AX ASX XASX",
    "IN": "IN IS IB NS BO NSE XNSE",
    "BR": "BZ SA BVMF",
    # Stockholm to Bloomberg, and Shanghai to Reuters and Yahoo.
    "SE CN": "SS",
}
_COUNTRIES = {code: set(names.split()) for names, codes in _VENUES.items() for code in codes.split()}
_ASSET_CLASS = re.compile(r"[ _]<?(?:INDEX|IDX|EQUITY|EQ|COMDTY|CMDTY|CURNCY|CRNCY)>?$|\.(?:INDX|IDX|INDEX)$")
_VENUE_AFTER = re.compile(r"(?P<ticker>.+?)[ .:-](?P<venue>[A-Z]{1,8})")
_VENUE_BEFORE = re.compile(r"(?P<venue>[A-Z]{2,8}): ?(?P<ticker>.+)")
# Indices that Reuters and Yahoo call by other tickers than Bloomberg does.
_INDICES = {
    "GSPC": "SPX",
    "INX": "SPX",
    "STOXX50E": "SX5E",
    "GDAXI": "DAX",
    "FTSE": "UKX",
    "FCHI": "CAC",
    "N225": "NKY",
    "SSMI": "SMI",
    "RUT": "RTY",
    "DJI": "INDU",
    "HSCE": "HSCEI",
    "KS200": "KOSPI2",
    "AXJO": "AS51",
}
_KNOWN_INDICES = frozenset((*_INDICES.values(), "NDX", "HSI", "AEX", "IBEX", "FTSEMIB", "NIFTY", "SX7E"))
_PAIR = re.compile(
    r"(?:(?:FX|FOREX|CCY|C|FX_IDC|OANDA):)?(?P<first>[A-Z]{3})(?:[-/ ._]?(?P<second>[A-Z]{3}))?"
    r"(?P<vendor>(?: [A-Z0-9]{3,4})?[ _]?<?(?:CURNCY|CRNCY|CURRENCY)>?|=[A-Z]{0,4}|[ .](?:FX|FOREX|SPOT))?"
)
# Named alone, these are priced in dollars. Any other currency is the price of a dollar.
_BEFORE_USD = ("EUR", "GBP", "AUD", "NZD", "XAU", "XAG", "XPT", "XPD")


def _underlying(name: str) -> str:
    name = name.strip() or name
    return name.replace("/", "").upper() if re.fullmatch(r"[A-Za-z]{3}/[A-Za-z]{3}", name) else name


Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_underlying)]


def vendor_pair(name: str) -> str | None:
    """The six letters of a name shaped like a currency pair: EURUSD for "EURUSD Curncy" or "EUR="."""
    match = _PAIR.fullmatch(name.upper())
    if not match:
        return None
    first, second, vendor = match["first"], match["second"], match["vendor"] or ""
    if second:
        return first + second
    if "=" not in vendor and "NCY" not in vendor:
        return None
    # Yahoo's EUR=X is the price of a dollar, where Reuters's EUR= is the price of a euro.
    return f"{first}USD" if first in _BEFORE_USD and vendor != "=X" else f"USD{first}"


def first_currency(pair: str) -> str:
    """The currency that a pair is the price of: EUR in EURUSD."""
    return pair[:3]


def second_currency(pair: str) -> str:
    """The currency that a pair's price is in: USD in EURUSD."""
    return pair[3:]


class PairCurrencies(NamedTuple):
    first: str
    second: str


def both_currencies(pair: str) -> PairCurrencies:
    return PairCurrencies(first_currency(pair), second_currency(pair))


def is_index(name: str) -> bool:
    """Whether a name is that of a well-known index, or a vendor marks it as one."""
    ticker, _ = _listing(name)
    return ticker in _KNOWN_INDICES or name.startswith(("^", ".")) or name.upper().endswith("INDEX")


@lru_cache(maxsize=4096)
def find_name(name: str, known: tuple[str, ...]) -> str | None:
    """The one name in `known` that is the same underlying, whichever vendor spelt each.

    Listings in two countries are never the same: SAN.PA is Sanofi and SAN.MC is Santander.
    """
    if name in known:
        return name
    ticker, countries = _listing(name)
    found = [other for other in known if other.casefold() == name.casefold() or other == vendor_pair(name)]
    if not found:
        alike = {other: _listing(other)[1] for other in known if _listing(other)[0] == ticker}
        same_venue = [other for other, venue in alike.items() if venue & countries or venue == countries]
        found = same_venue or [other for other, venue in alike.items() if not (venue and countries)]
    return found[0] if len(found) == 1 else None


@lru_cache(maxsize=2**14)
def _listing(name: str) -> tuple[str, frozenset[str]]:
    """A name's bare ticker, and the countries that its vendor's code for the exchange may mean."""
    text, classed = _ASSET_CLASS.subn("", " ".join(name.upper().split()))
    countries: set[str] = set()
    for pattern in (_VENUE_BEFORE, _VENUE_AFTER):
        if not (match := pattern.fullmatch(text)):
            continue
        venue = match["venue"]
        # Before "Equity", two letters are an exchange even if it is not listed above.
        if venue in _COUNTRIES or (classed and len(venue) == 2) or pattern is _VENUE_BEFORE:
            text, countries = match["ticker"], _COUNTRIES.get(venue, {venue})
            break
    # BRK/B, BRK.B and BRK-B are one share class, and Hong Kong's 0700 is 700.
    ticker = re.sub(r"[-/. ]+", ".", text.lstrip(".^$0")).rstrip(".")
    return _INDICES.get(ticker, ticker), frozenset(countries)
