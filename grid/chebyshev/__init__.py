"""Polynomial interpolation and differentiation."""

from grid.chebyshev.barycentric import chebyshev_points, chebyshev_weights, interpolate
from grid.chebyshev.differentiation import derivative_weights, differentiation_matrix
from grid.chebyshev.functions import derivatives
from grid.chebyshev.tensors import contract
from grid.chebyshev.truncation import coefficients, truncation_error

__all__ = [
    "chebyshev_points",
    "chebyshev_weights",
    "coefficients",
    "contract",
    "derivative_weights",
    "derivatives",
    "differentiation_matrix",
    "interpolate",
    "truncation_error",
]
