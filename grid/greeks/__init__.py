"""Which shifts to price, and prices to Greeks with errors. Pure functions that know no product."""

from grid.greeks.sums import totals

__all__ = ["totals"]
