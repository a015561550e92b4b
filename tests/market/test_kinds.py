"""What follows from the table of kinds: a row's step in an explain, its part of a market, and its inverse."""

import pytest

from grid.core.errors import PricingError
from grid.core.shifts import Shift
from grid.market.kinds import KINDS, QuoteKind
from grid.market.parts import in_order, part_of
from grid.market.shifts import shifted
from grid.risk.steps import STEPS, step_markets
from tests.market.rows import EURUSD, STOCK, market_of

START = EURUSD + STOCK + "vol,ACME,1Y,ATM,0.2 "
# For each kind that a plain market can hold, a row that START lacks, and the step that explains it.
ADDED = {
    "spot": ("spot,OTHER,,,50", "spot"),
    "currency": ("currency,OTHER,,,EUR", "spot"),
    "fixing": ("fixing,ACME,,,99@2023-12-01", "spot"),
    "vol": ("vol,ACME,2Y,ATM,0.25", "vol"),
    "slv": ("slv,ACME,,mixing,0.5", "vol"),
    "convention": ("convention,EURUSD,,butterfly,smile", "vol"),
    "rate": ("rate,USD,2Y,,0.04", "rate"),
    "basis": ("basis,EURUSD,1Y,,0.001", "rate"),
    "shift": ("shift,USD,1Y,rate,0.01", "rate"),
    "dividend": ("dividend,ACME,1Y,,0.02", "dividend"),
    "cash_dividend": ("cash_dividend,ACME,2024-06-03,,1", "dividend"),
    "correlation": ("correlation,ACME,,EURUSD,0.3", "correlation"),
}


@pytest.mark.parametrize("kind", [name for name, kind in KINDS.items() if not kind.is_price])
def test_each_kind_is_explained_under_its_own_step(kind):
    row, own_step = ADDED[kind]
    first, second = market_of(START), market_of(START + row)
    markets, place = step_markets(first, second), STEPS.index(own_step)
    assert all(markets[step] == in_order(first, first.quotes) for step in STEPS[:place])
    assert all(markets[step] == in_order(second, second.quotes) for step in STEPS[place:])


def test_a_part_has_its_underlyings_either_way_round_and_only_its_currencies():
    others = "spot,OTHER,,,50 correlation,ACME,,EURUSD,0.3 correlation,ACME,,OTHER,0.5 discount,GBP,1Y,,0.96"
    buckets = [Shift("rate", currency, 0.01, tenor="1Y") for currency in ("USD", "EUR")]
    part = part_of(shifted(market_of(START + others), buckets), ("ACME", "USDEUR"), ("USD", "GBP"))
    assert {(row.kind, row.name, row.point) for row in part.quotes} == {
        ("spot", "ACME", ""),
        ("spot", "EURUSD", ""),
        ("currency", "ACME", ""),
        ("vol", "ACME", "ATM"),
        ("correlation", "ACME", "EURUSD"),
        ("rate", "USD", ""),
        ("shift", "USD", "rate"),
        ("rate", "GBP", ""),
    }


@pytest.mark.parametrize(
    ("row", "point", "value"),
    [
        ("fixing,EURUSD,,,1.25", "", 0.8),
        ("currency,EURUSD,,,USD", "", "EUR"),
        ("basis,EURUSD,1Y,,0.001", "", -0.001),
        ("vol,EURUSD,1Y,1.25,0.1", "0.8", 0.1),
        ("vol,EURUSD,1Y,25C,0.1", "25P", 0.1),
        ("vol,EURUSD,1Y,25RR,0.01", "25RR", -0.01),
        ("vol,EURUSD,1Y,25BF,0.01", "25BF", 0.01),
        ("slv,EURUSD,,correlation,0.3", "correlation", -0.3),
        ("slv,EURUSD,,mixing,0.3", "mixing", 0.3),
        ("convention,EURUSD,,premium_adjusted,true", "premium_adjusted", "false"),
    ],
)
def test_a_pairs_row_serves_its_inverse(row, point, value):
    (found,) = market_of(EURUSD + row).rows(row.partition(",")[0], "USDEUR")
    assert (found.name, found.point, found.value) == ("USDEUR", point, value)


def test_a_doubt_about_no_one_row_is_about_its_underlying():
    market = market_of("spot,ACME,,,100 call,ACME,1Y,100,8 put,ACME,1Y,100,6")
    (notice,) = market.doubts(["ACME"], [])
    assert notice.subject == "ACME"
    assert "are not used" in notice.text


def test_a_missing_curve_of_a_new_kind_is_asked_for_by_name(monkeypatch):
    monkeypatch.setitem(KINDS, "inflation", QuoteKind("currency", "curve", "yield", step="rate"))
    with pytest.raises(PricingError, match="add a row such as 2024-01-02,inflation,USD,1Y,,RATE"):
        market_of(START).curve("inflation", "USD")
