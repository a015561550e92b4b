"""The products that this installation knows: the built-in ones, and those of installed plugins."""

import logging
from functools import cache
from importlib.metadata import entry_points

from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.products.accumulator import Accumulator
from grid.products.autocallable import Autocallable
from grid.products.barrier import Barrier, Touch
from grid.products.european import Digital, Vanilla
from grid.products.rule_trade import RuleTrade
from grid.products.shared_names import ENTRY_POINTS, PREFIX, SHARED_NAMES, taken_names
from grid.products.tarf import Tarf
from grid.products.trade import PricedTrade, Trade

_BUILT_IN: dict[str, type[Trade]] = {
    "vanilla": Vanilla,
    "digital": Digital,
    "tarf": Tarf,
    "autocallable": Autocallable,
    "accumulator": Accumulator,
    "barrier": Barrier,
    "touch": Touch,
}


@cache
def product_types() -> dict[str, type[Trade]]:
    """Classes by product name. A broken plugin is left out with a warning, and costs no other trade.

    Even a broken plugin keeps a name that it takes from a built-in product, so that its trades fail rather
    than price as something else.
    """
    found = {PREFIX + name if name in taken_names() else name: kind for name, kind in _BUILT_IN.items()}
    for entry in entry_points(group=ENTRY_POINTS):
        try:
            found[entry.name] = _checked(entry.name, entry.load(), found)
        except Exception as error:
            logging.getLogger("chebgrid").warning("The plugin product %r is left out: %s", entry.name, error)
    return found


def _checked(name: str, loaded: object, found: dict[str, type[Trade]]) -> type[Trade]:
    if name in found:
        raise ValueError("another product has that name")
    if not (isinstance(loaded, type) and issubclass(loaded, RuleTrade | PricedTrade)):
        raise TypeError("its class must derive from grid.ScheduledTrade or grid.PricedTrade")
    if loaded.model_fields["product"].default != name:
        raise ValueError(f"its class must have the field `product` with the default {name!r}")
    return loaded


def trade_from_json(terms: Json) -> Trade:
    name = terms["product"]
    if name.startswith(PREFIX) and (plain_name := name.removeprefix(PREFIX)) in SHARED_NAMES:
        return _BUILT_IN[plain_name](**terms | {"product": plain_name})
    # Plugins are slow to load, so they are not asked about a name that none can have.
    built_in = None if name in SHARED_NAMES and name in taken_names() else _BUILT_IN.get(name)
    if not (product := built_in or product_types().get(name)):
        raise PricingError(
            f"The product {name!r} is not installed here. Install the plugin that provides it (entry point "
            f"group {ENTRY_POINTS}) on every worker, restart them, and retry the job."
        )
    return product(**terms)
