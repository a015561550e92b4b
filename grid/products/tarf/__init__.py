"""Target redemption forwards."""

from grid.products.tarf.product import Tarf

__all__ = ["Tarf"]
