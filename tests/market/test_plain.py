"""Discount factors, forwards and option prices give the market that rates, yields and vols give."""

import json
import math
from datetime import date

import numpy as np
import pytest

from benchmarks.repricing import black_call
from grid.core.errors import InputError, PricingError
from grid.core.shifts import Shift
from grid.market import Market
from grid.market.shifts import shifted
from grid.market.summary import describe_market
from tests.market.rows import EURUSD, STOCK, market_of

DAYS = (30, 182, 365, 1095)
USD, EUR, YIELDS = (0.05, 0.048, 0.045, 0.04), (0.02, 0.022, 0.025, 0.028), (0.0, 0.03, 0.02, 0.022)
STRIKES = (80, 90, 100, 110, 125)
TIMES = np.array([0.01, 0.3, 1.0, 1.7, 5.0])
SPOTS = "spot,EURUSD,,,1.1 spot,ACME,,,100 currency,ACME,,,USD "


def curve(kind, name, values):
    return "".join(f"{kind},{name},{days}D,,{value} " for days, value in zip(DAYS, values, strict=True))


def grown(spot, rates, yields):
    return spot * np.exp((np.array(rates) - yields) * DAYS / 365)


def vol(strike):
    return 0.25 - 0.001 * (strike - 100)


def option_rows():
    for days, forward, discount in zip(DAYS, grown(100, USD, YIELDS), grown(1, [0] * 4, USD), strict=True):
        for strike in STRIKES:
            call = forward * black_call(math.log(strike / forward), vol(strike) * math.sqrt(days / 365))
            yield f"call,ACME,{days}D,{strike},{discount * call} "
            yield f"put,ACME,{days}D,{strike},{discount * (call - forward + strike)} "


RATES = {"USD": curve("rate", "USD", USD), "EUR": curve("rate", "EUR", EUR)}
DISCOUNTS = curve("discount", "USD", grown(1, [0] * 4, USD)) + "discount,USD,0D,,1 "
DIVIDENDS, FORWARDS = curve("dividend", "ACME", YIELDS), curve("forward", "ACME", grown(100, USD, YIELDS))
OUTRIGHTS = curve("forward", "EURUSD", grown(1.1, USD, EUR))
POINTS = curve("forward_points", "EURUSD", (grown(1.1, USD, EUR) - 1.1) * 1e4)
VOLS = "".join(f"vol,ACME,{days}D,{strike},{vol(strike)} " for days in DAYS for strike in STRIKES)
PRICES = "".join(option_rows())
SAME_MARKETS = {
    "discounts and forwards": DISCOUNTS + OUTRIGHTS + FORWARDS + VOLS,
    "points imply the first curve": RATES["USD"] + POINTS + DIVIDENDS + VOLS,
    "points imply the second curve": RATES["EUR"] + POINTS + FORWARDS + VOLS,
    "the inverse pair": DISCOUNTS + curve("forward", "USDEUR", grown(1 / 1.1, EUR, USD)) + FORWARDS + VOLS,
    "both curves": DISCOUNTS + RATES["EUR"] + POINTS + FORWARDS + VOLS,
    "forwards replace dividends": DISCOUNTS + POINTS + FORWARDS + "dividend,ACME,2Y,,0.1 " + VOLS,
    "prices": DISCOUNTS + POINTS + DIVIDENDS + PRICES,
    "prices and parity": RATES["USD"] + POINTS + PRICES,
    "parity gives the rates too": POINTS + PRICES,
}
SHIFTS = [
    [],
    [Shift("spot_level", "ACME", 90), Shift("spot_level", "USDEUR", 0.8)],
    [Shift("rate", "USD", 0.01), Shift("rate", "EUR", -0.02, tenor="1Y")],
    [Shift("vol", "ACME", 0.02), Shift("dividend", "ACME", 0.01)],
    [Shift("days", "", 45)],
]


def readings(market):
    forwards = [market.forward(name, TIMES) for name in ("ACME", "EURUSD", "USDEUR")]
    vols = [vol for smile in market.smiles("ACME") for vol in smile.by_strike.values()]
    return np.concatenate([*forwards, market.discount("USD", TIMES), market.discount("EUR", TIMES), vols])


