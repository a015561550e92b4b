"""Reading portfolios and markets as people save them."""

from grid.files.market import read_market
from grid.files.portfolio import read_portfolio
from grid.files.problems import InputWarning

__all__ = ["InputWarning", "read_market", "read_portfolio"]
