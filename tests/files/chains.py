"""A made-up option chain with known vols, laid out as several exchanges and vendors export theirs."""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from benchmarks.repricing import black_call

TODAY, SPOT, RATE, YIELD = date(2026, 3, 13), 5012.5, 0.04, 0.015
EXPIRIES = (date(2026, 4, 17), date(2026, 6, 19), date(2026, 12, 18))
STRIKES = range(2500, 7501, 125)
TICK = 0.05


def years(expiry):
    return (expiry - TODAY).days / 365


def forward(expiry):
    return SPOT * math.exp((RATE - YIELD) * years(expiry))


def vol(expiry, strike):
    """Gatheral and Jacquier's SSVI, which has no arbitrage at these parameters."""
    total, k = 0.04 * years(expiry), math.log(strike / forward(expiry))
    x = 0.9 / math.sqrt(total) * k
    return math.sqrt(
        total / 2 * (1 - 0.65 * x + math.hypot(x - 0.65, math.sqrt(1 - 0.65**2))) / years(expiry)
    )


def price(expiry, strike, side):
    f, t = forward(expiry), years(expiry)
    call = f * black_call(math.log(strike / f), vol(expiry, strike) * math.sqrt(t))
    return math.exp(-RATE * t) * (call if side == "C" else call - f + strike)


@dataclass
class Option:
    expiry: date
    strike: int
    side: str
    bid: float
    ask: float
    root: str = "XYZ"

    @property
    def symbol(self):
        return f"{self.root}{self.expiry:%y%m%d}{self.side}{self.strike * 1000:08d}"

    @property
    def last(self):
        """Days old, as last trades are."""
        return round(1.3 * self.ask, 2)


def listed(expiries=EXPIRIES):
    """(call, put) for each strike. Spreads are uneven and on the tick, so far wings have no bid."""
    random, rows = np.random.default_rng(5), []
    for expiry in expiries:
        for strike in STRIKES:
            rows.append([])
            for side in "CP":
                fair = price(expiry, strike, side)
                below, above = (0.05 + 0.004 * fair) * random.uniform(0.5, 1.5, 2)
                bid, ask = math.floor((fair - below) / TICK) * TICK, math.ceil((fair + above) / TICK) * TICK
                rows[-1].append(Option(expiry, strike, side, round(max(bid, 0), 2), round(ask, 2)))
    return rows


def cboe_2020(rows):
    half = ["Last Sale", "Net", "Bid", "Ask", "Vol", "IV", "Delta", "Gamma", "Open Int"]
    yield ["^XYZ (Example 500 Index)", SPOT, -14.2]
    yield ["Mar 15 2026 @ 18:24 ET", "Bid", 5001.2, "Ask", 5030.1, "Size", "1x1", "Vol", ""]
    yield ["Expiration Date", "Calls", *half, "Strike", "Puts", *half]
    for call, put in rows:
        sides = [[o.symbol, o.last, 0, o.bid, o.ask, 3, 0.2, 0.5, 0, 12] for o in (call, put)]
        yield [f"{call.expiry:%m/%d/%Y}", *sides[0], f"{call.strike}.000", *sides[1]]


def cboe_2024(rows):
    half = ["Last Sale", "Net", "Bid", "Ask", "Volume", "IV", "Delta", "Gamma", "Open Interest"]
    yield []
    yield ["EXAMPLE 500 INDEX", f"Last: {SPOT}", "Change: -14.2"]
    yield ["Date: March 13, 2026 at 4:15 PM EDT", "Bid: 5001.2", "Ask: 5030.1", "Size: 1*1", "Volume: 0"]
    yield ["Expiration Date", "Calls", *half, "Strike", "Puts", *half]
    for call, put in rows:
        sides = [[o.symbol, o.last, 0, o.bid, o.ask, 3, 0.2, 0.5, 0, 12] for o in (call, put)]
        yield [f"{call.expiry:%a %b %d %Y}", *sides[0], f"{call.strike}.00", *sides[1]]


def cboe_2011(rows):
    half = ["Last Sale", "Net", "Bid", "Ask", "Vol", "Open Int"]
    yield ["XYZ (EXAMPLE 500 INDEX)", SPOT, "+7.2", ""]
    yield ["Mar 13 2026 @ 14:03 ET", ""]
    yield ["Calls", *half, "Puts", *half, ""]
    for pair in rows:
        cells = []
        for o in pair:
            month = chr(ord("A" if o.side == "C" else "M") + o.expiry.month - 1)
            name = f"{o.expiry:%y %b} {o.strike}.00 (XYZ{o.expiry:%y%d}{month}{o.strike}-E)"
            cells += [name, o.last, "pc", o.bid, o.ask, 0, 7]
        yield [*cells, ""]


def vendor_history(rows):
    names = "QUOTE_DATE UNDERLYING_LAST EXPIRE_DATE DTE C_IV C_LAST C_SIZE C_BID C_ASK STRIKE P_BID P_ASK"
    yield [f"[{name}]" for name in names.split()]
    for call, put in rows:
        yield [
            TODAY,
            SPOT,
            call.expiry,
            35,
            0.2,
            call.last,
            "1 x 1",
            call.bid,
            call.ask,
            call.strike,
            put.bid,
            put.ask,
        ]


