"""Which products come from plugins here, and in which versions."""

import hashlib
import inspect
from contextlib import suppress
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path

from grid.products.registry import product_types
from grid.products.shared_names import ENTRY_POINTS
from grid.products.trade import is_built_in


def plugin_products() -> dict[str, type]:
    """Classes by product name, for the plugins that have loaded."""
    return {name: kind for name, kind in product_types().items() if not is_built_in(kind)}


def needs_plugin(product: str) -> bool:
    """Whether a product is anything but built in. An older plugin may have taken a built-in's name."""
    return product not in product_types() or product in plugin_products()


@cache
def plugin_versions() -> dict[str, str]:
    """By product name, such as "acme-notes 1.2 (3fa9c1d2)".

    The digest is of the file that defines the product, since people edit a plugin and keep its version.
    """
    packages = {entry.name: entry.dist for entry in entry_points(group=ENTRY_POINTS)}
    versions = {}
    for name, kind in plugin_products().items():
        package = packages.get(name)
        versions[name] = f"{package.name} {package.version}" if package else f"{kind.__module__} unversioned"
        with suppress(OSError, TypeError):  # it has no source file
            source = Path(inspect.getfile(kind)).read_bytes().replace(b"\r\n", b"\n")
            versions[name] += f" ({hashlib.sha256(source).hexdigest()[:8]})"
    return versions
