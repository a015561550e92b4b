"""A stock that is quoted in pence or cents gives the results of the same stock in the major currency."""

import math
from datetime import date

import pytest

import grid
from grid import read_market, read_portfolio
from grid.files import InputWarning
from grid.market import Market

MARKET = """as_of,kind,name,expiry,point,value
2026-03-16,spot,PIER,,,{spot}
2026-03-16,spot,ACME,,,100
2026-03-16,spot,GBPUSD,,,1.3
,currency,PIER,,,{unit}
,currency,ACME,,,USD
,rate,GBP,1Y,,4%
,rate,USD,1Y,,3%
,cash_dividend,PIER,2026-05-11,,{dividend}
,vol,PIER,1Y,ATM,22%
,vol,ACME,1Y,ATM,25%
,vol,GBPUSD,1Y,ATM,8%
,correlation,PIER,,GBPUSD,0.2
,correlation,PIER,,ACME,0.5
2026-02-16,fixing,PIER,,,{fixing}
"""
BOOK = """
- {{id: put, product: vanilla, underlying: PIER, notional: 5000, option_type: put, strike: {strike},
   expiry: 2026-09-16, currency: {unit}}}
- {{id: quanto, product: vanilla, underlying: PIER, notional: 5000, option_type: call, strike: {strike},
   expiry: 2026-09-16, currency: USD}}
- {{id: digital, product: digital, underlying: PIER, notional: 5000, option_type: call, strike: {strike},
   expiry: 2026-09-16}}
- {{id: tarf, product: tarf, underlying: PIER, notional: 1000, direction: buy, strike: {strike},
   first_fixing: 2026-02-16, frequency: 2M, fixing_count: 4, payment_lag: 25, target_amount: 2000,
   last_payment: exact}}
- {{id: note, product: autocallable, underlyings: [PIER, ACME], initial_levels: [{strike}, 100],
   notional: 100000, currency: USD, first_fixing: 2026-06-16, frequency: 3M, fixing_count: 3, coupon: 0.02,
   call_barrier: 1.0, capital_barrier: 0.7}}
"""
PENCE = {"unit": "GBp", "spot": 820, "dividend": 14, "fixing": 840, "strike": 800}
POUNDS = {"unit": "GBP", "spot": 8.2, "dividend": 0.14, "fixing": 8.4, "strike": 8}
STOCK = "as_of,kind,name,expiry,point,value\n2026-03-16,spot,PIER,,,820\n,vol,PIER,1Y,ATM,20%\n"


@pytest.fixture
def results(tmp_path):
    with grid.Client(database_url=f"sqlite:///{tmp_path}/jobs.db", in_process=True) as client:
        yield lambda book, market, **options: client.submit(book, market, model="black", **options).result()


def call(**terms):
    terms = {"underlying": "PIER", "option_type": "call", "strike": 820, "expiry": date(2027, 3, 16)} | terms
    return terms | {"id": "call", "notional": 10_000}


def test_every_product_has_the_value_and_risk_that_it_has_in_pounds(write, results):
    def rows(terms):
        book = read_portfolio(write(BOOK.format(**terms), "book.yaml"))
        found = results(book, read_market(write(MARKET.format(**terms))), greeks="delta,vega", paths=512)
        assert not any("Questioned" in row.message for row in found.rows)
        return {(row.trade, row.measure, row.factor, row.currency): row.value for row in found.rows}

    in_pence, in_pounds = rows(PENCE), rows(POUNDS)
    per_pound = {key: v * (100 if key[1:3] == ("delta", "PIER") else 1) for key, v in in_pence.items()}
    assert per_pound == pytest.approx(in_pounds, rel=1e-6)
    assert {key[-1] for key in in_pence} == {"GBP", "USD"}


