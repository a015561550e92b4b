"""Product names that a plugin may take over from the built-in product.

The plugin then has the name in files and in stored jobs, and the built-in product answers to that name with
a prefix: `builtin_barrier`.
"""

from functools import cache
from importlib.metadata import entry_points

from grid.core.arrays import Json
from grid.products.trade import Trade, is_built_in

ENTRY_POINTS = "chebgrid.products"
PREFIX = "builtin_"
SHARED_NAMES = ("accumulator", "barrier", "touch")


@cache
def taken_names() -> frozenset[str]:
    return frozenset(entry.name for entry in entry_points(group=ENTRY_POINTS)).intersection(SHARED_NAMES)


class SharesItsName(Trade):
    def to_json(self) -> Json:
        """A worker must rebuild this product, and not the plugin that has its name."""
        prefix = PREFIX if is_built_in(type(self)) and self.product in taken_names() else ""
        return super().to_json() | {"product": prefix + self.product}
