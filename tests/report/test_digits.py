import pytest
from hypothesis import given
from hypothesis import strategies as st

from grid.core.digits import money, short, short_error, supported


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (1234567.891, 4321.0, ("1,235,000", "4,000")),
        (1234567.891, 1321.0, ("1,234,600", "1,300")),
        (-0.0123456, 0.00052, ("-0.0123", "0.0005")),
        (-3.0, 700.0, ("0", "700")),
        (2.5, 0.0, ("2.5", "")),
        (1000.0, None, ("1,000", "")),
        (0.0, 0.0, ("0", "")),
        (1.2345e-12, 4e-14, ("1.23e-12", "4e-14")),
        (1234.56789012, 1e-13, ("1,234.56789", "0.00001")),
    ],
)
def test_a_value_ends_on_its_errors_last_digit(value, error, shown):
    assert supported(value, error) == shown


@given(st.floats(-1e15, 1e15), st.floats(1e-15, 1e15))
def test_rounding_costs_a_fraction_of_the_error(value, error):
    shown, stated = (float(text.replace(",", "")) for text in supported(value, error))
    assert abs(shown - value) <= 0.17 * error + 1e-8 * abs(value)
    assert stated >= 0.85 * error


@pytest.mark.parametrize(
    ("value", "error", "shown"),
    [
        (227398.152, 0.0, ("227,398", "")),
        (227398.152, 0.001, ("227,398", "1")),
        (12.345678, 0.0, ("12.35", "")),
        (1234567.891, 4321.0, ("1,235,000", "4,000")),
        (0.0, 0.0, ("0", "")),
    ],
)
def test_money_drops_the_decimals_of_a_large_amount(value, error, shown):
    assert money(value, error) == shown


def test_a_short_number_has_three_digits():
    numbers = (-13_349_000, 999_700, 1234, 0.03456, 2e9, 0)
    assert list(map(short, numbers)) == ["-13.3m", "1m", "1.23k", "0.0346", "2bn", "0"]
    assert (short_error(-14_040_000, 6000), short_error(16_600, 220)) == ("50k", "220")