@pytest.mark.parametrize(
    ("unit", "major", "parts"),
    [("GBX", "GBP", 100), ("ZAc", "ZAR", 100), ("ILA", "ILS", 100), ("USd", "USD", 100), ("KWF", "KWD", 1000),
     ("gbp", "GBP", 1)],
)  # fmt: skip
def test_a_call_is_blacks_in_the_major_currency(write, results, unit, major, parts):
    market = read_market(write(f"{STOCK},currency,PIER,,,{unit}\n,rate,{major},1Y,,0"))
    (row,) = results([grid.Vanilla(**call())], market, greeks="price").rows
    assert row.currency == major
    assert row.value == pytest.approx(10_000 * 820 / parts * math.erf(0.1 / math.sqrt(2)), rel=1e-3)


def test_a_notional_of_money_in_pence_is_read_so_and_questioned(write, results):
    market = read_market(write(MARKET.format(**PENCE)))
    pence, pounds = (
        results([grid.Digital(**call(currency=code))], market, greeks="price").rows[0]
        for code in ("GBp", "GBP")
    )
    assert (pence.currency, 100 * pence.value) == ("GBP", pytest.approx(pounds.value))
    assert "If they are in GBP, write GBP" in pence.message


@pytest.mark.parametrize(
    ("plain", "written"),
    [
        (PENCE, {"spot": "£8.20", "dividend": "0.14 GBP", "fixing": "840p"}),
        (POUNDS, {"spot": "820 GBp", "dividend": "14p", "fixing": "GBX 840"}),
    ],
)
def test_a_price_that_names_its_unit_is_converted(write, plain, written):
    assert read_market(write(MARKET.format(**plain | written))) == read_market(write(MARKET.format(**plain)))


def test_a_bare_dividend_in_pounds_is_questioned(write):
    market = read_market(write(MARKET.format(**PENCE | {"dividend": 0.14})))
    (question,) = market.questions(["PIER"], [])
    assert "If it is in GBP, write 14." in question


def test_a_chains_title_may_give_pence(write):
    chain = "Underlying: PIER,Spot: 820\nPrices in GBp\nAs of 2026-03-16\nExpiry,Type,Strike,Bid,Ask\n"
    market = read_market(write(chain + "2026-09-18,call,850,30,32\n2026-09-18,put,800,35,37\n"))
    assert (market.currency("PIER"), market.price_parts("PIER")) == ("GBP", 100)


def test_a_stored_market_with_a_curve_in_pence_keeps_its_meaning():
    rows = [
        ["spot", "PIER", "", "", 820.0],
        ["currency", "PIER", "", "", "GBX"],
        ["rate", "GBX", "1Y", "", 0],
    ]
    market = Market.from_json({"quotes": [["2026-03-16", *row] for row in rows]})
    assert (market.currency("PIER"), market.price_parts("PIER")) == ("GBX", 1)


def test_agorot_have_the_spelling_ilx_too(write):
    market = read_market(write(f"{STOCK},currency,PIER,,,ILX\n,rate,ILS,1Y,,4%"))
    assert (market.currency("PIER"), market.price_parts("PIER")) == ("ILS", 100)


def test_an_unknown_minor_unit_is_not_taken_for_its_currency_in_silence(write):
    with pytest.warns(InputWarning, match="'BWp' is read as BWP"):
        read_market(write(f"{STOCK},currency,PIER,,,BWp\n,rate,BWP,1Y,,4%"))


@pytest.mark.parametrize(
    ("unit", "amount", "paid_in", "dividend", "is_questioned"),
    [("GBp", 0.14, "GBP", 14, False), ("GBp", 14, "GBp", 14, False), ("GBP", 90, "GBp", 0.9, False),
     ("GBp", 14, "USD", 14, True)],
)  # fmt: skip
def test_a_list_of_dividends_may_give_their_currency(write, unit, amount, paid_in, dividend, is_questioned):
    listed = write(f"Ticker,Ex-date,Amount,Currency\nPIER,2026-08-10,{amount},{paid_in}", "listed.csv")
    market = read_market(write(f"{STOCK},currency,PIER,,,{unit}\n,rate,GBP,1Y,,4%"), listed)
    assert market.given("cash_dividend", "PIER")[0].number == dividend
    assert bool(market.questions(["PIER"], [])) == is_questioned
