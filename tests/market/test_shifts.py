import math
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.repricing import black_call
from grid.calibration import fit_surface
from grid.core.errors import PricingError
from grid.core.shifts import TENORS, Shift
from grid.market import Market
from grid.market.shifts import shifted, tenor_weight
from tests.calibration.markets import FX_ROWS, FX_SMILE, skew, stock_market
from tests.calibration.reference import table_calls
from tests.market.rows import EURUSD, STOCK, TODAY, market_of, vol_rows

FLAT = STOCK + "vol,ACME,1Y,ATM,0.2 "
TIMES = np.array([0.01, 0.06, 0.4, 274 / 365, 1.5, 4.0, 12.0])


def test_bucket_weights_are_triangles_that_sum_to_one():
    assert sum(tenor_weight(tenor, TODAY, TIMES) for tenor in TENORS) == pytest.approx(np.ones(len(TIMES)))
    assert tenor_weight("1Y", TODAY, np.array([182, 274, 366, 731]) / 365) == pytest.approx([0, 0.5, 1, 0])


@pytest.mark.parametrize("tenor", TENORS)
def test_a_bucket_moves_a_flat_market_by_its_weight(tenor):
    shifts = [Shift("vol", "ACME", 0.01, tenor=tenor), Shift("rate", "USD", 0.01, tenor=tenor)]
    market = shifted(market_of(FLAT), shifts)
    market, moves = Market(market.quotes), 0.01 * tenor_weight(tenor, TODAY, TIMES)
    assert market.discount("USD", TIMES) == pytest.approx(np.exp(-(0.05 + moves) * TIMES), rel=1e-14)
    assert market.atm_vol("ACME", TIMES) == pytest.approx(0.2 + moves)
    assert fit_surface(market, "ACME").vol(TIMES, 0.1) == pytest.approx(0.2 + moves, abs=4e-5)
    assert fit_surface(market, "ACME").is_flat


@pytest.mark.parametrize("name", ["USDEUR", "ACME"])
def test_a_smiles_buckets_sum_to_its_parallel_shift(name):
    market = stock_market(skew) if name == "ACME" else market_of(FX_ROWS)

    def move(tenor):
        shifts = (Shift("vol", name, size, tenor=tenor) for size in (0.002, -0.002))
        up, down = (fit_surface(shifted(market, [shift]), name) for shift in shifts)
        return up.vol(TIMES[:, None], [-0.05, 0, 0.05]) - down.vol(TIMES[:, None], [-0.05, 0, 0.05])

    assert sum(map(move, TENORS)) == pytest.approx(move(""), rel=1e-3)


def test_a_buckets_local_vol_produces_its_implied_vols():
    market, k = market_of(FX_ROWS), np.array([-0.1, 0, 0.1])

    def both_ways(size, t):
        surface = fit_surface(shifted(market, [Shift("vol", "EURUSD", size, tenor="6M")]), "EURUSD")
        table = SimpleNamespace(times=surface.times, k=surface.axis.k, variance=surface.local)
        return np.array([table_calls(table, t, k, 0.1), black_call(k, surface.vol(t, k) * math.sqrt(t))])

    for t in (0.4, 0.75, 1.2):
        solved, black = (both_ways(0.005, t) - both_ways(-0.005, t)) / 0.01
        assert solved == pytest.approx(black, abs=0.003)  # an at-the-money vega is about 0.3


def test_skew_and_curvature_move_other_deltas_in_proportion():
    market = market_of(EURUSD + vol_rows("EURUSD", "1Y", FX_SMILE))
    moved = market.shifted(risk_reversals={"USDEUR": 0.002}, butterflies={"EURUSD": 0.003})
    found = {row.point: row.value for row in moved.rows("vol", "EURUSD")}
    assert found == pytest.approx({"ATM": 0.1, "25RR": -0.022, "10RR": -0.0418, "25BF": 0.006, "10BF": 0.022})


@pytest.mark.parametrize(
    "vols",
    [
        {"ATM": 0.1},
        {"25P": 0.1, "ATM": 0.1, "25C": 0.1},
        dict.fromkeys(np.linspace(0.9, 1.4, 11).round(2), 0.1),
    ],
)
def test_a_risk_reversal_is_the_same_however_the_smile_is_quoted(vols):
    moved = market_of(EURUSD + vol_rows("EURUSD", "365D", vols)).shifted(risk_reversals={"EURUSD": 0.004})
    put, call = fit_surface(moved, "EURUSD").vol(1.0, [0.005 - 0.06745, 0.005 + 0.06745])
    assert call - put == pytest.approx(0.004, rel=0.03)


def test_correlations_and_dividends_shift():
    market = market_of(EURUSD + FLAT + "correlation,USDEUR,,ACME,0.3")
    moved = market.shifted(correlations={("ACME", "EURUSD"): 0.1}, dividends={"ACME": 0.02})
    assert moved.correlation("ACME", "EURUSD") == pytest.approx(-0.2)
    assert moved.forward("ACME", 2.0) == pytest.approx(100 * math.exp(0.06))


@pytest.mark.parametrize(
    ("shift", "message"),
    [
        ({"vols": {"EURUSD": 10}}, "for 10 points, write 0.1"),
        ({"rates": {"USD": 2}}, "write 0.02"),
        ({"vols": {"ACME": math.inf}}, "give a number"),
        ({"spots": {"ACME": math.nan}}, "give a number"),
        ({"spots": {"USDEUR": 0}}, "smaller one"),
        ({"dividends": {"EURUSD": 0.01}}, "rate of EUR"),
        ({"correlations": {("ACME", "EURUSD"): 0.8}}, "from 0.3 to 1.1"),
        ({"risk_reversals": {"EURUSD": -0.2}}, "negative"),
    ],
)
def test_a_shift_that_cannot_be_is_refused_at_once(shift, message):
    with pytest.raises(PricingError, match=message):
        market_of(FX_ROWS + FLAT + "correlation,ACME,,EURUSD,0.3").shifted(**shift)


@pytest.mark.parametrize(("size", "tenor", "message"), [(10, "1Y", "decimals"), (0.01, "7M", "not a bucket")])
def test_a_shift_at_a_tenor_is_checked_too(size, tenor, message):
    with pytest.raises(PricingError, match=message):
        shifted(market_of(FLAT), [Shift("vol", "ACME", size, tenor=tenor)])


def test_a_fixing_that_is_passed_takes_the_spot_of_the_shifts_before_it():
    fall, wait = Shift("spot", "ACME", -0.1), Shift("days", "", 2)
    first, last = shifted(market_of(FLAT), [fall, wait]), shifted(market_of(FLAT), [wait, fall])
    assert (first.spot("ACME"), first.fixing("ACME", TODAY)) == (90, 90)
    assert (last.spot("ACME"), last.fixing("ACME", TODAY)) == (90, 100)


def test_a_market_stored_with_an_impossible_vol_still_opens():
    stored = market_of(EURUSD + "vol,EURUSD,1Y,ATM,0.07").to_json()
    stored["quotes"][-1][-1] = 10.07
    assert Market.from_json(stored).atm_vol("EURUSD", 1.0) == pytest.approx(10.07)


def test_fixings_that_a_shift_makes_up_are_marked():
    stored = market_of(FLAT + "fixing,ACME,,,99").shifted(days=3).to_json()
    market, days = Market.from_json(stored), [TODAY + timedelta(day) for day in range(4)]
    assert [market.fixing("ACME", day) for day in days] == [99, 100, 100, None]
    assert [market.assumed_fixing("ACME", day) for day in days] == [False, True, True, False]
