import math
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.repricing import black_call
from grid import read_market
from grid.calibration import extrapolation_warnings, fit_surface
from tests.calibration.reference import table_calls
from tests.calibration.test_surface import assert_free_of_arbitrage
from tests.market.rows import STOCK, market_of, vol_rows

PAIR = "spot,EURCHF,,,1 rate,EUR,1Y,,0 rate,CHF,1Y,,0 "
SHARE = "spot,ACME,,,100 currency,ACME,,,USD rate,USD,1Y,,0 "
SHORT_SURFACES = {
    "peg": PAIR + vol_rows("EURCHF", "1M", {"ATM": 0.003, "25RR": 0.0015, "25BF": 0.0008}),
    "pair": PAIR + vol_rows("EURCHF", "2M", {"ATM": 0.06, "25RR": -0.01, "25BF": 0.004}),
    "crash": SHARE + vol_rows("ACME", "1M", {70: 0.85, 85: 0.68, 100: 0.5, 110: 0.39, 125: 0.36}),
    "coin": SHARE + vol_rows("ACME", "1M", {50: 1.3, 75: 1.1, 100: 1.0, 130: 1.05, 200: 1.25}),
}


@pytest.fixture(params=[*SHORT_SURFACES, "usdaed", "eurczk_2019-12-16", "spx_2018-02-05"])
def market(request):
    if request.param in SHORT_SURFACES:
        return market_of(SHORT_SURFACES[request.param])
    return read_market(request.getfixturevalue("shared") / "data" / "hard" / f"{request.param}.csv")


def test_the_at_the_money_vol_is_held_and_there_is_no_arbitrage(market):
    surface = fit_surface(market, market.underlyings[0])
    last = surface.expiries[-1]
    assert surface.vol(last * np.array([1.1, 2, 7, 30]), 0.0) == pytest.approx(surface.vol(last, 0.0), 1e-3)
    # Past a total variance of 9, differences of prices at the farthest strikes are rounding noise.
    assert_free_of_arbitrage(surface, years=min(30, 9 / float(surface.vol(last, 0.0)) ** 2))


def test_a_long_option_decays_about_as_it_would_at_a_fixed_vol(market):
    (name,), day = market.underlyings, 1 / 365
    today, tomorrow = fit_surface(market, name), fit_surface(market.shifted(days=1), name)
    for t in (0.8, 1.0, 2.0):
        k = np.array([-1, 0, 1]) * today.vol(t, 0.0) * math.sqrt(t)
        decay = today.vol(t, k) ** 2 * t - tomorrow.vol(t - day, k) ** 2 * (t - day)
        shares = decay / (today.vol(t, k) ** 2 * day)
        # At two years, 0.15 of a day's decay is a refit that moves the vol by a ten-thousandth of itself.
        assert shares[1] == pytest.approx(1, abs=0.15)
        # A deviation away the vol is not fixed: the strike's delta changes, and bounds on local vol bite.
        # The decay there must keep its sign, and stay within a factor of two.
        assert (np.abs(np.log(shares)) < math.log(2)).all()


def test_the_local_vol_produces_the_implied_vols(market):
    surface = fit_surface(market, market.underlyings[0])
    t = 6 * surface.expiries[-1]
    deviation = float(surface.vol(t, 0.0)) * math.sqrt(t)
    k = np.array([-1, 0, 0.7]) * deviation
    expected = black_call(k, surface.vol(t, k) * math.sqrt(t))
    table = SimpleNamespace(times=surface.times, k=surface.axis.k, variance=surface.local)
    assert table_calls(table, t, k, deviation) == pytest.approx(expected, abs=0.002 * deviation)


@pytest.mark.parametrize(
    ("rows", "years", "warned"),
    [
        ("vol,ACME,1M,ATM,0.2 vol,ACME,2M,ATM,0.2", 1.0, True),
        ("vol,ACME,1M,ATM,0.2 vol,ACME,2Y,ATM,0.2", 3.0, False),
        ("vol,ACME,1Y,90,0.22 vol,ACME,1Y,110,0.2", 3.0, True),
        ("vol,ACME,1Y,ATM,0.2", 5.0, False),
        ("vol,ACME,1W,ATM,0.2", 1.0, True),
        ("vol,ACME,1W,ATM,0.2", 0.06, False),
    ],
)
def test_a_trade_that_outlives_its_quotes_by_far_is_warned(rows, years, warned):
    warnings = extrapolation_warnings(market_of(STOCK + rows), "ACME", years)
    assert ["outlives the vol quotes of ACME" in warning for warning in warnings] == [True] * warned
