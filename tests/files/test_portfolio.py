"""Cells, headings and mistakes in a portfolio table."""

from datetime import date
from enum import Enum
from typing import Literal

import pandas as pd
import pytest

from grid.files import InputWarning, read_portfolio
from grid.files.book import reader
from grid.products import Vanilla
from tests.files.rows import NOTE, OPTION, TARF


@pytest.mark.parametrize(
    ("trade", "term", "text", "value"),
    [
        (OPTION, "notional", "(2,000,000)", -2e6),
        (OPTION, "notional", "-$1,250,000.50", -1_250_000.5),
        (OPTION, "notional", "1,000", 1000),
        (OPTION, "notional", "2.5 mio", 2.5e6),
        (OPTION, "notional", "750K", 750e3),
        (OPTION, "notional", "12,50,000", 1_250_000),
        (OPTION, "strike", "\uff14\uff13\uff10\uff10", 4300),
        (OPTION, "strike", "1.125", 1.125),
        (OPTION, "expiry", "03.04.2026", date(2026, 4, 3)),
        (OPTION, "expiry", "04/04/2026", date(2026, 4, 4)),
        (OPTION, "expiry", "3rd Sept 2026", date(2026, 9, 3)),
        (OPTION, "expiry", "3-Okt-26", date(2026, 10, 3)),
        (OPTION, "expiry", "45000", date(2023, 3, 15)),
        (OPTION, "option_type", "P", "put"),
        (OPTION, "model", "Local Vol", "local_vol"),
        (OPTION, "id", "001", "001"),
        (OPTION, "id", '="001"', "001"),
        (OPTION, "id", "=1+1", "=1+1"),
        (OPTION, "id", "Total", "Total"),
        (OPTION, "id", "#7", "#7"),
        (OPTION, "id", "Cafe\u0301\x00", "Caf\u00e9"),
        (OPTION, "book", "NA", "NA"),
        (OPTION, "underlying", "BRK/B", "BRK/B"),
        (OPTION, "underlying", "Acme", "Acme"),
        (TARF, "underlying", "eur-usd", "EURUSD"),
        (TARF, "frequency", "Quarterly", "3M"),
        (TARF, "frequency", "2 weeks", "2W"),
        (TARF, "leverage", "2x", 2),
        (TARF, "leverage", "200%", 2),
        (TARF, "fixing_count", "3.0", 3),
        (TARF, "knock_out", "n/a", None),
        (TARF, "knock_out", "None | 1.2|1.25", (None, 1.2, 1.25)),
        (TARF, "knock_out", "|1.2|", (None, 1.2, None)),
        (TARF, "last_payment", "None", "none"),
        (TARF, "calendar", "us|Target", ("US", "TARGET")),
        (NOTE, "coupon", "1.8%", 0.018),
        (NOTE, "coupon", "1,125 %", 0.01125),
        (NOTE, "coupon", "175bp", 0.0175),
        (NOTE, "call_barrier", "1,025", 1.025),
        (NOTE, "call_barrier", "100%|95%|none", (1, 0.95, None)),
        (NOTE, "memory", "Yes", True),
        (NOTE, "principal", "N", False),
    ],
)
def test_cells(book, trade, term, text, value):
    assert getattr(read_portfolio(book(trade | {term: text}))[0], term) == value


@pytest.mark.parametrize(
    ("trade", "term", "text", "says"),
    [
        (OPTION, "expiry", "03/04/2026", "2026-04-03 for 03 April, or 2026-03-04 for 04 March"),
        (OPTION, "expiry", "31/02/2026", "not a date"),
        (OPTION, "expiry", "26-03-16", "not a date"),
        (OPTION, "expiry", "Dec-26", "not a date"),
        (OPTION, "expiry", "2026-12-17T23:00:00Z", "not a date"),
        (OPTION, "expiry", "4300", "not a date"),
        (OPTION, "strike", "1,125", "1.125 or 1125"),
        (OPTION, "strike", "100%", "percentage"),
        (OPTION, "strike", "1,23,4", "not a number"),
        (OPTION, "strike", "10\u00b2", "not a number"),
        (OPTION, "strike", "1e999", "not a number"),
        (OPTION, "strike", "NaN", "not a number"),
        (OPTION, "strike", "", "required"),
        (OPTION, "notional", "(-5)", "not a number"),
        (OPTION, "product", "vanila", "Did you mean vanilla?"),
        (OPTION, "coupon", "2%", "vanilla has no such term"),
        (TARF, "knock_out", "#N/A", "spreadsheet error"),
        (TARF, "leverage", "-", "not a number"),
        (TARF, "strike", "1.1, 1.2, 1.3", "divide a list with |"),
        (TARF, "strike", "1.2||1.3", "item 2"),
        (TARF, "fixing_count", "2.5", "whole number"),
        (TARF, "calendar", "US+GB", "US|TARGET"),
        (NOTE, "capital_barrier", "90", "write 0.9"),
        (NOTE, "memory", "maybe", "yes or no"),
    ],
)
def test_a_bad_cell_is_named_once_with_its_remedy(book, refusal, trade, term, text, says):
    message = refusal(read_portfolio, book(trade | {term: text}))
    assert f"file.csv, row 2 ({trade['id']}), {term}: " in message
    assert says in message
    assert "\n" not in message


