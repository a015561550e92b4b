import json

import pytest

from grid.core.errors import InputError, PricingError
from grid.market import Market
from tests.market.rows import EURUSD, STOCK, market_of


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("price,ACME,,,1", "kind must be one of"),
        ("spot,,,,1", "name is empty"),
        ("spot,B,,,0", "above zero"),
        ("spot,B,,,nan", "not a number"),
        ("spot,B,1Y,,1", "has no expiry"),
        ("spot,B,,ATM,1", "has no point"),
        ("spot,B,,,1@2024-01-03", "valuation date"),
        ("rate,GBP,1Y,,0.04@2023-12-29", "dated 2023-12-29"),
        ("vol,ACME,1Y,ATM,0.2@2023-12-29", "dated 2023-12-29"),
        ("fixing,ACME,,,99@2024-01-03", "after the valuation date"),
        ("rate,GBP,1Y,,4.5", "write 0.045"),
        ("rate,GBP,,,0.04", "expiry is empty"),
        ("rate,GBP,1Q,,0.04", "not a tenor"),
        ("rate,GBP,99999Y,,0.04", "beyond the calendar"),
        ("rate,Sterling,1Y,,0.04", "currency code"),
        ("dividend,ACME,1Y,,2.5", "write 0.025"),
        ("dividend,EURUSD,1Y,,0.02", "rate row for EUR"),
        ("currency,EURUSD,,,EUR", "priced in USD"),
        ("vol,EURUSD,1Y,ATM,7.1", "write 0.071"),
        ("vol,ACME,1Y,ATM,-0.2", "at least"),
        ("vol,ACME,2024-01-02,ATM,0.2", "not after the valuation date"),
        ("vol,ACME,1Y,25XX,0.2", "must be a strike"),
        ("vol,ACME,1Y,-5,0.2", "strike must be above zero"),
        ("vol,EURUSD,1Y,25RR,-1.2", "write -0.012"),
        ("vol,EURUSD,1Y,25RR,-0.3 vol,EURUSD,1Y,ATM,0.07 vol,EURUSD,1Y,25BF,0.002", "as decimals"),
        ("vol,EURUSD,1Y,ATM,0.07 vol,USDEUR,2Y,ATM,0.08", "both ways round"),
        ("correlation,ACME,,EURUSD,60", "between -1 and 1"),
        ("correlation,ACME,,,0.5", "name the other"),
        ("correlation,ACME,,ACME,0.5", "with itself"),
        ("convention,EURUSD,,butterfly,market", "broker or smile"),
        ("convention,EURUSD,,delta,spot", "point must be one of"),
        ("convention,EURUSD,,forward_delta_from,soon", "not a tenor"),
        ("convention,ACME,,atm,forward", "currency pairs"),
        ("slv,EURUSD,,mixing,60", "from 0 to 1"),
        ("slv,EURUSD,,kappa,1", "point must be one of"),
    ],
)
def test_a_bad_row_is_refused_with_its_place(rows, message):
    with pytest.raises(InputError, match=rf"row 7 .*{message}"):
        market_of(EURUSD + STOCK + rows)


@pytest.mark.parametrize(
    "rows",
    [
        "spot,GBPUSD,,,1.25 spot,GBPUSD,,,1.26",
        "spot,GBPUSD,,,1.25 spot,USDGBP,,,0.81",
        "rate,USD,1Y,,0.05 rate,USD,2025-01-02,,0.04",
        "vol,A,1Y,90,0.2 vol,A,12M,90.0,0.21",
        "vol,GBPUSD,1Y,25RR,0.01 vol,USDGBP,1Y,25RR,0.01",
        "correlation,A,,B,0.5 correlation,B,,A,0.6",
        "correlation,A,,GBPUSD,0.5 correlation,USDGBP,,A,0.5",
        "fixing,GBPUSD,,,1.25@2023-05-02 fixing,USDGBP,,,1.25@2023-05-02",
        "convention,GBPUSD,,premium_adjusted,true convention,USDGBP,,premium_adjusted,true",
    ],
)
def test_rows_that_disagree_are_both_named(rows):
    with pytest.raises(InputError, match="disagree") as caught:
        market_of(rows + " spot,A,,,1")
    assert "row 1 " in str(caught.value)
    assert "row 2 " in str(caught.value)


def test_every_problem_comes_at_once():
    with pytest.raises(InputError) as caught:
        market_of(STOCK + "vol,ACME,1Y,ATM,20 rate,EUR,1Y,,3 spot,ACME,,,101")
    assert len(str(caught.value).splitlines()) == 3


def test_a_market_needs_a_spot():
    with pytest.raises(InputError, match="no spot row"):
        market_of("rate,USD,1Y,,0.05")


def test_order_and_repeats_do_not_change_a_market():
    rows = EURUSD + STOCK + "vol,ACME,1Y,90,0.2 correlation,ACME,,EURUSD,0.3 "
    market = market_of(rows)
    again = market_of("spot,USDEUR,,,0.9091 correlation,ACME,,USDEUR,-0.3 " + " ".join(rows.split()[::-1]))
    assert again == market == Market.from_json(json.loads(json.dumps(market.to_json())))
    assert hash(again) == hash(market)
    assert market.shifted(spots={"ACME": 101}).digest != market.digest


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no vol for EURUSD"),
        ("vol,EURUSD,1Y,ATM,0.07 vol,EURUSD,1Y,25RR,0.01", "no 25BF"),
        ("vol,EURUSD,1Y,25BF,0.002 vol,EURUSD,1Y,25RR,0.01", "no ATM"),
        ("vol,EURUSD,1Y,90,0.07 vol,EURUSD,1Y,110,0.08", "units of the spot"),
    ],
)
def test_a_gap_in_one_underlying_spares_the_others(rows, message):
    market = market_of(EURUSD + STOCK + "vol,ACME,1Y,ATM,0.2 " + rows)
    assert market.atm_vol("ACME", 0.5) == pytest.approx(0.2)
    with pytest.raises(PricingError, match=message):
        market.atm_vol("EURUSD", 0.5)
