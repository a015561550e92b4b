import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr

from benchmarks.repricing import black_call, fit_misses
from grid.calibration import Surface, fit_surface
from grid.core.errors import PricingError
from tests.calibration.markets import (
    CLEAN,
    FX,
    FX_ROWS,
    FX_SMILE,
    SNAPSHOTS,
    WITH_ARBITRAGE,
    skew,
    snapshot,
    stock_market,
)  # fmt: skip
from tests.market.rows import EURUSD, STOCK, market_of, vol_rows


def assert_free_of_arbitrage(surface, years=30):
    """From an hour to that many years, and six deviations either side."""
    times = np.union1d(np.geomspace(1e-4, years, 60), surface.expiries)
    for t in times:
        k = np.linspace(-6, 6, 161) * surface.vol(t, 0.0) * math.sqrt(t)
        slopes = np.diff(black_call(k, surface.vol(t, k) * math.sqrt(t))) / np.diff(np.exp(k))
        assert slopes.min() >= -1 - 1e-9
        assert slopes.max() <= 1e-9
        assert np.diff(slopes).min() >= -1e-7
    totals = surface.vol(times[:, None], np.sinh(np.linspace(-5, 5, 201)) / 50) ** 2 * times[:, None]
    assert np.diff(totals, axis=0).min() > 0


@pytest.mark.parametrize("label", SNAPSHOTS)
def test_real_surfaces_hold_no_arbitrage(shared, label):
    assert_free_of_arbitrage(fit_surface(*snapshot(shared, label)))


@pytest.mark.parametrize("label", CLEAN)
def test_clean_quotes_come_back(shared, label):
    misses = fit_misses(*snapshot(shared, label))
    assert np.sqrt(np.mean(misses**2)) < (0.001 if label in FX else 0.1)


@pytest.mark.parametrize("label", WITH_ARBITRAGE)
def test_moved_quotes_are_reported_as_the_surface_gives_them(shared, label):
    market, name = snapshot(shared, label)
    surface = fit_surface(market, name)
    assert sorted(fit.quoted for fit in surface.fits) == sorted(row.value for row in market.rows("vol", name))
    for fit in surface.fits:
        t = market.years_to(str(fit.expiry))
        assert surface.vol(t, math.log(fit.strike / market.forward(name, t))) == pytest.approx(
            fit.fitted, 1e-5
        )
    assert "moved" in surface.warnings[0]


def _strike(delta, vol, t, adjusted, discount):
    """By bisection, from the definition of delta. `vol` is a function of log-moneyness."""
    side = math.copysign(1, delta)

    def gap(k):
        deviation = vol(k) * math.sqrt(t)
        d1 = deviation / 2 - k / deviation
        size = math.exp(k) * ndtr(side * (d1 - deviation)) if adjusted else ndtr(side * d1)
        return discount * size - abs(delta)

    return brentq(gap, 0, side, xtol=1e-14)


@pytest.mark.parametrize(("adjusted", "forward", "broker", "neutral"), list(product([False, True], repeat=4)))
def test_each_fx_convention_returns_its_quotes(adjusted, forward, broker, neutral):
    quotes = {"ATM": 0.16, "25RR": -0.06, "25BF": 0.004, "10RR": -0.115, "10BF": 0.025}
    rules = {
        "premium_adjusted": str(adjusted).lower(),
        "forward_delta_from": "1M" if forward else "5Y",
        "butterfly": "broker" if broker else "smile",
        "atm": "delta_neutral" if neutral else "forward",
    }
    rows = " ".join(f"convention,EURUSD,,{point},{value}" for point, value in rules.items())
    surface = fit_surface(market_of(EURUSD + vol_rows("EURUSD", "365D", quotes) + rows), "EURUSD")
    terms = 1.0, adjusted, 1.0 if forward else math.exp(-0.02)

    def smile(k):
        return surface.vol(1.0, k)

    assert smile(neutral * (-1 if adjusted else 1) * 0.16**2 / 2) == pytest.approx(0.16, abs=2e-6)
    for delta in (25, 10):
        put, call = (smile(_strike(side * delta / 100, smile, *terms)) for side in (-1, 1))
        assert call - put == pytest.approx(quotes[f"{delta}RR"], abs=2e-6)
        single = 0.16 + quotes[f"{delta}BF"]
        if broker:
            k = np.array([_strike(side * delta / 100, lambda _, v=single: v, *terms) for side in (-1, 1)])
            assert black_call(k, smile(k)).sum() == pytest.approx(black_call(k, single).sum(), abs=1e-6)
        else:
            assert (put + call) / 2 == pytest.approx(single, abs=2e-6)


def test_vols_by_put_and_call_delta_equal_smile_butterflies():
    wings = market_of(EURUSD + vol_rows("EURUSD", "1Y", {"25P": 0.113, "ATM": 0.1, "25C": 0.093}))
    spreads = vol_rows("EURUSD", "1Y", {"ATM": 0.1, "25RR": -0.02, "25BF": 0.003})
    spreads = market_of(EURUSD + spreads + "convention,EURUSD,,butterfly,smile")
    k = np.linspace(-0.2, 0.2, 9)
    assert fit_surface(wings, "EURUSD").vol(1, k) == pytest.approx(fit_surface(spreads, "EURUSD").vol(1, k))


