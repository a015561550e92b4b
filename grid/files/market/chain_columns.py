"""The columns of a listed option chain, as exchanges and brokers head them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from grid.files.cells.values import Cell, SheetRow, by_key, key, normalised, spelling

SIDES = by_key(
    {"call": "c,call,calls,ce,call option,call options", "put": "p,put,puts,pe,put option,put options"}
)
# Columns that a row's call and put share.
_SHARED = by_key(
    {
        "strike": "strike,strikes,strike price,strike px,exercise price,exercise,strk,strike pr,basispreis,"
        "ausübungspreis,prix d'exercice",
        "expiry": "expiry,expiry date,expiry dt,expiration,expiration date,expire date,expires,exp,exp date,"
        "maturity,maturity date,verfall,verfallstag,verfalltag,échéance,"
        "contract month",
        "name": "underlying,underlying symbol,underlying ticker,underlier,name,pair,basiswert",
        "as_of": "as of,as of date,date,quote date,data date,trade date,valuation date,"
        "business date,timestamp",
        "spot": "spot,spot price,underlying price,underlying last,underlying close,underlying value,"
        "stock price,und price",
        "currency": "currency,ccy",
        "root": "root,option root,root symbol,class,option class,trading class",
    }
)
# Columns that each side has. Prices come in order of trust: a last trade may be days old.
PRICES = ("mid", "settlement", "price", "last")
_OWN = by_key(
    {
        "bid": "bid,bid price,bid px,best bid,px bid,bid eod,closing bid,geld,geldkurs,achat",
        "ask": "ask,ask price,ask px,best ask,px ask,ask eod,closing ask,offer,offer price,best offer,"
        "brief,briefkurs,vente",
        "mid": "mid,mid price,midpoint,mark,mark price,px mid",
        "settlement": "settle,settlement,settlement price,settle price,settle pr,settl,"
        "daily settlement price,daily settlem price,sett price,prior settle,abrechnungspreis",
        "price": "price,premium,option price",
        "last": "last,last sale,last price,last trade,ltp,px last,close,close price,letzter preis,dernier",
        "symbol": "symbol,ticker,option symbol,option ticker,"
        "contract,contract symbol,contract name,option,occ symbol,code",
        "side": "type,option type,opt type,option typ,call/put,put/call,cp,cp flag,pc,right,side,typ",
    }
)
# A table with one of these is a book, or a market's own long form.
_NOT_IN_CHAINS = frozenset(("kind", "point", "product", "notional", "quantity", "qty", "tradeid"))
# What pandas adds to a heading that comes twice.
_REPEAT_MARK = re.compile(r"(?:\.1|_[xy])$")
_CURRENCY_NOTE = re.compile(r"\((?:in )?(?:[A-Z]{3}|[^\w\s%])\)$")
# OCC's symbol, such as SPXW200323C01500000, and the one that Cboe used before it: (SPX1122A1075-E).
_OCC = re.compile(r"(?:O:|\.)?([A-Z][A-Z0-9]{0,9}?) *(\d\d)(\d\d)(\d\d)([CP])(\d{8})(?:-\w+)?")
_OLD_CBOE = re.compile(r"\(([A-Z]+)(\d\d)(\d\d)([A-X])(\d+(?:\.\d+)?)(?:-\w+)?\)")
# Bloomberg's: SX5E 06/19/26 C5700 Index.
_BLOOMBERG = re.compile(r"(\S+(?: [A-Z]{2})?) (\d\d?)/(\d\d?)/(\d\d) ([CP])(\d+(?:\.\d+)?)(?: [A-Z]+)?")


@dataclass(frozen=True, slots=True)
class Contract:
    root: str
    expiry: date
    side: str
    strike: float
    us_listed: bool = True


def contract_of(cell: Cell) -> Contract | None:
    """What an option's symbol says."""
    if not isinstance(cell, str):
        return None
    with suppress(ValueError):
        if match := _OCC.fullmatch(cell.upper()):
            root, year, month, day, side, strike = match.groups()
            expiry = date(2000 + int(year), int(month), int(day))
            return Contract(root, expiry, SIDES[side.lower()], int(strike) / 1000)
        if match := _BLOOMBERG.fullmatch(cell.upper()):
            root, month, day, year, side, strike = match.groups()
            expiry = date(2000 + int(year), int(month), int(day))
            return Contract(root, expiry, SIDES[side.lower()], float(strike), root.endswith(" US"))
        if match := _OLD_CBOE.search(cell.upper()):
            root, year, day, letter, strike = match.groups()
            is_put, months = divmod(ord(letter) - ord("A"), 12)
            expiry = date(2000 + int(year), months + 1, int(day))
            return Contract(root, expiry, "put" if is_put else "call", float(strike))
    return None