@pytest.mark.parametrize(
    ("separator", "notional", "strike", "expected"),
    [
        (";", "2,5", "4.300", 4300),
        (";", "2.5", "4.300", 4.3),
        (";", "100", "1,125", 1.125),
        (";", "500.000", "1,125", 1.125),
        (";", "500,000", "1.125", 1.125),
        ("\t", "1000000", "1.125", 1.125),
        (",", "1,000", "4,300", 4300),
        (",", "1.000.000", "1,125", 1.125),
        (";", "100", "4.300", None),
        (";", "1,000", "4,300", None),
        ("\t", "100", "1,125", None),
        (",", "1000000", "4,300", None),
    ],
)
def test_the_decimal_mark_comes_from_the_file(book, refusal, separator, notional, strike, expected):
    path = book(OPTION | {"notional": notional, "strike": strike}, separator=separator)
    if expected:
        assert read_portfolio(path)[0].strike == expected
    else:
        assert f"strike: '{strike}' is ambiguous" in refusal(read_portfolio, path)


def test_lists_keep_their_own_decimal_mark(book):
    tarf = TARF | {"strike": "1.1|1.125|1.13", "target": "0,2"}
    trades = read_portfolio(book(tarf, OPTION | {"strike": "4.300"}, separator=";"))
    assert (trades[0].strike, trades[0].target, trades[1].strike) == ((1.1, 1.125, 1.13), 0.2, 4300)


def test_one_odd_column_does_not_unsettle_the_rest(book):
    tarf = TARF | {
        "strike": "1,1",
        "knock_in": "1,05",
        "target": "0,2",
        "leverage": "2.0",
        "knock_out": "1,185",
    }
    assert read_portfolio(book(tarf, separator=";"))[0].knock_out == 1.185


def test_a_file_with_both_decimal_marks_settles_nothing(book, refusal):
    path = book(OPTION | {"notional": "0.5", "strike": "1,125"}, OPTION | {"id": "B", "notional": "0,5"})
    assert "both decimal points and decimal commas" in refusal(read_portfolio, path)


@pytest.mark.parametrize(("other", "month"), [("18/12/2026", 4), ("12/18/2026", 3)])
def test_the_date_order_comes_from_the_file(book, other, month):
    trades = read_portfolio(book(OPTION | {"expiry": "03/04/2026"}, OPTION | {"id": "B", "expiry": other}))
    assert trades[0].expiry.month == month


def test_a_file_with_both_date_orders_settles_nothing(book, refusal):
    days = ("03/04/2026", "18/12/2026", "12/18/2026")
    path = book(*(OPTION | {"id": f"T{n}", "expiry": day} for n, day in enumerate(days)))
    assert "both orders" in refusal(read_portfolio, path)


def test_short_headings_and_units(write):
    tarf, note = read_portfolio(
        write(
            "Trade ID,Type,Underlying,Buy/Sell,Notional (m),ccy,Strike,KO,KI,Target,Last Payment,"
            "Initial Levels,Coupon %,First Fixing,Freq,No. of fixings\n"
            "T,TARF,EUR/USD,Buy,1.5,usd,1.1,1.2,1.05,0.2,Full,,,2026-04-15,monthly,3\n"
            "N,Autocall,A|B,,2,eur,,,,,,10|20,1.8,2026-04-15,3m,4\n"
        )
    )
    assert (tarf.notional, tarf.currency, tarf.knock_out, tarf.knock_in) == (1.5e6, "USD", 1.2, 1.05)
    assert (note.underlyings, note.coupon, note.frequency) == (("A", "B"), 0.018, "3M")


@pytest.mark.parametrize(
    ("heading", "says"),
    [
        ("knock_uot", "Did you mean knock_out?"),
        ("Levrage", "Did you mean leverage?"),
        ("strik", "Did you mean strike?"),
        ("Capital barrier (%)", "no number in it is over 1"),
    ],
)
def test_a_heading_that_would_change_the_price_is_not_ignored(book, refusal, heading, says):
    message = refusal(read_portfolio, book(TARF | {heading: "0.9"}))
    assert f"row 1, column {heading!r}" in message
    assert says in message