def test_a_delta_with_no_strike_fails_by_name():
    market = market_of(EURUSD + vol_rows("USDEUR", "10Y", FX_SMILE | {"ATM": 0.9}))
    with pytest.raises(PricingError, match=r"USDEUR.*2034-01-02.*no strike"):
        fit_surface(market, "USDEUR")


@pytest.mark.parametrize("point", ["ATM", "120"])
def test_one_quote_is_exactly_flat(point):
    surface = fit_surface(market_of(STOCK + f"vol,ACME,1Y,{point},0.23"), "ACME")
    assert (surface.vol(np.array([[1e-6], [0.3], [1], [70]]), [-9, -0.1, 0, 2]) == 0.23).all()
    assert surface.is_flat


def test_atm_quotes_alone_give_total_variance_linear_in_time():
    surface = fit_surface(market_of(STOCK + "vol,ACME,365D,ATM,0.2 vol,ACME,730D,ATM,0.3"), "ACME")
    t = np.array([0.5, 1, 1.37, 2, 4])
    assert surface.vol(t, 0.1) ** 2 * t == pytest.approx([0.02, 0.04, 0.04 + 0.37 * 0.14, 0.18, 0.36], 1e-13)
    assert not surface.warnings


def test_falling_atm_variance_is_repaired_and_reported():
    surface = fit_surface(market_of(STOCK + "vol,ACME,365D,ATM,0.3 vol,ACME,730D,ATM,0.2"), "ACME")
    assert surface.fits[1].fitted == pytest.approx(0.3 / math.sqrt(2), abs=1e-4)
    assert "from 20.00% to 21.21%" in surface.warnings[0]
    assert surface.local.min() > 0


def test_an_expiry_with_only_an_atm_quote_borrows_its_neighbours_smile():
    whole = fit_surface(market_of(FX_ROWS + vol_rows("EURUSD", "9M", FX_SMILE)), "EURUSD")
    partial = fit_surface(market_of(FX_ROWS + "vol,EURUSD,9M,ATM,0.1"), "EURUSD")
    k = np.array([-0.1, 0, 0.1])
    assert partial.vol(0.75, k) == pytest.approx(whole.vol(0.75, k), abs=1e-3)
    assert not partial.warnings


def test_one_bad_quote_moves_alone():
    market = stock_market(lambda tenor, strike: skew(tenor, strike) + 0.05 * ((tenor, strike) == ("3M", 95)))
    surface = fit_surface(market, "ACME")
    *rest, worst = sorted(surface.fits, key=lambda fit: abs(fit.fitted - fit.quoted))
    assert (worst.point, worst.fitted - worst.quoted) == ("95", pytest.approx(-0.05, abs=0.006))
    assert abs(rest[-1].fitted - rest[-1].quoted) < 0.005
    assert_free_of_arbitrage(surface)


def test_a_calendar_arbitrage_between_smiles_is_repaired():
    surface = fit_surface(stock_market(lambda tenor, k: skew(tenor, k) + 0.2 * (tenor == "1M")), "ACME")
    assert surface.warnings
    assert_free_of_arbitrage(surface)


def test_the_inverse_pair_has_the_mirrored_surface():
    market, k = market_of(FX_ROWS), np.linspace(-0.3, 0.3, 7)
    direct, inverse = fit_surface(market, "EURUSD"), fit_surface(market, "USDEUR")
    assert inverse.vol(0.7, k) == pytest.approx(direct.vol(0.7, -k), rel=1e-12)
    assert (inverse.fits[0].point, inverse.fits[0].strike) == ("10P", 1 / direct.fits[4].strike)


@pytest.mark.parametrize("label", ["eurusd_2025-09-30", "spx_2023-06-05", "lyv_2025-02-10"])
def test_the_fit_is_smooth_enough_in_the_quotes_for_volga(shared, label):
    market, name = snapshot(shared, label)

    def curvature(shift):
        down, same, up = (
            fit_surface(market.shifted(vols={name: step * shift}), name).vol([[0.2], [1.3]], [-0.04, 0, 0.04])
            for step in (-1, 0, 1)
        )
        return (down - 2 * same + up) / shift**2

    assert curvature(0.001) == pytest.approx(curvature(0.004), abs=0.02)


def test_a_surface_survives_storage():
    surface = fit_surface(stock_market(lambda tenor, k: skew(tenor, k) + 0.02 * (k == 100)), "ACME")
    copy = Surface.from_bytes(surface.to_bytes())
    assert surface.warnings
    assert (copy.fits, copy.warnings) == (surface.fits, surface.warnings)
    assert (copy.vol(0.4, [-0.2, 0.1]) == surface.vol(0.4, [-0.2, 0.1])).all()
