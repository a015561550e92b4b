"""What is questioned about a trade, and that each remedy leads to the price that was meant."""

import json
import re

import pytest

from grid.core.settings import Settings
from grid.files import read_market, read_portfolio
from grid.products import Autocallable, trade_from_json
from grid.products.trade import for_market
from grid.review.terms import term_doubts
from grid.risk import Problem, solve
from tests.files.rows import (
    BARRIER,
    BASKET_NOTE,
    FX_OPTION,
    INDEX_NOTE,
    OPTION,
    TARF,
    YEN_TARF,
    changed,
)

YEAR_TARF = TARF | {"strike": "1.14", "fixing_count": "12", "leverage": "2"}
NOTE = INDEX_NOTE | {"call_barrier": "100%", "capital_barrier": "60%", "fixing_count": "4"}
MONTHLY = NOTE | {"frequency": "1M", "fixing_count": "12"}
KNOCK_OUT = BARRIER | {"knock": "out", "upper_barrier": "1.25"}
QUICK = Settings(greeks=(), model="black", paths=256)


def questions(trade, market):
    return tuple(doubt.message for doubt in term_doubts(trade, market))


@pytest.fixture
def doubts(trade_of, example_market):
    return lambda row: questions(for_market(trade_of(row), example_market), example_market)


@pytest.fixture
def priced(trade_of, example_market):
    return lambda row: solve(Problem(trade_of(row).to_json(), example_market, QUICK)).rows[0]


def remedies(text):
    """What a message says to write, in its order."""
    return [quoted or bare for quoted, bare in re.findall(r"write (?:'([^']+)'|(\d\S*?)\.?(?: |$))", text)]


# A row, a heading, what was typed under it, and the terms that were meant. The first remedy is followed.
MISTYPED = [
    (MONTHLY, "coupon", "0.75", {"coupon": "0.0075"}),
    (NOTE, "coupon", "1", {"coupon": "0.01"}),
    (NOTE, "coupon", "9%", {"coupon": "0.0225"}),
    (NOTE, "Coupon (%)", "0.02", {"coupon": "0.02"}),
    (NOTE, "Coupon rate", "6%", {"coupon": "0.015"}),
    (NOTE, "Coupon (p.a.)", "0.9", {"coupon": "0.0225"}),
    (NOTE, "call_rebate", "0.5", {"call_rebate": "0.005"}),
    (NOTE, "call_rebate", "100%", {}),
    (NOTE, "capital_barrier", "0.6%", {}),
    (NOTE, "call_barrier", "10", {}),
    (NOTE, "call_barrier", "1%", {}),
    (changed(NOTE, {"capital_barrier": None}), "Protection", "30%", {"capital_barrier": "0.7"}),
    (NOTE, "initial_levels", "100", {"initial_levels": "5742.6"}),
    (NOTE, "initial_levels", "575", {}),
    (NOTE | BASKET_NOTE, "initial_levels", "23800|5750", {}),
    (
        NOTE | {"underlyings": "SPX|SX5E", "currency": "USD"},
        "initial_levels",
        "5600|6800",
        {"initial_levels": "6800|5600"},
    ),
    (YEAR_TARF, "target", "10", {"target": "0.1"}),
    (YEAR_TARF, "target", "1", {"target": "0.01"}),
    (YEAR_TARF, "target", "1500", {"target": "0.15"}),
    (changed(YEAR_TARF, {"target": None}), "Target (big figures)", "1000", {"target": "0.1"}),
    (YEN_TARF, "target", "1000", {"target": "10"}),
    (YEN_TARF, "target", "0.1", {"target": "10"}),
    (YEAR_TARF, "leverage", "200", {}),
    (YEAR_TARF, "strike", "11.4", {}),
    (YEAR_TARF, "knock_out", "12500", {"knock_out": "1.25"}),
    (FX_OPTION, "strike", "0.8", {}),
    (OPTION, "strike", "43000", {}),
    (OPTION, "strike", "0.5", {"strike": "3342.1"}),
    (OPTION, "notional", "$430,000", {}),
    (KNOCK_OUT, "rebate", "5000", {"rebate": "0.005"}),
]


