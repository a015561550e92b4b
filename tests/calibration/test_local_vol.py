import math

import numpy as np
import pytest

from benchmarks.repricing import black_call, black_vega, pillars
from grid import read_market
from grid.calibration import fit_surface, local_vol
from tests.calibration.markets import SNAPSHOTS, skew, snapshot, stock_market
from tests.calibration.reference import table_calls
from tests.market.rows import STOCK, market_of


@pytest.mark.parametrize("label", SNAPSHOTS)
def test_an_independent_pde_reprices_the_surface_at_any_spot(shared, label):
    surface = fit_surface(*snapshot(shared, label))
    for t, shift in ((7 / 365, 0), (0.3, 0), (2, 0), (0.1, -0.04), (1, 0.04)):
        k = pillars(surface, t)
        vols = surface.vol(t, k + shift)
        calls = table_calls(local_vol(surface, shift), t, k, vols[2] * math.sqrt(t))
        misses = (calls - black_call(k, vols * math.sqrt(t))) / black_vega(k, vols, t)
        assert np.abs(misses).max() < 3e-4


def test_a_known_local_vol_is_recovered(shared):
    table = local_vol(fit_surface(read_market(shared / "cases" / "skew_market.csv"), "EURUSD"))
    spots = np.linspace(1.13, 1.19, 13)
    for row in np.flatnonzero(table.times[1:] < 1.5):
        found = np.sqrt(np.interp(np.log(spots / 1.16), table.k, table.variance[row]))
        tolerance = 1.5e-3 if table.times[row] < 1 / 365 else 2e-4
        assert found == pytest.approx(0.26 * (spots - 0.85) / spots, rel=tolerance)


@pytest.mark.parametrize("t", [0.1, 0.8])
def test_sticky_strike_gives_blacks_delta_and_gamma(t):
    surface = fit_surface(stock_market(skew), "ACME")
    k, shifts = pillars(surface, t), np.array([-0.02, 0, 0.02])
    deviations = surface.vol(t, k) * math.sqrt(t)
    found = [math.exp(s) * table_calls(local_vol(surface, s), t, k - s, deviations[2]) for s in shifts]
    black = [math.exp(s) * black_call(k - s, deviations) for s in shifts]
    for weights in ([-1, 0, 1], [1, -2, 1]):
        assert np.dot(weights, found) == pytest.approx(np.dot(weights, black), rel=2e-3)


def test_a_shift_into_arbitrage_stays_bounded_and_warns(shared):
    surface = fit_surface(*snapshot(shared, "spx_2023-06-05"))
    today = local_vol(surface).variance
    for shift in np.linspace(-0.3, 0.3, 13):
        ratio = local_vol(surface, shift).variance / today
        assert 0 < ratio.min() <= ratio.max() <= 12.5 + 1e-9
    assert not local_vol(surface, 0.03).warnings
    assert "arbitrage" in local_vol(surface, 0.15).warnings[0]


def test_a_flat_market_has_one_local_variance():
    surface = fit_surface(market_of(STOCK + "vol,ACME,1Y,ATM,0.3"), "ACME")
    assert (local_vol(surface, 0.1).variance == 0.3**2).all()
