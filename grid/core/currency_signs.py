"""The traded currencies, and those that a sign or an abbreviation beside a number stands for."""

import re

from grid.core.minor_units import MINOR_UNITS

# The likeliest currency comes first.
_SIGNS = {
    "$ dollar dollars": "USD CAD AUD NZD HKD SGD TWD MXN BRL CLP COP ARS UYU",
    "us$ u$ u$s $us": "USD",
    "c$ ca$ can$": "CAD",
    "a$ au$": "AUD",
    "nz$": "NZD",
    "hk$": "HKD",
    "s$ sg$": "SGD",
    "nt$": "TWD",
    "mx$ mex$": "MXN",
    "r$": "BRL",
    "€ euro euros": "EUR",
    "£ stg": "GBP",
    "¥ ￥": "JPY CNY CNH",
    "jp¥ 円 yen": "JPY",
    "cn¥ 元 rmb yuan": "CNY CNH",
    "₩ ￦ 원": "KRW",
    "₹ ₨ rs rs.": "INR PKR LKR",
    "fr fr. sfr sfr. ₣": "CHF",
    "kr kr.": "SEK NOK DKK ISK",
    "skr": "SEK",
    "nkr": "NOK",
    "dkr": "DKK",
    "zł": "PLN",
    "kč": "CZK",
    "ft": "HUF",
    "lei": "RON",
    "лв": "BGN",
    "₺ tl": "TRY",
    "₽": "RUB",
    "₴": "UAH",
    "₸": "KZT",
    "₪ nis": "ILS",
    "฿": "THB",
    "₱": "PHP",
    "₫": "VND",
    "₦": "NGN",
    "₵": "GHS",
    "৳": "BDT",
    "rm": "MYR",
    "rp": "IDR",
    "r": "ZAR",
    "₿": "BTC",
}
_OTHER_CODES = "AED BHD EGP JOD KES KWD MAD OMR PEN QAR RSD SAR XAG XAU XPD XPT"
_CODES = [code for codes in (*_SIGNS.values(), _OTHER_CODES) for code in codes.split()]
_MEANINGS = {sign: tuple(codes.split()) for signs, codes in _SIGNS.items() for sign in signs.split()}
_MEANINGS |= {code.lower(): (code,) for code in (*_CODES, *MINOR_UNITS)}

# The currencies and metals that make pairs. A coin does so only in a market that gives it a curve.
CURRENCIES = frozenset(_CODES) - {"BTC"}
# Any sign or ISO code in lower case, the longest first.
SIGN_PATTERN = "|".join(map(re.escape, sorted(_MEANINGS, key=len, reverse=True)))


def currencies_of(sign: str) -> tuple[str, ...]:
    """The ISO codes that a sign may mean, or none if it is no sign. A code means itself."""
    return _MEANINGS.get(sign.lower(), ())