@pytest.mark.parametrize(("row", "heading", "typed", "meant"), MISTYPED)
def test_a_remedy_leads_to_the_price_that_was_meant(doubts, priced, row, heading, typed, meant):
    (doubt,) = doubts(row | {heading: typed})
    assert doubt.startswith("Questioned: ")
    mended = row | {heading: remedies(doubt)[0]}
    assert doubts(mended) == ()
    assert priced(mended).value == pytest.approx(priced(row | meant).value, rel=1e-9)


@pytest.mark.parametrize(("row", "heading", "typed"), [case[:3] for case in MISTYPED])
def test_a_confirmed_value_stands_as_it_was_typed(doubts, trade_of, row, heading, typed):
    assert doubts(row | {heading: f"{typed}!"}) == ()
    assert trade_of(row | {heading: f"{typed}!"}) == trade_of(row | {heading: typed})


# A row, what was written, words of the doubt, the cells once the advice is followed, and the terms meant.
MISPLACED = [
    (
        YEAR_TARF,
        {"target": "100000"},
        "put it under target_amount",
        {"target": None, "target_amount": "100000"},
    ),
    (YEAR_TARF, {"target": None, "target_amount": "0.2"}, "put it under target", {}),
    (
        YEAR_TARF,
        {"target": None, "target_count": "100", "last_payment": "full"},
        "cannot be reached in 12",
        {},
    ),
    (YEAR_TARF, {"Barrier": "1.10"}, "taken as the knock_in", {"Barrier": "1.10!"}),
    (
        YEAR_TARF,
        {"Maturity": "2027-06-15"},
        "does not fit the schedule",
        {"Maturity": "2027-06-15", "fixing_count": "15"},
    ),
    (YEAR_TARF, {"direction": "sell", "Side": "Sell"}, "write short", {"direction": "sell", "Side": "short"}),
    (YEAR_TARF, {"KO": "1.25", "American KI": "1.1"}, "'american' under 'American KI' was ignored", {}),
    (NOTE, {"Weights": "25%"}, "does not fit as weights", {"Info weights": "25%"}),
    (TARF, {"Notional 2": "2m"}, "'2m' under 'Notional 2' was ignored", {"leverage": "2"}),
    (TARF, {"notional": "1m|10m|1m"}, "one notional is 10000000", {}),
    (NOTE, {"coupon": "2%|2%|20%|2%"}, "one coupon is 20%", {"coupon": "2%"}),
    (NOTE, {"call_barrier": "60%", "capital_barrier": "100%"}, "swap them", {}),
    (
        NOTE,
        {"capital_barrier": None, "Capital protection": "100%"},
        "leave it empty",
        {"capital_barrier": None},
    ),
    (NOTE, {"notional": "$1m", "currency": "EUR"}, "taken as an amount of EUR", {"notional": "1m EUR"}),
    (OPTION, {"Client side": "Buy"}, "client's side", {"Side": "Sell"}),
    (OPTION, {"Quantity": "5"}, "'100' under 'notional' gives notional", {"Info quantity": "5"}),
    (
        OPTION,
        {"Delivery date": "2026-12-22"},
        "payment_lag",
        {"Delivery date": "2026-12-22", "payment_lag": "2"},
    ),
    (OPTION, {"notional": None, "Notional (lots)": "100"}, "(lots) was not understood", {}),
    (OPTION, {"Type": "American"}, "'American' under 'Type' was ignored", {"Type": "European"}),
    (OPTION, {"expiry": "2062-12-18"}, "years away", {}),
    (KNOCK_OUT, {"strike": "1.25", "upper_barrier": "1.2"}, "swap it with the strike", {}),
]


