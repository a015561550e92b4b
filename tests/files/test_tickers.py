"""Vendors' names for underlyings, and currencies' signs."""

import pytest

from grid.core.currency_signs import currencies_of
from grid.core.names import find_name
from grid.core.settings import Settings
from grid.files.cells.numbers import numeral
from grid.files.cells.words import read_name
from grid.risk import Problem, solve
from tests.files.rows import FX_OPTION, OPTION

KNOWN = ("SX5E", "SPX Index", "SAN.PA", "SAN SM Equity", "AAPL", "BRK/B US Equity", "700 HK", "EURUSD")


@pytest.mark.parametrize(
    ("name", "pair"),
    [
        *(
            (name, "EURUSD")
            for name in ("EURUSD Curncy", "EURUSD BGN Curncy", "EURUSD=X", "EUR=", "FX:EURUSD")
        ),
        *((name, "USDJPY") for name in ("JPY=", "JPY Curncy", "usd/jpy spot", "JPY=X")),
        ("EUR=X", "USDEUR"),
        ("ALL=", "ALL="),
        ("EUR", "EUR"),
    ],
)
def test_pairs(name, pair):
    assert read_name(name) == pair


@pytest.mark.parametrize(
    ("name", "found"),
    [
        *((name, "SX5E") for name in ("SX5E Index", ".STOXX50E", "^STOXX50E", "sx5e", ".SX5E")),
        *((name, "SPX Index") for name in ("SPX", "^GSPC", "$SPX", "SPX <INDEX>")),
        *((name, "AAPL") for name in ("AAPL US Equity", "AAPL UW", "AAPL.OQ", "NASDAQ:AAPL", "AAPL-US")),
        ("SAN FP Equity", "SAN.PA"),
        ("SAN.MC", "SAN SM Equity"),
        ("BRK.B", "BRK/B US Equity"),
        ("0700.HK", "700 HK"),
        ("EURUSD Curncy", "EURUSD"),
        # Two companies, another country's listing, and another class of share.
        ("SAN", None),
        ("SAN US Equity", None),
        ("BRK.A", None),
    ],
)
def test_a_name_finds_only_its_own_underlying(name, found):
    assert find_name(name, KNOWN) == found


@pytest.mark.parametrize(
    ("row", "name"), [(OPTION, "SPX Index"), (OPTION, ".SPX"), (FX_OPTION, "EURUSD Curncy")]
)
def test_a_vendors_ticker_gives_the_same_rows(trade_of, example_market, row, name):
    plain, vendors = (
        solve(Problem(trade_of(cells).to_json(), example_market, Settings(greeks=("delta",), paths=256))).rows
        for cells in (row, row | {"underlying": name})
    )
    assert vendors == plain


@pytest.mark.parametrize(
    ("text", "value", "currency"),
    [
        ("HK$1.5m", 1.5e6, "HKD"),
        ("(€5m)", -5e6, "EUR"),
        ("CHF 1'000'000", 1e6, "CHF"),
        ("1,5 Mio. EUR", 1.5e6, "EUR"),
        ("₹12,50,000", 1.25e6, "INR"),
        ("-R$ 20", -20, "BRL"),
        ("12 zł", 12, "PLN"),
        ("￥300", 300, "JPY"),
        ("500- kr", -500, "SEK"),
    ],
)
def test_a_number_keeps_its_currency(text, value, currency):
    written = numeral(text)
    assert (set(written.values.values()), currencies_of(written.currency)[0]) == ({value}, currency)
