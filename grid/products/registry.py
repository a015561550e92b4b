"""The products that this installation knows: the built-in ones, and those of installed plugins."""

import logging
from functools import cache
from importlib.metadata import entry_points

from grid.arrays import Json
from grid.errors import PricingError
from grid.products.autocallable import Autocallable
from grid.products.european import Digital, Vanilla
from grid.products.simulated import SimulatedTrade
from grid.products.tarf import Tarf
from grid.products.trade import PricedTrade, Trade

ENTRY_POINTS = "chebgrid.products"
_BUILT_IN: dict[str, type[Trade]] = {
    "vanilla": Vanilla,
    "digital": Digital,
    "tarf": Tarf,
    "autocallable": Autocallable,
}


@cache
def product_types() -> dict[str, type[Trade]]:
    """Classes by product name. A broken plugin is left out with a warning, and costs no other trade."""
    found = dict(_BUILT_IN)
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            found[entry.name] = _checked(entry.name, entry.load(), found)
        except Exception as error:
            logging.getLogger("chebgrid").warning("The plugin product %r is left out: %s", entry.name, error)
    return found


def _checked(name: str, loaded: object, found: dict[str, type[Trade]]) -> type[Trade]:
    if name in found:
        raise ValueError("another product has that name")
    if not (isinstance(loaded, type) and issubclass(loaded, SimulatedTrade | PricedTrade)):
        raise TypeError("its class must derive from grid.ScheduledTrade or grid.PricedTrade")
    if loaded.model_fields["product"].default != name:
        raise ValueError(f"its class must have the field `product` with the default {name!r}")
    return loaded


def trade_from_json(terms: Json) -> Trade:
    name = terms["product"]
    if not (product := _BUILT_IN.get(name) or product_types().get(name)):
        raise PricingError(
            f"The product {name!r} is not installed here. Install the plugin that provides it (entry point "
            f"group {ENTRY_POINTS}) on every worker, restart them, and retry the job."
        )
    return product(**terms)
