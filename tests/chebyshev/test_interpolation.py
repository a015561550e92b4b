import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from grid import InputError, derivatives
from grid.chebyshev import (
    chebyshev_points,
    coefficients,
    contract,
    derivative_weights,
    differentiation_matrix,
    interpolate,
    truncation_error,
)


@pytest.mark.parametrize("count", [2, 3, 6, 7, 12])
def test_points_are_the_papers_cosines_and_nest_exactly(count):
    points = chebyshev_points(count)
    assert points == pytest.approx(np.cos(np.arange(count) * np.pi / (count - 1))[::-1], abs=1e-15)
    assert np.array_equal(points, chebyshev_points(2 * count - 1)[::2])


@pytest.mark.parametrize("count", [4, 5, 7, 10])
@pytest.mark.parametrize("order", range(5))
def test_polynomials_are_differentiated_exactly(count, order):
    polynomial = Polynomial(np.random.default_rng(count).normal(size=count))
    nodes, x = chebyshev_points(count), np.array([-1, -0.3, 0, 0.77])
    exact = polynomial.deriv(order)
    assert differentiation_matrix(nodes, order) @ polynomial(nodes) == pytest.approx(exact(nodes), abs=1e-8)
    assert derivative_weights(nodes, order, x) @ polynomial(nodes) == pytest.approx(exact(x), abs=1e-8)


def test_uniform_nodes_give_the_papers_seven_point_differences():
    first, second = (derivative_weights(np.arange(-3.0, 4), order, np.zeros(1))[0] for order in (1, 2))
    assert 60 * first == pytest.approx([-1, 9, -45, 0, 45, -9, 1], abs=1e-12)
    assert 180 * second == pytest.approx([2, -27, 270, -490, 270, -27, 2])


def test_runges_function_converges_only_on_chebyshev_points():
    x = np.linspace(-1, 1, 201)

    def error(nodes):
        return np.abs(interpolate(nodes, 1 / (1 + 25 * nodes**2), x) - 1 / (1 + 25 * x**2)).max()

    # Its poles at ±i/5 set the rate.
    rate = (error(chebyshev_points(21)) / error(chebyshev_points(41))) ** (1 / 20)
    assert rate == pytest.approx(0.2 + math.sqrt(1.04), rel=0.02)
    assert error(np.linspace(-1, 1, 21)) > 10


def test_a_tensor_gives_mixed_derivatives():
    x, y = chebyshev_points(11), chebyshev_points(12)
    at = np.array([0.0, 0.4])
    weights = [derivative_weights(x, 1, at), derivative_weights(y, 2, np.array([0.1]))]
    found = contract(np.exp(x[:, None] + y / 2)[..., None], weights)
    assert found[:, 0] == pytest.approx(np.exp(at + 0.05) / 4, rel=1e-7)


@pytest.mark.parametrize("count", [5, 7, 9])
def test_truncation_error_is_the_right_size(count):
    nodes, x = chebyshev_points(count), np.array([0.0, 0.5])
    values = 1 / (3 - nodes)
    real = np.abs(derivative_weights(nodes, 2, x) @ values - 2 / (3 - x) ** 3)
    estimated = truncation_error(np.abs(coefficients(values))[:, None], 0.0, 2, x)
    # Off the centre two missed terms may cancel, which the estimate does not count on.
    assert np.all(0.9 * real < estimated)
    assert estimated[0] < 2 * real[0]


@pytest.mark.parametrize("nodes", [11, 12])
def test_derivatives_of_any_callable(nodes):
    expected = [math.sin(1), math.cos(1), -math.sin(1), -math.cos(1)]
    assert derivatives(math.sin, 1.0, 0.5, order=3, nodes=nodes) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("function", "half_width", "order", "message"),
    [
        (abs, 0.0, 2, "positive half_width"),
        (abs, 1.0, 7, "needs from 8"),
        (lambda x: math.nan, 1.0, 2, "nan"),
    ],
)
def test_derivatives_refuses_what_it_cannot_do(function, half_width, order, message):
    with pytest.raises(InputError, match=message):
        derivatives(function, 1.0, half_width, order=order)
