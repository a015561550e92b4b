"""The comparison that the other tests rest on must be able to fail."""

import math

import pytest

from tests.pricing.cases import Estimate, agree


def delta(value, error):
    return Estimate("delta", value, error)


def test_a_near_value_with_a_narrow_error_agrees():
    agree(delta(-0.507, 0.004), -0.5)
    agree(delta(0.509, 0.003), delta(0.5, 0.0039))
    agree(delta(0.504, 0.0), 0.5, slack=0.005)


@pytest.mark.parametrize("value", [0.509, 0.491, -0.5, math.nan])
def test_a_wrong_value_fails(value):
    with pytest.raises(AssertionError, match="misses"):
        agree(delta(value, 0.004), 0.5)


@pytest.mark.parametrize(
    ("error", "expected"), [(0.006, 0.5), (math.inf, 0.5), (math.nan, 0.5), (0.0, delta(0.5, 0.006))]
)
def test_a_wide_error_on_either_side_fails_though_the_value_is_right(error, expected):
    with pytest.raises(AssertionError, match="error is over"):
        agree(delta(0.5, error), expected)


def test_a_wide_slack_fails_too():
    with pytest.raises(AssertionError, match="slack is over"):
        agree(delta(0.5, 0.0), 0.5, slack=0.006)


def test_a_value_near_zero_needs_its_bound_spelt_out():
    agree(delta(0.001, 0.004), 0.0, size=0.5)
    agree(delta(0.001, 0.004), 0.0, within=0.005)
    for bound in ({}, {"size": 0.3}, {"within": 0.003}):
        with pytest.raises(AssertionError, match="error is over"):
            agree(delta(0.001, 0.004), 0.0, **bound)


def test_replicates_give_students_interval():
    assert Estimate.of("price", [1, 3]) == ("price", 2, pytest.approx(12.706, abs=1e-3))
