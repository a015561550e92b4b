"""A premium is read where it is an amount, and never stops a book from loading."""

import pytest

from grid.files import InputWarning, read_portfolio
from grid.products import premium_of, trade_from_json
from grid.products.sentences import sentence
from grid.review.terms import term_doubts
from tests.files.rows import FX_OPTION, INDEX_NOTE, OPTION, TARF, TOUCH
from tests.pricing.cases import price
from tests.products.trades import flat, note

SOLD = {"Side": "Sell"}


@pytest.fixture
def read(trade_of, example_market):
    """A row's premium, and all that is questioned about it."""

    def premium_and_doubts(row):
        trade = trade_from_json(trade_of(row).to_json())
        return premium_of(trade), " ".join(doubt.text for doubt in term_doubts(trade, example_market))

    return premium_and_doubts


@pytest.mark.parametrize(
    ("row", "premium"),
    [
        (OPTION | {"premium": "21500"}, 21_500),
        (OPTION | {"Premium": "25,000"}, 25_000),
        (OPTION | {"Premium (k)": "21.5"}, 21_500),
        (OPTION | {"Premium": "$21.5k"}, 21_500),
        (OPTION | {"Premium": "215", "Premium amount": "21500"}, 21_500),
        (OPTION | {"Total premium": "215"}, 215),
        (OPTION | {"Premium": "215!"}, 215),
        (OPTION | {"Premium": "n/a"}, 0),
        (OPTION | {"Premium %": "5"}, 0),
        (OPTION | {"Premium per share": "215"}, 0),
        (OPTION | SOLD | {"Premium": "21500"}, -21_500),
        (OPTION | SOLD | {"Premium": "(21500)"}, -21_500),
        (OPTION | {"notional": "-100", "Premium received": "21500"}, -21_500),
        (FX_OPTION | {"Premium (EUR)": "10000", "Premium (USD)": "11500"}, 11_500),
        (FX_OPTION | {"Premium": "11500", "Premium ccy": "usd"}, 11_500),
        (FX_OPTION | {"Premium (pips)": "115"}, 0),
        (INDEX_NOTE | {"Premium": "985000"}, 985_000),
        # A TARF's direction is no side.
        (TARF | {"direction": "sell", "Upfront": "30000"}, 30_000),
        (TARF | {"Premium": "0"}, 0),
    ],
)
def test_what_is_read_with_no_question(read, row, premium):
    assert read(row) == (premium, "")


@pytest.mark.parametrize(
    ("row", "premium", "words"),
    [
        (OPTION | {"Premium": "215"}, 215, "a price for each unit"),
        (FX_OPTION | {"Premium": "0.0115"}, 0.0115, "a price for each unit"),
        (FX_OPTION | {"Premium": "115"}, 115, "percent or pips"),
        (TOUCH | {"touch_type": "one", "upper_barrier": "1.2", "Premium": "35"}, 35, "percent or pips"),
        (INDEX_NOTE | {"Premium": "9850"}, 9850, "a price for each unit"),
        (OPTION | {"Premium": "1.5%"}, 0, "it is a percentage"),
        (OPTION | {"Premium": "see ticket"}, 0, "it is not an amount"),
        (OPTION | {"Premium": "#N/A"}, 0, "it is not an amount"),
        (FX_OPTION | {"Premium": "9000", "Premium type": "USD pips"}, 0, "not the whole amount"),
        (FX_OPTION | {"Premium": "EUR 10000"}, 0, "it is in EUR, and the trade pays in USD"),
        (FX_OPTION | {"Premium": "10000", "Premium ccy": "EUR"}, 0, "it is in EUR"),
        (OPTION | {"Premium": "€21500"}, 21_500, "is taken as an amount of USD"),
        (OPTION | {"notional": "-100", "Premium": "21500"}, 21_500, "write -21500"),
        (OPTION | {"Side": "Buy", "Premium": "-21500"}, -21_500, "write 21500"),
    ],
)
def test_what_is_questioned(read, row, premium, words):
    found, doubts = read(row)
    assert found == premium
    assert words in doubts


def test_a_row_of_units_can_make_it_a_percentage(write):
    units = ["" for _ in OPTION]
    with pytest.warns(InputWarning, match="Premium"):
        (trade,) = read_portfolio(write([[*OPTION, "Premium"], [*units, "%"], [*OPTION.values(), "5"]]))
    assert trade.premium == 0


def test_its_decimal_mark_is_no_evidence_about_the_terms(trade_of):
    assert trade_of(FX_OPTION | {"strike": "1.125", "Premium": "11500,5"}).strike == 1.125


def test_it_is_told_and_changes_no_price():
    terms = {"offsets": (90, 180), "issuer_call": True, "coupon": 0.02}
    plain, bought = note(**terms), note(**terms, premium=0.98)
    assert sentence(bought).endswith("; a premium of 0.98 was paid.")
    values = [price(trade, flat(), model="black", paths=2048).value for trade in (plain, bought)]
    assert values[0] == values[1]
