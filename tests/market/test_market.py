import math
from datetime import date, timedelta

import numpy as np
import pytest

from grid.core.errors import PricingError
from grid.market.dates import add_tenor
from tests.market.rows import EURUSD, STOCK, TODAY, market_of, vol_rows

SMILE = {"ATM": 0.08, "25RR": -0.01, "25BF": 0.003}


@pytest.mark.parametrize(
    ("tenor", "times", "expected"),
    [
        ("1M", 1, "2024-02-29"),
        ("1M", 2, "2024-03-31"),
        ("11m", 1, "2024-12-31"),
        ("13M", 1, "2025-02-28"),
        ("2W", 3, "2024-03-13"),
        ("1D", 1, "2024-02-01"),
        ("1Y", 0, "2024-01-31"),
    ],
)
def test_tenors_count_from_the_start_and_clip_to_the_month(tenor, times, expected):
    assert str(add_tenor(date(2024, 1, 31), tenor, times)) == expected


def test_rate_times_time_is_linear_between_rows_and_the_rate_flat_outside():
    market = market_of("spot,A,,,1 rate,USD,365D,,0.02 rate,USD,1095D,,0.04")
    found = market.discount("USD", np.array([0, 0.5, 2, 10]))
    assert found == pytest.approx(np.exp([0, -0.01, -0.07, -0.4]), rel=1e-14)


def test_forwards():
    market = market_of(EURUSD + STOCK + "spot,B,,,50 currency,B,,,EUR dividend,B,1Y,,0.03")
    assert market.forward("EURUSD", 2.0) == pytest.approx(1.1 * math.exp(0.06))
    assert market.forward("ACME", 2.0) == pytest.approx(100 * math.exp(0.1))
    assert market.forward("B", 2.0) == pytest.approx(50 * math.exp(-0.02))


def test_a_pair_serves_both_ways_round():
    rows = "vol,EURUSD,1Y,ATM,0.08 fixing,EURUSD,,,1.25@2023-05-02 correlation,ACME,,EURUSD,0.3"
    market = market_of(EURUSD + STOCK + rows)
    assert market.currency("USDEUR") == "EUR"
    assert market.forward("USDEUR", 2.0) * market.forward("EURUSD", 2.0) == pytest.approx(1)
    assert market.fixing("USDEUR", date(2023, 5, 2)) == 0.8
    assert market.fixing("USDEUR", date(2023, 5, 3)) is None
    assert market.correlation("USDEUR", "ACME") == market.correlation("ACME", "USDEUR") == -0.3
    assert market.correlation("USDEUR", "EURUSD") == -1
    moved = market.shifted(spots={"USDEUR": 0.5}, vols={"USDEUR": 0.01})
    assert (moved.spot("EURUSD"), moved.atm_vol("EURUSD", 1.0)) == pytest.approx((2, 0.09))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda market: market.spot("AMCE"), "no spot for AMCE.*spots for ACME"),
        (lambda market: market.discount("JPY", 1.0), "no rate for JPY"),
        (lambda market: market.forward("NVIDIA", 1.0), "no currency for NVIDIA"),
        (lambda market: market.correlation("ACME", "NVIDIA"), "no correlation of ACME with NVIDIA"),
        (lambda market: market.shifted(rates={"JPY": 0.01}), "no rate for JPY"),
        (lambda market: market.shifted(vols={"ACME": -0.3}), "smaller one"),
    ],
)
def test_what_is_missing_is_named(ask, message):
    with pytest.raises(PricingError, match=message):
        ask(market_of(STOCK + "spot,NVIDIA,,,500 vol,ACME,1Y,ATM,0.2"))


def test_atm_variance_is_linear_in_time_and_never_falls():
    market = market_of(STOCK + "vol,ACME,365D,ATM,0.2 vol,ACME,730D,ATM,0.3 vol,ACME,1095D,ATM,0.1")
    t = np.array([0.5, 1.5, 2.5])
    assert market.atm_vol("ACME", t) ** 2 * t == pytest.approx([0.02, 0.11, 0.18])


def test_which_smiles_are_quoted_by_delta():
    assert market_of(EURUSD + vol_rows("EURUSD", "1Y", SMILE)).quoted_by_delta("USDEUR")
    assert not market_of(EURUSD + vol_rows("EURUSD", "1Y", {1: 0.1, 1.2: 0.09})).quoted_by_delta("EURUSD")
    assert not market_of(STOCK + "vol,ACME,1Y,ATM,0.2").quoted_by_delta("ACME")


def test_shifts_equal_edited_quotes():
    moved = market_of(EURUSD + vol_rows("EURUSD", "1Y", SMILE)).shifted(
        spots={"EURUSD": 1.2}, vols={"EURUSD": 0.01}, rates={"USD": 0.01}
    )
    edited = f"spot,EURUSD,,,1.2 rate,EUR,1Y,,0.02 rate,USD,1Y,,{0.05 + 0.01} "
    assert moved == market_of(edited + vol_rows("EURUSD", "1Y", SMILE | {"ATM": 0.08 + 0.01}))


def test_tomorrow_keeps_quotes_and_conventions_by_date():
    market = market_of(EURUSD + "vol,EURUSD,1D,ATM,0.2 " + vol_rows("EURUSD", "2Y", SMILE))
    tomorrow = market.shifted(days=1)
    (smile,) = tomorrow.smiles("EURUSD")
    assert tomorrow.as_of == TODAY + timedelta(1)
    assert (smile.expiry, smile.atm, smile.time) == (date(2026, 1, 2), 0.08, 730 / 365)
    assert smile.convention == market.smiles("EURUSD")[1].convention
    assert tomorrow.fixing("EURUSD", TODAY) == 1.1


def test_tomorrow_keeps_a_curve_whose_only_row_expires():
    market = market_of("spot,A,,,1 currency,A,,,USD rate,USD,1D,,0.05 vol,A,1D,ATM,0.2").shifted(days=1)
    assert (market.forward("A", 1.0), market.atm_vol("A", 1.0)) == pytest.approx((math.exp(0.05), 0.2))


def _triangle(last):
    rows = f"spot,A,,,1 correlation,A,,B,0.9 correlation,A,,C,0.9 correlation,B,,C,{last}"
    return market_of(rows).correlation_matrix(["A", "B", "C"])


def test_a_valid_correlation_matrix_is_untouched():
    matrix, warnings = _triangle(0.7)
    assert (matrix[1, 2], matrix[2, 0], warnings) == (0.7, 0.9, ())


def test_a_slightly_indefinite_matrix_is_repaired_with_a_warning():
    matrix, (warning,) = _triangle(0.6)
    assert np.linalg.eigvalsh(matrix)[0] > -1e-14
    assert np.diag(matrix).tolist() == [1, 1, 1]
    assert matrix[np.triu_indices(3, 1)] == pytest.approx([0.9, 0.9, 0.6], abs=0.01)
    assert "repaired" in warning.text


def test_a_badly_indefinite_matrix_is_refused():
    with pytest.raises(PricingError, match="A, B, C is indefinite"):
        _triangle(-0.5)


def test_a_cash_dividend_stays_fixed_when_spot_moves():
    market = market_of(STOCK + "cash_dividend,ACME,73D,,2")
    assert market.ex_dates("ACME") == (TODAY + timedelta(73),)
    assert market.forward("ACME", 72 / 365) == pytest.approx(100 * math.exp(0.05 * 72 / 365))
    assert market.forward("ACME", 1.0, spot=50) == pytest.approx(50 * math.exp(0.05) - 2 * math.exp(0.04))
