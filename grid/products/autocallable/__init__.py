"""Autocallable notes on one stock or a basket."""

from grid.products.autocallable.product import Autocallable

__all__ = ["Autocallable"]
