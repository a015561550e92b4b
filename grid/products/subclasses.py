"""Plugins that derive from a built-in product.

A product's optional parts change the layout of its rule's terms and state. A subclass that writes any of
those for itself, or that has its own field with an option's name, must not find them changed. It gets the
plain product, and its fields mean only what it makes of them.
"""

import inspect
from functools import cache

from grid.products.trade import Contradictions, Trade, is_built_in

_PAYOFF_MEMBERS = ("rule", "terms", "initial_state", "observations")


@cache
def _own_names(kind: type[Trade]) -> frozenset[str]:
    """The fields and members that a plugin adds to the built-in classes, or replaces."""
    added = [base for base in kind.__mro__ if not (is_built_in(base) or base in Trade.__mro__)]
    return frozenset(name for base in added for name in (*vars(base), *inspect.get_annotations(base)))


def inherits(kind: type[Trade], term: str) -> bool:
    """Whether a product has this term of ours, and not a plugin's own field or member of that name."""
    return term not in _own_names(kind) and term in kind.model_fields


def has_own_payoff(kind: type[Trade], options: tuple[str, ...] = ()) -> bool:
    """Whether a plugin writes any part of the payoff, or has a field with the name of one of the options."""
    return not _own_names(kind).isdisjoint(_PAYOFF_MEMBERS + options)


def unusable_terms(trade: Trade, product: type[Trade], options: tuple[str, ...]) -> Contradictions:
    """The options that such a subclass only inherits, and so would ignore."""
    own = _own_names(type(trade))
    for name in options:
        if name not in own and getattr(trade, name) != product.model_fields[name].default:
            yield name, f"{trade.product} has its own payoff, which does not use this term: leave it empty"
