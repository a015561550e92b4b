import math

import numpy as np
import pytest

from benchmarks.repricing import black_call, black_vega, pillars, with_slv
from grid.calibration import Slv, calibrate_slv, fit_surface, local_vol
from grid.core.errors import PricingError
from tests.calibration.markets import FX_ROWS, skew, stock_market
from tests.calibration.reference import slv_calls
from tests.market.rows import EURUSD, market_of, vol_rows

FLAT = EURUSD + "vol,EURUSD,1Y,ATM,0.1 "
GIVEN = "slv,EURUSD,,vol_of_vol,1.5 slv,EURUSD,,correlation,-0.6 slv,EURUSD,,mixing,1 "


@pytest.mark.parametrize(
    ("market", "name", "shift"),
    [
        (market_of(FX_ROWS + "slv,EURUSD,,mixing,1"), "EURUSD", 0),
        (market_of(FX_ROWS), "USDEUR", 0),
        (market_of(FLAT + GIVEN), "EURUSD", 0),
        (market_of(FLAT + GIVEN + "slv,EURUSD,3M,mixing,0"), "EURUSD", 0),
        (stock_market(skew), "ACME", 0.05),
    ],
    ids=["fitted", "inverse", "given", "switched on late", "sticky strike"],
)
def test_an_independent_simulation_reprices_the_smile(market, name, shift):
    surface, t = fit_surface(market, name), 0.9
    k = pillars(surface, t)
    vols = surface.vol(t, k + shift)
    calls, errors = slv_calls(calibrate_slv(market, name, 1, shift), t, k, vols * math.sqrt(t))
    misses = np.abs(calls - black_call(k, vols * math.sqrt(t)))
    vegas = black_vega(k, vols, t)
    # The simulation's 95% intervals are within 1% of the vol, and the slack is for Euler's steps.
    assert (2 * errors < 0.01 * vols * vegas).all()
    assert (misses < 3 * errors + 3e-4 * vegas).all()


@pytest.mark.parametrize("rows", [FX_ROWS + "slv,EURUSD,,mixing,0", FLAT], ids=["mixing 0", "flat"])
def test_with_no_vol_of_vol_the_leverage_is_the_local_vol(rows):
    market = market_of(rows)
    slv = calibrate_slv(market, "EURUSD", 2)
    assert not slv.vol_of_vol.any()
    assert (slv.leverage.variance == local_vol(fit_surface(market, "EURUSD")).variance).all()


def test_the_fit_recovers_the_parameters_behind_a_sabr_smile():
    def sabr(k, alpha=0.1, nu=0.6, rho=-0.4):
        z = -nu / alpha * k
        return alpha * z / math.log((math.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))

    rows = "spot,EURUSD,,,1 rate,EUR,1Y,,0 rate,USD,1Y,,0 "
    for days in (91, 182, 365):
        strikes = np.linspace(-0.25, 0.25, 12) * math.sqrt(days / 365)
        rows += vol_rows("EURUSD", f"{days}D", {math.exp(k): sabr(k) for k in strikes})
    slv = calibrate_slv(with_slv(market_of(rows), "EURUSD", mixing=1, mean_reversion=0), "EURUSD", 1)
    assert slv.vol_of_vol == pytest.approx(0.6, abs=0.04)
    assert slv.correlation == pytest.approx(-0.4, abs=0.03)


def test_at_full_mixing_the_leverage_has_little_smile_left():
    market = market_of(FX_ROWS + "slv,EURUSD,,mixing,1")
    surface = fit_surface(market, "EURUSD")

    def spread(table):
        row = np.searchsorted(table.times, 0.9)
        return np.ptp(np.log(np.interp(pillars(surface, 0.9), table.k, table.variance[row])))

    assert spread(calibrate_slv(market, "EURUSD", 1).leverage) < 0.35 * spread(local_vol(surface))


def test_rows_hold_up_to_their_expiry_and_mixing_scales_them():
    rows = "slv,EURUSD,,vol_of_vol,1 slv,EURUSD,73D,vol_of_vol,2 slv,USDEUR,,correlation,0.5 "
    slv = calibrate_slv(market_of(FLAT + rows + "slv,EURUSD,146D,mean_reversion,3"), "EURUSD", 1)
    ends = slv.leverage.times[1:]
    assert slv.vol_of_vol == pytest.approx(np.where(ends <= 0.2, 1.2, 0.6))
    assert slv.correlation == pytest.approx(-0.3)
    assert slv.mean_reversion == pytest.approx(np.where(ends <= 0.4, 3, 1))
    assert not slv.warnings


def test_extreme_rows_warn_and_the_warning_survives_storage():
    slv = calibrate_slv(with_slv(market_of(FLAT), "EURUSD", vol_of_vol=5), "EURUSD", 1)
    copy = Slv.from_bytes(slv.to_bytes())
    assert "vol of vol over 2" in copy.warnings[0]
    assert (copy.leverage.variance == slv.leverage.variance).all()
    assert (copy.leverage.k == slv.leverage.k).all()
    assert (copy.vol_of_vol == 3).all()


def test_the_horizon_changes_no_value():
    short, long = (calibrate_slv(market_of(FX_ROWS), "EURUSD", years).leverage for years in (1, 3))
    assert short.times[-1] >= 1
    assert (long.times[: len(short.times)] == short.times).all()
    assert (long.variance[: len(short.variance)] == short.variance).all()


def test_the_leverage_is_smooth_in_spot():
    market = stock_market(skew)

    def curvature(step):
        tables = [calibrate_slv(market, "ACME", 0.5, shift).leverage for shift in (-step, 0, step)]
        down, same, up = (np.log(table.variance[-1, np.abs(tables[1].k) < 0.15]) for table in tables)
        return (down - 2 * same + up) / step**2

    assert curvature(0.003) == pytest.approx(curvature(0.012), abs=0.1)


def test_too_many_expiries_are_refused():
    rows = " ".join(f"slv,EURUSD,{days}D,mixing,0.5" for days in range(1, 202))
    with pytest.raises(PricingError, match="201 expiries"):
        calibrate_slv(market_of(FLAT + rows), "EURUSD", 1)