def mirrored(rows):
    """The National Stock Exchange of India's layout: one expiry, which only the file's name gives."""
    half = ["OI", "CHNG IN OI", "VOLUME", "IV", "LTP", "CHNG"]
    book = ["BID QTY", "BID", "ASK", "ASK QTY"]
    yield ["CALLS", "", "PUTS"]
    yield ["", *half, *book, "STRIKE", *book, *half[::-1], ""]
    for call, put in rows:
        quotes = [[75, f"{o.bid:,.2f}" if o.bid else "-", f"{o.ask:,.2f}", "1,125"] for o in (call, put)]
        other = ["1,200", "-", "-", "-", "-", "-"]
        yield ["", *other, *quotes[0], f"{call.strike:,.2f}", *quotes[1], *other[::-1], ""]


def with_subtitles(rows):
    """Nasdaq's layout: the year is only in a row above each expiry."""
    half = ["Last", "Change", "Bid", "Ask", "Volume", "Open Int."]
    yield ["Example Inc. Common Stock (XYZ) Option Chain"]
    yield ["Exp. Date", *half, "Strike", *half]
    for call, put in rows:
        if call.strike == STRIKES[0]:
            yield [f"{call.expiry:%B %d, %Y}"]
        sides = [[o.last, "--", o.bid or "--", o.ask, "--", 5] for o in (call, put)]
        yield [f"{call.expiry:%b %d}", *sides[0], f"{call.strike}.00", *sides[1]]
    yield ["Data is delayed by 15 minutes."]


def german_blocks(rows):
    """A table for each expiry, puts on the left, with decimal commas."""
    yield ["Optionen auf XYZ"]
    yield ["Stand: 13.03.2026 17:30"]
    for call, put in rows:
        if call.strike == STRIKES[0]:
            yield []
            yield [f"Verfall: {call.expiry:%d.%m.%Y}"]
            yield ["Put", "", "", "Call", ""]
            yield ["Geld", "Brief", "Basispreis", "Geld", "Brief"]
        numbers = (put.bid, put.ask, call.strike, call.bid, call.ask)
        yield [f"{x:,.2f}".translate(str.maketrans(",.", ".,")) for x in numbers]


def by_symbol(rows):
    """One option a row, as yfinance gives them."""
    names = "contractSymbol lastTradeDate strike lastPrice bid ask volume impliedVolatility itm currency"
    yield names.split()
    for o in (option for pair in rows for option in pair):
        yield [
            o.symbol,
            "2026-03-10 14:00:00+00:00",
            float(o.strike),
            o.last,
            o.bid,
            o.ask,
            1,
            0.2,
            False,
            "USD",
        ]


def by_type(rows):
    yield ["Underlying", "Expiry", "Strike Price", "Put/Call", "Bid Price", "Offer Price", "Open Interest"]
    for o in (option for pair in rows for option in pair):
        yield ["XYZ Index", f"{o.expiry:%d-%b-%y}", o.strike, o.side, o.bid, o.ask, 10]


def calls_then_puts(rows):
    yield ["XYZ options"]
    for index, title in enumerate(("Calls", "Puts")):
        yield [title]
        yield ["Expiration", "Strike", "Last Price", "Bid", "Ask", "Implied Volatility"]
        yield from (
            [o.expiry, o.strike, o.last, o.bid, o.ask, "20.5%"] for o in (pair[index] for pair in rows)
        )
        yield []


def labelled(rows):
    yield ["Strike", "Maturity", "Put Bid", "Put Ask", "Bid (Call)", "Ask (Call)", "Call Volume"]
    yield from ([c.strike, f"{c.expiry:%Y%m%d}", p.bid, p.ask, c.bid, c.ask, 4] for c, p in rows)


def saved_by_pandas(rows):
    yield ["XYZ", SPOT, "USD"]
    yield ["Expiry", "Bid", "Ask", "Value", "Strike", "Bid.1", "Ask.1", "Value.1"]
    yield from ([c.expiry, c.bid, c.ask, 0, c.strike, p.bid, p.ask, 0] for c, p in rows)


def bloomberg(rows):
    yield ["Ticker", "Bid", "Ask", "Ticker", "Bid", "Ask"]
    for pair in rows:
        sides = [[f"XYZ {o.expiry:%m/%d/%y} {o.side}{o.strike} Index", o.bid, o.ask] for o in pair]
        yield sides[0] + sides[1]


def daily_file(rows):
    """An exchange's whole day, with its futures."""
    yield ["SYMBOL", "EXPIRY_DT", "STRIKE_PR", "OPTION_TYP", "BID", "ASK", "TIMESTAMP"]
    yield ["XYZ", "17-Apr-2026", 0, "XX", 5020, 5021, "13-MAR-2026"]
    for o in (option for pair in rows for option in pair):
        yield ["XYZ", f"{o.expiry:%d-%b-%Y}", o.strike, f"{o.side}E", o.bid, o.ask, "13-MAR-2026"]
