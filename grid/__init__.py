"""Chebyshev Greeks on a compute grid."""