@pytest.mark.parametrize(("row", "written", "says", "mended"), MISPLACED)
def test_other_advice_ends_the_doubt(doubts, priced, row, written, says, mended):
    (doubt,) = doubts(changed(row, written))
    assert says in doubt
    assert "Questioned" not in priced(changed(row, mended)).message


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Cap", "120%"),
        ("Barrier shift", "2%"),
        ("Averaging", "Monthly"),
        ("Exercise style", "American"),
        ("Contract size", "10"),
        ("Lookback", "Y"),
        ("Airbag", "Yes"),
        ("Barrier", "5000"),
        ("Rebate", "3"),
        ("Schwelle", "0,8"),
        ("K/V", "Verkauf"),
        ("Status", "Cancelled"),
    ],
)
def test_a_column_that_might_bear_is_named_where_it_has_a_value(book, example_market, heading, value):
    with pytest.warns(UserWarning, match="are ignored"):
        filled, empty = read_portfolio(book(OPTION | {heading: value}, OPTION | {"id": "B"}))
    (doubt,) = questions(filled, example_market)
    assert f"{value!r} under {heading!r}" in doubt
    assert questions(empty, example_market) == ()


def test_a_scale_in_a_title_is_questioned(write):
    def read(heading):
        header = [heading if name == "notional" else name for name in OPTION]
        return read_portfolio(write([["Amounts in thousands"], header, list(OPTION.values())]))[0]

    assert "Notional (k)" in read("Notional").reading_doubts[0]
    assert (read("Notional (k)").notional, read("Notional (k)").reading_doubts) == (100_000, ())


def test_bookkeeping_stays_quiet(doubts):
    records = {
        "Trader": "A. Long",
        "Comment": "KI at 60%, short dated",
        "Notes": "call the client",
        "Counterparty": "Barrier Capital",
        "Trade date": "2026-01-05",
        "Status": "Live",
        "Cost centre": "4410",
        "ISIN": "XS0000000001",
        "Sales credit": "1500",
        "MTM (EUR)": "12,345",
        "Delta": "0.4",
        "Version": "3",
        "Confirmed": "Y",
        "Strike source": "term sheet",
        "Risk weight": "20%",
        "Exercise": "European",
        "Settlement": "Cash",
        "Instrument": "SPX 4300 Call Dec26",
        "Händler": "Müller",
        "Info cap": "120%",
        "Unnamed: 0": "17",
    }
    assert doubts(OPTION | records) == ()


def test_doubts_and_confirmations_reach_the_rows(priced, trade_of):
    row = MONTHLY | {"coupon": "0.75", "Airbag": "Y", "call_barrier": "10!"}
    trade = trade_from_json(json.loads(json.dumps(trade_of(row).to_json())))
    assert trade.confirmed_terms == ("call_barrier",)
    message = priced(row).message
    assert ("'Airbag'" in message, "coupon 0.75" in message, "call_barrier" in message) == (True, True, False)


def test_a_trade_made_in_python_is_questioned_and_confirmed(trade_of, example_market):
    terms = trade_of(MONTHLY).to_json() | {"coupon": 0.75}
    assert len(questions(Autocallable(**terms), example_market)) == 1
    assert questions(Autocallable(**terms, confirmed_terms=["coupon"]), example_market) == ()


def test_a_dollar_sign_on_a_note_is_settled_by_the_market(trade_of, example_market):
    def paid_in(underlying):
        return for_market(
            trade_of(NOTE | {"notional": "$1m", "underlyings": underlying}), example_market
        ).currency

    assert (paid_in("SX5E"), paid_in("SPX")) == ("USD", None)


def test_the_examples_raise_no_doubt(examples, example_market):
    assert [q for t in read_portfolio(examples / "book.csv") for q in questions(t, example_market)] == []


@pytest.mark.parametrize(
    ("name", "markets"),
    [
        ("desk_book.csv", ["data/market/*_2023-06-05.csv", "cases/desk_extras.csv"]),
        ("paper_book.yaml", ["cases/paper_market.csv"]),
        ("target_book.yaml", ["cases/paper_market.csv"]),
        ("skew_book.yaml", ["cases/skew_market.csv"]),
        ("smiles/book.json", ["cases/smiles/market.csv"]),
        ("terms/book.json", ["cases/terms/market.csv"]),
    ],
)
def test_clean_books_raise_no_doubt(shared, name, markets):
    market = read_market(*(path for pattern in markets for path in shared.glob(pattern)))
    assert [q for t in read_portfolio(shared / "cases" / name) for q in questions(t, market)] == []
