"""A row written as a desk would write it is the same trade as the row written in our own terms."""

import json

import pandas as pd
import pytest

from grid.files import read_portfolio
from grid.products import Vanilla, trade_from_json
from tests.files.rows import (
    ACCUMULATOR,
    BARRIER,
    BASKET_NOTE,
    FX_OPTION,
    INDEX_NOTE,
    OPTION,
    TARF,
    TOUCH,
    YEN_TARF,
    changed,
)


def headed(row, term, text, value, headings):
    """Cases in which `text` under each heading stands for `value` of the term."""
    return [(row, {term: None, heading: text}, {term: value}) for heading in headings.split(";")]


DIGITAL = FX_OPTION | {"product": "digital"}
NO_BASKET = {"underlyings": None, "initial_levels": None}
SHORT = {"notional": "-100"}
IN_USD = {"notional_currency": "USD"}

SIDES = [
    *((OPTION, {"Long/Short": word}, SHORT) for word in ("Short", "S", "SHORT", "Sell", "-1", "Written")),
    *(
        (OPTION, {"Buy/Sell": word}, SHORT)
        for word in ("Sell", "S", "Sold", "SLD", "Sell to open", "Verkauf")
    ),
    *(
        (OPTION, {heading: "Short"}, SHORT)
        for heading in ("L/S", "Side", "Position", "Direction", "LongShort")
    ),
    *(
        (OPTION, {heading: "sell"}, SHORT)
        for heading in ("B/S", "BuySell", "Bought/Sold", "Trade side", "Type")
    ),
    *((OPTION, {"Side": word}, {}) for word in ("Long", "L", "Buy", "B", "Bought", "+1", "We buy", "n/a")),
    (OPTION, {"Side": "Short", "notional": "-100"}, SHORT),
    (OPTION, {"Dir": "S", "CP": "GS", "Base ccy": "EUR"}, SHORT),
    (OPTION, {"B/S Ind": "Short (sold)"}, SHORT),
    (OPTION, {"Short?": "Y"}, SHORT),
    (OPTION, {"Side (B/S)": "S"}, SHORT),
    (OPTION, {"Position": "(100)", "notional": None}, SHORT),
    (OPTION, {"product": "Short put", "option_type": None}, SHORT | {"option_type": "put"}),
    (INDEX_NOTE, {"Side": "Issued"}, {"notional": "-1m"}),
    (TARF, {"Long/Short": "S"}, {"notional": "-1m"}),
    (TARF, {"Side": "Sell"}, {"notional": "-1m"}),
    (TARF, {"Long/Short": "Short", "notional": "1m|2m|3m"}, {"notional": "-1m|-2m|-3m"}),
    (TARF, {"direction": None, "Buy/Sell": "Sell"}, {"direction": "sell"}),
    (TARF, {"direction": "Buy USD / Sell EUR"}, {"direction": "sell"}),
    (TARF, {"direction": "Buy EUR"}, {}),
    (FX_OPTION, {"option_type": "USD Call / EUR Put"}, {"option_type": "put"}),
    (OPTION, {"option_type": None, "Type": "Put"}, {"option_type": "put"}),
]
BARRIERS = [
    *headed(
        INDEX_NOTE, "capital_barrier", "60%", "0.6", "Barrier;KI barrier;PDI;Protection;KI;Knock-in level"
    ),
    *headed(
        INDEX_NOTE, "capital_barrier", "60%", "0.6", "EKI;Barrier Lvl;Downside threshold;KIBARRIER;PDI Bar"
    ),
    *headed(INDEX_NOTE, "capital_barrier", "60", "0.6", "KI (%);Barrier %;Barrier (% of initial);PDI in pct"),
    *headed(INDEX_NOTE, "capital_barrier", "3450", "0.6", "Barrier;KI price;Barrier level (EUR)"),
    *headed(INDEX_NOTE, "call_barrier", "95%", "0.95", "Autocall;AC trigger;KO level;Early redemption level"),
    *headed(INDEX_NOTE, "coupon_barrier", "70%", "0.7", "Cpn trigger;Coupon Barrier Level;cpn_bar"),
    *headed(INDEX_NOTE, "put_strike", "85%", "0.85", "Strike;Put strike;Strike level"),
    *headed(INDEX_NOTE, "initial_levels", "5750", "5750", "Strike price;Initial spot;Ref price;Init. Fixing"),
    *headed(TARF, "leverage", "2", "2", "Ratio;Gearing;Leverage factor;Lev. (x)"),
    *headed(TARF, "knock_out", "1.2", "1.2", "KO lvl;Knock-out rate;KO Barrier (EUR/USD)"),
    *((TARF, {"Ratio": ratio}, {"leverage": "2"}) for ratio in ("1:2", "2:1", "1x2", "x2", "200%")),
    (TARF, {"Leveraged notional": "2m"}, {"leverage": "2"}),
    (TARF, {"Barrier": "1.05", "Barrier type": "EKI"}, {"knock_in": "1.05"}),
    (TARF, {"KO": "1.2", "KO type": "American"}, {"knock_out": "1.2", "knock_out_observation": "continuous"}),
    (
        INDEX_NOTE,
        {"KI": "60%", "KI type": "Daily"},
        {"capital_barrier": "0.6", "capital_observation": "daily"},
    ),
    (
        INDEX_NOTE,
        {"Barrier": "60%", "Barrier type": "European", "Strike": "100%"},
        {"capital_barrier": "0.6"},
    ),
    (INDEX_NOTE, {"Barrier": "Yes", "Barrier level": "60%"}, {"capital_barrier": "0.6"}),
    (INDEX_NOTE, {"KI (daily)": "60%"}, {"capital_barrier": "0.6", "capital_observation": "daily"}),
    *headed(
        INDEX_NOTE, "capital_barrier", "60%", "0.6", "European barrier;Barrier at maturity;DIP;CAR barrier"
    ),
    (BARRIER, {"Barrier": "1.25", "Barrier type": "Up-and-Out"}, {"upper_barrier": "1.25", "knock": "out"}),
    (BARRIER, {"Barrier": "1.05", "Type": "DI"}, {"lower_barrier": "1.05", "knock": "in"}),
    (BARRIER, {"product": "Up and out call", "KO": "1.25"}, {"upper_barrier": "1.25", "knock": "out"}),
    (
        TOUCH,
        {"product": "DNT", "Barrier 1": "1.25", "Barrier 2": "1.05"},
        {"touch_type": "no", "lower_barrier": "1.05", "upper_barrier": "1.25"},
    ),
    (ACCUMULATOR, {"Barrier": "6000"}, {"knock_out": "6000"}),
    (ACCUMULATOR, {"product": "Decumulator", "direction": None}, {"direction": "sell"}),
    (OPTION, {"Barrier": "0", "Leverage": "1", "Memory": "No", "Spot ref": "6700"}, {}),
]
COUPONS = [
    *headed(
        INDEX_NOTE, "annual_coupon", "8%", "0.08", "Coupon (p.a.);Coupon p.a.;Annual coupon;Cpn per annum"
    ),
    *headed(INDEX_NOTE, "annual_coupon", "8", "0.08", "Coupon (% p.a.);Coupon rate % pa;Annualised Cpn (%)"),
    *headed(INDEX_NOTE, "coupon", "0.75", "0.0075", "Coupon (%);Quarterly coupon %;Cpn (% per period)"),
    *headed(INDEX_NOTE, "coupon", "175", "0.0175", "Coupon (bps);Coupon bp"),
    (INDEX_NOTE, {"Coupon": "8% p.a."}, {"annual_coupon": "0.08"}),
    (INDEX_NOTE, {"Coupon (%)": "8 p.a."}, {"annual_coupon": "0.08"}),
]
TARGETS = [
    *headed(TARF, "target", "10", "0.1", "Target (big figures);Target (big figs);Target BF;Tgt in cents"),
    *headed(TARF, "target", "1,000", "0.1", "Target (pips);Target pips;TARGET_PIPS;Target [in pips]"),
    *headed(TARF, "target", "10 big figures", "0.1", "Target;Target (pips)"),
    *headed(YEN_TARF, "target", "10", "10", "Target (big figures);Target (JPY);Target (yen)"),
    *headed(YEN_TARF, "target", "1000", "10", "Target (pips)"),
    (TARF, {"target": "1000", "Target unit": "Pips"}, {"target": "0.1"}),
    (TARF, {"target": "$100k"}, {"target": None, "target_amount": "100000"}),
    (TARF, {"target": None, "Target (USD)": "100000"}, {"target": None, "target_amount": "100000"}),
    (TARF, {"last_payment": None, "Target type": "Full gain"}, {"last_payment": "full"}),
]
NOTIONALS = [
    *((TARF, {"notional": cell}, IN_USD) for cell in ("$1000000", "US$1m", "1,000,000 USD", "usd 1mm")),
    *((TARF, {"notional": None, h: "1m"}, IN_USD) for h in ("Notional (USD)", "USD notional", "Notional $")),
    *((TARF, {"notional": None, h: "1"}, IN_USD) for h in ("Notional (USD m)", "Notional $mm", "Amt USDm")),
    *((TARF, {"notional": cell}, {}) for cell in ("€1m", "1 000 000 €", "EUR 1,000,000")),
    (TARF, {"notional": None, "Notional (ccy2)": "1m"}, IN_USD),
    (TARF, {"notional": None, "Total notional": "3m"}, {}),
    (TARF, {"notional": None, "Notional per fixing": "1m"}, {}),
    (TARF, {"Notional (USD)": "1,154,200"}, {}),
    (TARF, {"notional": None, "NotionalUSD": "1,154,200", "NotionalEUR": "1m"}, {}),
    (YEN_TARF, {"notional": "¥150m"}, {"notional": "150m", "notional_currency": "JPY"}),
    (YEN_TARF, {"notional": "$1m"}, {}),
    (FX_OPTION, {"notional": "$1m"}, {"notional": "800000"}),
    (FX_OPTION, {"Notional ccy": "USD"}, {"notional": "800000"}),
    (FX_OPTION, {"Notional ccy": "EUR"}, {}),
    (DIGITAL, {"notional": "€1m"}, {"currency": "EUR"}),
    (INDEX_NOTE, {"notional": "£1m"}, {"currency": "GBP"}),
    (INDEX_NOTE, {"notional": None, "Nominal (CHF '000)": "1000"}, {"currency": "CHF"}),
]
NUMBERED = [
    *(
        (
            BASKET_NOTE,
            NO_BASKET
            | {u.format(1): "SX5E", i.format(1): "5750", u.format(2): "DAX"}
            | {i.format(2): "23800"},
            {},
        )
        for u, i in (
            ("Underlying {}", "Initial {}"),
            ("Und{}", "Init_{}"),
            ("Asset #{}", "Initial Level ({})"),
            ("Stock {}", "Strike {}"),
            ("Underlying {}", "Underlying {} initial level"),
        )
    ),
    (
        BASKET_NOTE,
        NO_BASKET | {"Ticker B": "DAX", "Initial B": "23800", "Ticker A": "SX5E", "Initial A": "5750"},
        {},
    ),
    (BASKET_NOTE, {"underlyings": None, "Underlying": "SX5E", "Underlying 2": "DAX", "Underlying 3": ""}, {}),
    (
        BASKET_NOTE,
        {"underlyings": None, "Basket": "Europe", "1st underlying": "SX5E", "2nd underlying": "DAX"},
        {},
    ),
    (BASKET_NOTE, {"Weight 1 (%)": "70", "Weight 2 (%)": "30"}, {"weights": "0.7|0.3"}),
    (OPTION, {"underlying": None, "Underlying 1": "SPX", "Underlying 2": "-"}, {}),
    (
        INDEX_NOTE,
        {"Autocall 1": "", "Autocall 2": "95%", "Autocall 3": "", "Autocall 4": ""},
        {"call_barrier": "none|0.95|none"},
    ),
]
SCHEDULES = [
    (TARF, {"fixing_count": None, "Maturity": "17-Jun-26"}, {}),
    (TARF, {"fixing_count": None, "Tenor": "3M"}, {}),
    (TARF, {"Expiry": "15-Jun-26", "Tenor (months)": "3", "Start date": "16-Mar-26"}, {}),
    (TARF, {"frequency": "M", "Settlement lag": "T+2"}, {"payment_lag": "2"}),
    (TARF, {"fixing_count": None, "# Fixings": "3"}, {}),
    (INDEX_NOTE, {"frequency": None, "Observation": "Quarterly"}, {}),
    (INDEX_NOTE, {"frequency": None, "Obs freq (months)": "3", "Settlement date": "2026-01-20"}, {}),
    (
        TARF,
        dict.fromkeys(("first_fixing", "frequency", "fixing_count"))
        | {"Fixing 1": "1-May-26", "Fixing 2": "1-Jun-26"},
        dict.fromkeys(("first_fixing", "frequency", "fixing_count"))
        | {"fixing_dates": "2026-05-01|2026-06-01"},
    ),
    (OPTION, {"expiry": None, "Expiry (dd/mm/yyyy)": "03/12/2026"}, {"expiry": "2026-12-03"}),
]


