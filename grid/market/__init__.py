"""Market quotes, and the curves, smiles, fixings and correlations that they define."""

from grid.market.market import Market
from grid.market.quote import Quote

__all__ = ["Market", "Quote"]