@pytest.mark.parametrize("rows", SAME_MARKETS.values(), ids=SAME_MARKETS)
def test_every_form_of_a_market_agrees_with_its_plain_form_before_and_after_every_shift(rows):
    plain = market_of(SPOTS + RATES["USD"] + RATES["EUR"] + DIVIDENDS + VOLS)
    stored = Market.from_json(json.loads(json.dumps(market_of(SPOTS + rows).to_json())))
    for shifts in SHIFTS:
        assert readings(shifted(stored, shifts)) == pytest.approx(readings(shifted(plain, shifts)), rel=1e-7)
    assert readings(Market(stored.plain.quotes)) == pytest.approx(readings(plain), rel=1e-7)


def test_with_both_curves_the_forwards_rule_and_the_curves_only_discount():
    forwards = "forward,EURUSD,73D,,1.11 forward,EURUSD,730D,,1.2 "
    bumpy, flat = market_of(SPOTS + RATES["USD"] + RATES["EUR"] + forwards), market_of(EURUSD + forwards)
    assert bumpy.forward("EURUSD", np.array([0.2, 2.0])) == pytest.approx([1.11, 1.2], rel=1e-13)
    assert bumpy.forward("EURUSD", TIMES) == pytest.approx(flat.forward("EURUSD", TIMES), rel=1e-13)
    assert flat.discount("EUR", 1.0) == pytest.approx(math.exp(-0.02))


def test_a_pip_against_the_yen_is_a_hundredth_and_one_implied_curve_implies_the_next():
    rows = "spot,EURJPY,,,160 forward_points,EURJPY,365D,,-250 spot,EURUSD,,,1.1 rate,USD,1Y,,0.05 "
    market = market_of(rows + "forward_points,EURUSD,365D,,200")
    assert market.forward("EURJPY", 1.0) == pytest.approx(157.5)
    assert market.discount("JPY", 1.0) == pytest.approx(math.exp(-0.05) * 1.12 / 1.1 * 160 / 157.5)


def test_cash_dividends_come_on_top_of_a_yield_and_past_ones_are_ignored():
    rows = "dividend,ACME,1Y,,0.01 cash_dividend,ACME,73D,,2 cash_dividend,ACME,2023-10-02,,2"
    market = market_of(STOCK + rows)
    assert market.forward("ACME", 1.0) == pytest.approx(100 * math.exp(0.04) - 2 * math.exp(0.04 * 0.8))
    assert market.shifted(days=73).forward("ACME", 1.0) == pytest.approx(100 * math.exp(0.04))
    with pytest.raises(PricingError, match="worth more than a spot of 1"):
        market.forward("ACME", 1.0, spot=1)


def test_quoted_forwards_are_met_with_cash_dividends_between_them():
    rows = (
        "cash_dividend,ACME,73D,,2 cash_dividend,ACME,500D,,3 forward,ACME,146D,,99.5 forward,ACME,730D,,103"
    )
    market = market_of(STOCK + rows)
    assert market.forward("ACME", np.array([0.4, 2.0])) == pytest.approx([99.5, 103], rel=1e-13)
    assert market.forward("ACME", 0.2 - 1e-8) - market.forward("ACME", 0.2) == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize(
    "rows",
    [
        "rate,GBP,365D,,0.05 discount,GBP,365D,,0.96",
        "forward,EURUSD,1Y,,1.12 forward_points,EURUSD,1Y,,250",
        "forward,EURUSD,1Y,,1.12 forward,USDEUR,1Y,,0.9",
    ],
)
def test_two_forms_of_one_fact_must_agree(rows):
    with pytest.raises(InputError, match="disagree"):
        market_of(EURUSD + rows)


def fx(today, rows, calendar="US|TARGET", lag=2):
    rules = f"convention,EURUSD,,spot_lag,{lag} convention,EURUSD,,calendar,{calendar} "
    return market_of(" ".join(f"{row}@{today}" for row in (EURUSD + rules + rows).split()))