@pytest.mark.parametrize(
    ("row", "written", "meant"),
    [*SIDES, *BARRIERS, *COUPONS, *TARGETS, *NOTIONALS, *NUMBERED, *SCHEDULES],
    ids=lambda cells: "" if "id" in cells else ",".join(f"{k}={v}" for k, v in cells.items() if v),
)
def test_it_is_the_trade_that_was_meant(trade_of, row, written, meant):
    trade = trade_of(changed(row, written))
    assert trade.to_json() == trade_of(changed(row, meant)).to_json()


@pytest.mark.parametrize(
    ("row", "written", "says"),
    [
        (OPTION, {"Side": "Long", "notional": "-100"}, "Make the notional positive, or the side short"),
        (OPTION, {"Long/Short": "Short", "Buy/Sell": "Buy"}, "contradicts"),
        (OPTION, {"Long/Short": "Flat"}, "'Flat' is not a side"),
        (OPTION, {"Long/Short": "-"}, "may mean short, or nothing"),
        (OPTION, {"Strike price": "4400"}, "both give it"),
        (OPTION, {"KO": "7000"}, "is the product barrier"),
        (TARF, {"direction": "Long"}, "not which way it deals"),
        (TARF, {"notional": "£1m"}, "neither currency of EURUSD"),
        (TARF, {"underlying": "AUDNZD", "notional": "$1m"}, "could be either currency"),
        (TARF, {"target": "€100k"}, "only in USD"),
        (TARF, {"fixing_count": None, "Maturity": "2026-07-04"}, "not a date of the schedule"),
        (INDEX_NOTE, {"Coupon": "$20,000"}, "is money"),
        (INDEX_NOTE, {"Monthly coupon": "1%"}, "not for the period between fixings"),
        (
            INDEX_NOTE,
            {"initial_levels": "80", "Barrier": "60"},
            "write 60%. If it is the stock's price, write 75%",
        ),
        (BASKET_NOTE, {"Barrier": "3450"}, "as a percentage of the initial level"),
        (BASKET_NOTE, {"Weights": "0.5|0.6"}, "weights: sum to"),
        (BASKET_NOTE, {"Participation": "15O%"}, "is not a number"),
        (
            TOUCH,
            {"touch_type": "one", "upper_barrier": "1.2", "Observation": "weekly"},
            "'weekly' is not known",
        ),
        (BARRIER, {"KO": "1.25"}, "upper_barrier or lower_barrier"),
        (
            BASKET_NOTE,
            NO_BASKET | {"Und 1": "SX5E", "Und 3": "DAX", "Initial 1": "5750", "Initial 2": "23800"},
            "'23800' under 'Initial 2' has no underlying beside it",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(book, refusal, row, written, says):
    assert says in refusal(read_portfolio, book(changed(row, written)))


def test_one_heading_serves_each_product_in_its_own_way(write):
    tarf, note, option = read_portfolio(
        write(
            "Deal No,Instrument Type,Und,B/S,Nominal,C/P,Strike,KI,KO,Ratio,Target,Target type,Initial,"
            "Coupon,1st Fixing,Freq,Maturity\n"
            ",,,,,,,,,,pips,,,% p.a.,,,\n"
            "1,FX TARF,EURUSD Curncy,S,$1m,,1.18,1.21,1.12,1:2,1500,Exact,,,15-Apr-26,M,15-Mar-27\n"
            "2,Phoenix,SX5E Index,S,€2m,,,60%,100%,,,,5750,8,16-Jun-26,Q,16-Mar-27\n"
            "3,Option,SPX Index,S,400,P,6200,,,,,,,,,,18-Dec-26\n"
        )
    )
    assert (tarf.direction, tarf.notional, tarf.notional_currency, tarf.target) == ("sell", 1e6, "USD", 0.15)
    assert (tarf.knock_in, tarf.knock_out, tarf.leverage, tarf.fixing_count) == (1.21, 1.12, 2, 12)
    assert (note.notional, note.capital_barrier, note.call_barrier, note.fixing_count) == (-2e6, 0.6, 1, 4)
    assert (note.annual_coupon, option.notional, option.option_type) == (0.08, -400, "put")
    assert not any(trade.reading_doubts for trade in (tarf, note, option))


def test_a_trade_whose_cells_look_like_headings_is_no_header(trade_of):
    assert trade_of(OPTION | {"id": "ID", "Asset class": "Stock", "Sizing": "Notional"}).id == "ID"


def test_terms_go_through_a_table_and_come_back_the_same(shared, book):
    def cell(value):
        return (
            "|".join("" if item is None else str(item) for item in value)
            if isinstance(value, list)
            else value
        )

    terms = json.loads((shared / "cases/terms/book.json").read_text())
    terms = terms["trades"] if isinstance(terms, dict) else terms
    rows = [{name.replace("_", " ").title(): cell(value) for name, value in trade.items()} for trade in terms]
    meant = [trade_from_json(trade).to_json() for trade in terms]
    assert [trade.to_json() for trade in read_portfolio(book(*rows))] == meant


def test_documents_and_frames_take_the_same_headings(write, trade_of):
    row = changed(BASKET_NOTE, NO_BASKET) | {"Side": "Short", "KI (%)": 60, "Coupon p.a.": "8%"}
    row |= {"Underlying 1": "SX5E", "Underlying 2": "DAX", "Initial 1": 5750, "Initial 2": 23800}
    meant = trade_of(BASKET_NOTE | {"notional": "-1m", "capital_barrier": "0.6", "annual_coupon": "0.08"})
    assert (
        read_portfolio(write(json.dumps([row]), "b.json")) == read_portfolio(pd.DataFrame([row])) == [meant]
    )


@pytest.mark.parametrize("name", ["b.csv", "b.json", "b.yaml"])
def test_an_id_loses_the_spaces_that_nobody_sees(write, book, name):
    row = OPTION | {"id": "\u00a0A 1\u00a0\u202f"}
    path = book(row) if name == "b.csv" else write(json.dumps([row]), name)
    assert read_portfolio(path)[0].id == Vanilla(**row).id == "A 1"
