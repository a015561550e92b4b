"""Reading portfolios and markets as people save them."""

from grid.files.book.reader import read_portfolio
from grid.files.log import InputWarning
from grid.files.market.reader import read_market

__all__ = ["InputWarning", "read_market", "read_portfolio"]