def test_other_columns_give_one_warning(book):
    others = [
        "Memo",
        "trader",
        "Counterparty",
        "trade_date",
        "notes",
        "Strike Source",
        "Notional (USD)",
        "book owner",
    ]
    with pytest.warns(InputWarning) as caught:
        trades = read_portfolio(book(OPTION | dict.fromkeys(others, "7"), TARF | {"trader": "x"}))
    assert trades == read_portfolio(book(OPTION, TARF))
    assert [str(warning.message).split("ignored: ")[1] for warning in caught] == [f"{', '.join(others)}."]


def test_every_mistake_comes_at_once(book, refusal):
    trades = (
        OPTION | {"strike": "x", "expiry": "y"},
        TARF,
        TARF | {"target_count": "3"},
        NOTE | {"product": ""},
    )
    places = [
        line.split("file.csv, ")[1].split(":")[0]
        for line in refusal(read_portfolio, book(*trades)).split("\n")
    ]
    assert places == [
        "row 2 (A), strike",
        "row 2 (A), expiry",
        "row 4 (T), id",
        "row 4 (T), target_count",
        "row 5 (N), product",
    ]


def test_one_mistake_down_a_column_does_not_bury_another(book, refusal):
    trades = [OPTION | {"id": str(n), "strike": ""} for n in range(500)]
    lines = refusal(read_portfolio, book(*trades, OPTION | {"notional": "x"})).split("\n")
    assert len(lines) == 21
    assert "480 later rows" in lines[-2]
    assert "row 502" in lines[-1]


@pytest.mark.parametrize(
    ("row", "says"),
    [
        ("B,vanilla,SPX,call,4300,2026-12-18,500,000,fx", "9 cells and the header has 8"),
        ("B,vanilla,SPX,call,4300,2026-12-18,500,000,", "9 cells and the header has 8"),
        ("B;vanilla;SPX;call;4300;2026-12-18;500;", "whole row is in one cell"),
        ('B,vanilla,SPX,call,4300,2026-12-18,500,"fx', "not closed"),
    ],
)
def test_a_broken_row_is_not_read_askew(write, refusal, row, says):
    header = "id,product,underlying,option_type,strike,expiry,notional,book"
    message = refusal(read_portfolio, write(f"{header}\n{row}\nA,vanilla,SPX,call,4300,2026-12-18,1,\n"))
    assert "row 2" in message
    assert says in message


def test_no_row_with_a_trade_in_it_is_dropped_in_silence(write):
    row = list(OPTION.values())
    with pytest.warns(InputWarning) as caught:
        trades = read_portfolio(write([["B", *row[1:]], list(OPTION), row, ["# C", *row[1:]], ["D"]]))
    assert [trade.id for trade in trades] == ["A"]
    assert [str(warning.message).split(", ")[1][:5] for warning in caught] == ["row 1", "row 4", "row 5"]


@pytest.mark.parametrize(("name", "encoding"), [("Société Générale", "cp1252"), ("Газпром нефть", "cp1251")])
def test_code_pages_are_read_with_a_warning(book, name, encoding):
    with pytest.warns(InputWarning, match=encoding):
        assert read_portfolio(book(OPTION | {"book": name}, encoding=encoding))[0].book == name


def test_a_frame_may_hold_lists_and_timestamps():
    cells = {"id": 7.0, "underlyings": ["A", "B"], "call_barrier": [1.0, None, 0.9], "coupon": float("nan")}
    note = read_portfolio(pd.DataFrame([NOTE | cells | {"first_fixing": pd.Timestamp("2026-04-15")}]))[0]
    assert (note.id, note.call_barrier, note.coupon) == ("7", (1.0, None, 0.9), 0)
    assert note.first_fixing == date(2026, 4, 15)


def test_a_frames_mistake_names_its_index(refusal):
    frame = pd.DataFrame([OPTION | {"strike": True}], index=[41])
    assert "the portfolio frame, row 41 (A), strike" in refusal(read_portfolio, frame)


def test_a_plugins_terms_are_read_by_their_types(book, monkeypatch):
    class Side(Enum):
        UP = "up_and_out"

    class Fancy(Vanilla):
        product: Literal["fancy"] = "fancy"
        share_terms = ("participation",)
        participation: float
        side: Side
        resets: tuple[date, ...]
        capped: bool | None = None

    monkeypatch.setattr(reader, "product_types", lambda: {"fancy": Fancy})
    cells = {"Participation": "150%", "side": "Up and out", "resets": "1 May 26|46174", "capped": "no"}
    trade = read_portfolio(book(OPTION | {"product": "Fancy"} | cells))[0]
    assert (trade.participation, trade.side, trade.capped) == (1.5, Side.UP, False)
    assert trade.resets == (date(2026, 5, 1), date(2026, 6, 1))