@pytest.mark.parametrize(
    ("today", "tenor", "expiry", "delivery"),
    [
        ("2026-03-16", "1M", "2026-04-16", "2026-04-20"),  # the 18th is a Saturday
        ("2026-03-16", "1W", "2026-03-23", "2026-03-25"),
        ("2026-02-25", "1M", "2026-03-27", "2026-03-31"),  # from one month's end to the next
        ("2026-03-26", "2M", "2026-05-27", "2026-05-29"),  # the 30th is a Saturday: back, not into June
        ("2026-03-27", "1W", "2026-04-07", "2026-04-07"),  # Good Friday and Easter Monday
        ("2026-01-16", "1W", "2026-01-23", "2026-01-27"),  # a US holiday on the 19th does not delay spot
        ("2026-01-15", "1W", "2026-01-22", "2026-01-27"),  # but cannot be the spot date
        ("2026-04-02", "ON", "2026-04-07", "2026-04-07"),
    ],
)
def test_tenors_roll_as_the_fx_market_counts_them(today, tenor, expiry, delivery):
    market = fx(today, f"vol,EURUSD,{tenor},ATM,0.07 forward_points,EURUSD,{tenor},,10")
    assert [market.given(kind, "EURUSD")[0].expiry for kind in ("vol", "forward_points")] == [
        expiry,
        delivery,
    ]


def test_a_forward_runs_from_the_spot_date_to_delivery():
    market = fx("2022-01-06", "", "weekdays")  # a Thursday
    days = np.array([0, 1, 4, 6, 7])
    assert market.forward("EURUSD", days / 365) == pytest.approx(
        1.1 * np.exp(0.03 * np.array([0, 1, 2, 4, 7]) / 365)
    )
    assert market.forward("USDEUR", 4 / 365) * market.forward("EURUSD", 4 / 365) == pytest.approx(1)


@pytest.mark.parametrize("dropped", ["", "rate,EUR", "rate,USD"])
def test_a_fixing_on_a_tenors_expiry_has_that_tenors_forward(dropped):
    strip = {"ON": 0.5, "TN": 0.5, "SN": 0.6, "1M": 20, "1Y": 210}
    whole = fx("2026-03-16", "".join(f"forward_points,EURUSD,{t},,{v} " for t, v in strip.items()))
    market = Market(quote for quote in whole.quotes if f"{quote.kind},{quote.name}" != dropped)
    times = np.array([market.years_to(day) for day in ("2026-03-17", "2026-04-16", "2027-03-16")])
    assert market.forward("EURUSD", times) == pytest.approx([1.10006, 1.102, 1.121], rel=1e-13)


def test_overnight_is_the_next_business_day():
    market = market_of("spot,EURUSD,,,1.1@2026-01-09 rate,USD,ON,,0.04@2026-01-09")
    assert (
        market.years_to(market.rows("rate", "USD")[0].expiry) == (date(2026, 1, 12) - market.as_of).days / 365
    )


@pytest.mark.parametrize("pair", ["EURUSD", "USDEUR"])
@pytest.mark.parametrize("dropped", ["", "rate,EUR", "rate,USD"])
def test_a_pairs_option_prices_give_its_forward_and_vols(pair, dropped):
    plain = fx("2026-03-16", "")
    t, paid = plain.years_to("2026-09-16"), plain.years_to("2026-09-18")
    forward, discount = plain.forward(pair, t), plain.discount(pair[3:], paid)
    rows = ""
    for strike in forward * np.array([0.95, 0.99, 1.02, 1.06]):
        call = discount * forward * black_call(math.log(strike / forward), 0.08 * math.sqrt(t))
        rows += (
            f"call,{pair},6M,{strike},{call} put,{pair},6M,{strike},{call - discount * (forward - strike)} "
        )
    market = Market(q for q in fx("2026-03-16", rows).quotes if f"{q.kind},{q.name}" != dropped)
    assert market.forward("EURUSD", t) == pytest.approx(plain.forward("EURUSD", t), rel=1e-9)
    assert list(market.smiles("EURUSD")[0].by_strike.values()) == pytest.approx([0.08] * 4, rel=1e-7)
    assert market.questions(["EURUSD"], ["EUR", "USD"]) == ()


def test_the_summary_says_where_forwards_and_curves_come_from():
    market = market_of(SPOTS + POINTS + PRICES + "vol,EURUSD,1Y,ATM,0.08 spot,B,,,5")
    shown = describe_market(market, ["ACME", "EURUSD", "B"])
    assert shown["ACME"]["forwards"].endswith("from put-call parity")
    assert shown["ACME"]["options"] == "40 of 40 prices are used"
    assert shown["EURUSD"]["forwards"].endswith("from 4 quoted")
    assert shown["USD curve"]["from"] == "put-call parity of ACME"
    assert shown["EUR curve"] == {
        "zero rates": "30D 2.000%, 182D 2.200%, 365D 2.500%, 1095D 2.800%",
        "from": "the forwards of EURUSD",
    }
    assert "no currency for B" in shown["B"]["MISSING"]
