"""Month ends, roll conventions, and fixings on days with no close."""

from datetime import date, timedelta

import pytest

from grid.core.settings import Settings
from grid.files import read_market, read_portfolio
from grid.lifecycle import Problem
from grid.market import Market, Quote
from grid.products import Tarf
from grid.review import doubts_of
from tests.files.rows import INDEX_NOTE, OPTION, TARF, changed
from tests.pricing.cases import eurusd, market, price

ROLLED = TARF | {"calendar": "TARGET", "fixing_count": "6"}
MONTH_END = ROLLED | {"first_fixing": "2026-06-30", "fixing_count": "4"}
MONTH_ENDS = (date(2026, 6, 30), date(2026, 7, 31), date(2026, 8, 31), date(2026, 9, 30))
LISTED = changed(TARF, {"first_fixing": None, "frequency": None, "fixing_count": None})


def questions(trade, market):
    return " ".join(doubt.text for doubt in doubts_of(Problem(trade.to_json(), market, Settings())))


@pytest.fixture
def doubts(trade_of, example_market):
    return lambda row: questions(trade_of(row), example_market)


@pytest.mark.parametrize("frequency", ["1M", "3M", "1Y"])
def test_schedules_are_quantlibs(frequency):
    ql = pytest.importorskip("QuantLib")
    calendar, tenor = ql.TARGET(), ql.Period(frequency)
    terms = changed(ROLLED, {"frequency": frequency})
    for first in (date(2027, 1, 1) + timedelta(days) for days in range(500)):
        start = ql.Date(first.day, first.month, first.year)
        for end_of_month in (False, True) if first.day > 24 and calendar.isBusinessDay(start) else ():
            dates = (calendar.advance(start, n * tenor, ql.ModifiedFollowing, end_of_month) for n in range(6))
            trade = Tarf(**terms | {"first_fixing": first, "end_of_month": end_of_month})
            assert trade.dates == tuple(day.to_date() for day in dates)


@pytest.mark.parametrize(
    "cells",
    [
        {"end_of_month": "true"},
        {"EOM": "Y"},
        {"Month-end roll": "yes"},
        {"End of month rule (Y/N)": "1"},
        {"Roll convention": "EOM"},
        {"Roll day": "Last business day"},
        {"BDC": "MF, EOM"},
        {"EOM": "yes", "fixing_count": None, "Maturity": "2026-09-30"},
    ],
    ids=str,
)
def test_the_ways_to_ask_for_month_ends(trade_of, doubts, cells):
    assert trade_of(changed(MONTH_END, cells)).dates == MONTH_ENDS
    assert doubts(changed(MONTH_END, cells)) == ""


def test_with_no_calendar_a_month_ends_on_its_last_weekday(trade_of):
    dates = trade_of(TARF | {"first_fixing": "2026-04-30", "EOM": "yes"}).dates
    assert dates == (date(2026, 4, 30), date(2026, 5, 29), date(2026, 6, 30))


def test_a_start_at_a_months_end_must_say_which_it_means(trade_of, doubts):
    assert "on 2026-07-30 and not 2026-07-31" in doubts(MONTH_END)
    assert trade_of(MONTH_END | {"EOM": "no"}).dates[1] == date(2026, 7, 30)
    assert doubts(MONTH_END | {"EOM": "no"}) == ""
    # From a 31st, both rules give the same dates.
    assert doubts(MONTH_END | {"first_fixing": "2026-03-31"}) == ""


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (ROLLED | {"EOM": "yes"}, "end_of_month is true, but the fixing of 2026-04-15"),
        (MONTH_END | {"EOM": "yes", "frequency": "1W"}, "a frequency in months"),
        (MONTH_END | {"EOM": "yes", "Month end": "no"}, "'no' under 'Month end' was ignored"),
        (ROLLED | {"EOM": "sometimes"}, "might change the schedule"),
        (ROLLED | {"Business day convention": "Preceding"}, "might change the schedule"),
        (ROLLED | {"Roll": "Following"}, "roll modified following"),
        (ROLLED | {"Date adjustment": "Unadjusted"}, "might change the schedule"),
        (ROLLED | {"Stub": "Short front"}, "might change the schedule"),
        (ROLLED | {"Roll day": "20"}, "might change the schedule"),
        (ROLLED | {"Roll convention": "IMM"}, "might change the schedule"),
        (ROLLED | {"Holidays": "London"}, "might change the schedule"),
        (changed(ROLLED, {"calendar": None, "BDC": "MF"}), "do not roll, since there is no calendar"),
        (TARF | {"first_fixing": "2026-04-02"}, "first_fixing puts a fixing on Saturday 2026-05-02"),
        (TARF | {"first_fixing": "2026-03-17", "frequency": "1D", "fixing_count": "9"}, "2 of its fixings"),
        (INDEX_NOTE | {"first_fixing": "2026-06-19"}, "Saturday 2026-09-19"),
        (OPTION | {"expiry": "2027-12-18"}, "expiry puts a fixing on Saturday 2027-12-18"),
        (OPTION | {"expiry": "2026-12-25", "calendar": "NYSE"}, "when NYSE is closed"),
        (LISTED | {"fixing_dates": "2026-04-15|2026-05-17"}, "Sunday 2026-05-17"),
        (LISTED | {"fixing_dates": "2026-04-15|2026-05-15|2026-12-25", "calendar": "TARGET"}, "2026-12-25"),
        (
            changed(INDEX_NOTE, {"initial_levels": None, "strike_date": "2026-03-21"}),
            "strike_date is Saturday",
        ),
    ],
)
def test_what_is_questioned(doubts, row, words):
    assert words in doubts(row)