@lru_cache(maxsize=4096)
def _meaning(heading: str) -> tuple[str, str]:
    """A heading's field and side, as in ("bid", "call") for "Call Bid". Either may be empty."""
    text = _CURRENCY_NOTE.sub("", normalised(heading[:100]))
    if field := _SHARED.get(key(text)) or _OWN.get(key(text)):
        return field, ""
    words = [word for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", text) if word]
    joined = re.fullmatch(r"(calls?|puts?)(.+)", key(text))
    for side, rest in (
        (words[:1], words[1:]),
        (words[-1:], words[:-1]),
        *([([joined[1]], [joined[2]])] if joined else []),
    ):
        if side and key(side[0]) in SIDES:
            field = _OWN.get(key("".join(rest)), "") if rest else "either"
            return field, SIDES[key(side[0])]
    return "", ""


@dataclass(frozen=True)
class OptionColumns:
    """The columns of one option in a row, by field. `side` is empty where each row says its own."""

    side: str
    columns: dict[str, int]

    def used(self, has_bids: bool) -> "OptionColumns":
        """With only the bid and the ask as its prices if it has both, and otherwise the most trusted one."""
        # After the close, a chain may have settlements and no bids.
        settled = not has_bids and self.columns.keys() & {"mid", "settlement"}
        trusted = [price for price in PRICES if price in self.columns][:1]
        prices = ["bid", "ask"] if _is_two_sided(self.columns) and not settled else trusted
        fields = (field for field in (*prices, "symbol", "side") if field in self.columns)
        return OptionColumns(self.side, {field: self.columns[field] for field in fields})


@dataclass(frozen=True)
class ChainColumns:
    shared: dict[str, int]
    options: tuple[OptionColumns, ...]

    @classmethod
    def of(cls, header: SheetRow, above: SheetRow = ()) -> "ChainColumns | None":
        """The columns, if the header has strikes and prices. `above` may say which half is the calls'."""
        texts = {i: _REPEAT_MARK.sub("", cell) for i, cell in enumerate(header) if isinstance(cell, str)}
        keys = set(map(key, texts.values()))
        if keys & _NOT_IN_CHAINS:
            return None
        shared: dict[str, int] = {}
        labelled: dict[str, dict[str, int]] = {}
        # A heading that comes twice belongs first to one side and then to the other.
        first: dict[str, int] = {}
        second: dict[str, int] = {}
        for index, text in texts.items():
            field, side = _meaning(text)
            if field and side:
                labelled.setdefault(side, {}).setdefault(field, index)
            elif field in _SHARED.values():
                shared.setdefault(field, index)
            elif field and (field not in first or key(texts[first[field]]) == key(text)):
                (second if field in first else first).setdefault(field, index)
        options = _option_columns(labelled, first, second, above)
        if "value" in keys and len(options) < 2:
            return None
        has_symbols = any("symbol" in option.columns for option in options)
        return cls(shared, options) if options and ("strike" in shared or has_symbols) else None

    def meanings(self, header: SheetRow) -> dict[str, str]:
        """What each heading was taken for, as `chebgrid check` shows it."""
        taken = {index: field.replace("as_of", "date") for field, index in self.shared.items()}
        for option in self.options:
            taken |= {i: f"{option.side} {field}".strip() for field, i in option.columns.items()}
        found: dict[str, list[str]] = {}
        for index, cell in enumerate(header):
            if cell is not None:
                found.setdefault(spelling(cell), []).extend([taken[index]] if index in taken else [])
        return {heading: " and ".join(fields) or "ignored" for heading, fields in found.items()}


def _is_two_sided(columns: dict[str, int]) -> bool:
    return "bid" in columns and "ask" in columns


def _has_price(columns: dict[str, int]) -> bool:
    return _is_two_sided(columns) or any(price in columns for price in PRICES)


def _option_columns(
    labelled: dict[str, dict[str, int]], first: dict[str, int], second: dict[str, int], above: SheetRow
) -> tuple[OptionColumns, ...]:
    # A column headed only Calls holds the symbols if prices come after it, and otherwise the prices.
    markers = {side: columns.pop("either") for side, columns in labelled.items() if "either" in columns}
    if priced := [OptionColumns(side, columns) for side, columns in labelled.items() if _has_price(columns)]:
        return tuple(priced)
    if _has_price(second):
        sides = _sides_in_order(sorted(markers, key=markers.__getitem__)) or _sides_in_order(above)
        order = ("put", "call") if sides[:1] == ["put"] else ("call", "put")
        # A column that comes once, like a lone Symbol, cannot be told to be either side's.
        halves = ({field: first[field] for field in second}, second)
        return tuple(
            OptionColumns(side, ({"symbol": markers[side]} if side in markers else {}) | columns)
            for side, columns in zip(order, halves, strict=True)
        )
    if len(markers) == 2 or (markers and not _has_price(first)):
        return tuple(OptionColumns(side, {"price": index}) for side, index in markers.items())
    if markers:
        return (OptionColumns(min(markers), {"symbol": min(markers.values())} | first),)
    return (OptionColumns("", first),) if _has_price(first) else ()


def _sides_in_order(cells: Sequence[Cell]) -> list[str]:
    return [SIDES[key(cell)] for cell in cells if isinstance(cell, str) and key(cell) in SIDES]
