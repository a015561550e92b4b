"""From files to prices: each form of market against a closed form or its plain form."""

import math
from statistics import NormalDist

import pytest

from grid import read_market, read_portfolio
from grid.core.settings import Settings
from grid.risk import Problem, solve
from tests.files import chains
from tests.pricing.cases import agree

HEADER = "as_of,kind,name,expiry,point,value\n"
TERMS = "id,product,underlying,notional,option_type,strike,expiry,payment_lag,model\n"
CALL = TERMS + "C,vanilla,{},1,call,{},{},{},{}"


def black(forward, strike, variance):
    d1, normal = math.log(forward / strike) / math.sqrt(variance) + math.sqrt(variance) / 2, NormalDist()
    return forward * normal.cdf(d1) - strike * normal.cdf(d1 - math.sqrt(variance))


@pytest.fixture
def priced(write):
    """The rows of a book's one trade, by measure."""

    def rows(book, *markets, **options):
        (trade,) = read_portfolio(write(book, "book.csv"))
        market = read_market(*(write(text, f"market{number}.csv") for number, text in enumerate(markets)))
        result = solve(Problem(trade.to_json(), market, Settings.of(**{"greeks": ["delta"], **options})))
        return {row.measure: row for row in result.rows}

    return rows


@pytest.mark.parametrize("model", ["black", "local_vol", "slv"])
def test_a_cash_dividend_stays_fixed_in_price_and_delta(priced, model):
    market = f"{HEADER}2026-01-05,spot,X,,,100\n,currency,X,,,USD\n,rate,USD,1Y,,0.03\n,vol,X,1Y,ATM,0.2\n"
    rows = priced(CALL.format("X", 100, "2027-01-05", 0, model), market + ",cash_dividend,X,73D,,$6")

    def call(spot):
        return math.exp(-0.03) * black((spot - 6 * math.exp(-0.006)) * math.exp(0.03), 100, 0.04)

    agree(rows["price"], call(100))
    delta = (call(100.01) - call(99.99)) / 0.02
    agree(rows["delta"], delta)


def test_a_fridays_overnight_vol_runs_to_monday(priced):
    rows = "2026-01-09,spot,EURUSD,,,1.1\n,rate,USD,1Y,,0\n,rate,EUR,1Y,,0\n,vol,EURUSD,O/N,ATM,4.5%\n"
    found = priced(
        CALL.format("EURUSD", 1.1, "2026-01-12", 0, "black"), f"{HEADER}{rows},vol,EURUSD,1W,ATM,7%"
    )
    assert found["price"].value == pytest.approx(black(1.1, 1.1, 0.045**2 * 3 / 365), rel=1e-5)


def test_with_a_spot_lag_a_thursdays_forward_for_monday_runs_two_days(priced):
    rows = (
        "2022-01-06,spot,EURUSD Curncy,,,1.1\n,rate,USD,1Y,,0.1\n,rate,EUR,1Y,,0.05\n,vol,EUR=,1Y,ATM,0.1\n"
    )
    book = CALL.format("EUR/USD", 1.101, "2022-01-10", 2, "black")
    found = priced(book, f"{HEADER}{rows},convention,EURUSD,,Spot lag,T+2")
    call = math.exp(-0.1 * 6 / 365) * black(1.1 * math.exp(0.05 * 2 / 365), 1.101, 0.01 * 4 / 365)
    assert found["price"].value == pytest.approx(call, rel=1e-5)


def test_a_question_travels_with_the_trade_and_its_remedy_gives_the_right_price(priced):
    rows = "2026-03-16,spot,USDJPY,,,150\n,rate,USD,1Y,,3.47%\n,vol,USDJPY,1Y,ATM,9.75%\n,rate,JPY,1Y,,0.98"
    book = CALL.format("USDJPY", 150, "2027-03-16", 0, "black")
    assert all("For 0.98%, write 0.98%." in row.message for row in priced(book, HEADER + rows).values())
    mended = priced(book, f"{HEADER}{rows}%")["price"]
    call = math.exp(-0.0098) * black(150 * math.exp(0.0098 - 0.0347), 150, 0.0975**2)
    assert (mended.value, mended.message) == (pytest.approx(call, rel=1e-5), "")


def test_discount_factors_and_forwards_give_the_greeks_of_the_plain_market(priced):
    book = CALL.format("X", 100, "2026-10-05", 0, "black")
    start = f"{HEADER}2026-01-05,spot,X,,,100\n,currency,X,,,USD\n,vol,X,1Y,90,0.22\n,vol,X,1Y,110,0.19\n"
    plain = priced(book, f"{start},rate,USD,1Y,,0.03\n,dividend,X,1Y,,0.01", greeks="all")
    rows = f",discount,USD,1Y,,{math.exp(-0.03)}\n,forward,X,1Y,,{100 * math.exp(0.02)}"
    quoted = priced(book, start + rows, greeks="all")
    assert {name: row.value for name, row in quoted.items()} == pytest.approx(
        {name: row.value for name, row in plain.items()}, rel=1e-5
    )


def test_a_fit_warning_is_given_once_with_the_real_quotes(priced):
    market = f"{HEADER}2026-01-05,spot,X,,,100\n,currency,X,,,USD\n,rate,USD,1Y,,0\n"
    market += ",vol,X,1Y,ATM,0.3\n,vol,X,2Y,ATM,0.2"
    for row in priced(
        CALL.format("X", 100, "2026-10-05", 0, "black"), market, greeks=["vega", "theta"]
    ).values():
        assert row.message.count("A smooth surface") == row.message.count("from 20.00% to") == 1


def test_a_download_prices_a_listed_option_inside_its_spread(priced):
    rows = chains.listed()
    call = next(call for call, _ in rows if (call.expiry, call.strike) == (chains.EXPIRIES[1], 5250))
    found = priced(CALL.format("XYZ", 5250, call.expiry, 0, "black"), list(chains.cboe_2020(rows)))["price"]
    assert call.bid < found.value < call.ask
    assert not found.message