@pytest.mark.parametrize(
    "row",
    [
        ROLLED | {"Business day convention": "Modified Following", "Stub": "None", "Roll day": "15"},
        ROLLED | {"Holidays": "target", "Month end": "2026-03-31", "Business days left": "120"},
        ROLLED | {"Info roll": "Preceding", "Roll": "Following!"},
        ROLLED | {"EOM": "yes!"},
        TARF | {"BDC": "Unadjusted"},
        OPTION | {"EOM": "yes", "Roll convention": "Preceding"},
        TARF | {"first_fixing": "2026-04-02", "calendar": "weekdays"},
        TARF | {"first_fixing": "2026-04-02!"},
        OPTION | {"expiry": "18-Dec-27 !"},
        # Its first Saturday is five fixings and five months away.
        TARF | {"fixing_count": "12"},
    ],
)
def test_what_is_not(doubts, row):
    assert doubts(row) == ""


def test_an_underlying_with_closes_at_weekends_may_fix_then(trade_of, example_market):
    last_sunday = Quote(date(2026, 3, 15), "fixing", "SPX", "", "", 6600.0)
    market = Market([*example_market.quotes, last_sunday])
    assert questions(trade_of(OPTION | {"expiry": "2026-06-21"}), market) == ""
    assert "Saturday" in questions(trade_of(OPTION | {"expiry": "2026-06-20"}), market)


@pytest.mark.parametrize(
    ("name", "markets"),
    [
        ("desk_book.csv", ["data/market/*_2023-06-05.csv", "cases/desk_extras.csv"]),
        ("paper_book.yaml", ["cases/paper_market.csv"]),
        ("smiles/book.json", ["cases/smiles/market.csv"]),
        ("terms/book.json", ["cases/terms/market.csv"]),
        ("one_underlying/fx.json", ["data/market/eurusd_2025-09-30.csv"]),
    ],
)
def test_the_reference_books_raise_no_question(shared, name, markets):
    market = read_market(*(path for pattern in markets for path in shared.glob(pattern)))
    assert {questions(trade, market) for trade in read_portfolio(shared / "cases" / name)} == {""}


@pytest.mark.parametrize("day", [".", "next_day"])
def test_the_example_books_raise_no_question(examples, day):
    market = read_market(examples / day / "market.csv")
    assert {questions(trade, market) for trade in read_portfolio(examples / day / "book.csv")} == {""}


def test_a_month_end_tarf_fixes_on_31_july(trade_of):
    """Had it fixed on 30 July, it would have reached its target there."""
    closes = {date(2026, 6, 30): 1.15, date(2026, 7, 30): 1.3, date(2026, 7, 31): 1.15}
    past = [("fixing", "EURUSD", day, "", level) for day, level in closes.items()]
    august = market(*eurusd(spot=1.15, vol=0.001, usd=0, eur=0), *past, as_of=date(2026, 8, 5))
    by_rule, by_day = (trade_of(MONTH_END | {"target": "0.21", "EOM": said}) for said in ("yes", "no"))
    # Two more fixings gain 0.05 each.
    assert price(by_rule, august, model="black", paths=1024).value == pytest.approx(100_000, rel=0.001)
    assert price(by_day, august).value == 0
