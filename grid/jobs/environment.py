"""The libraries and plugins that a worker prices with, and so which tasks it may take.

A Greek is a difference of nearly equal prices. Two versions of NumPy may round differently and two of a
plugin may differ outright, so all the nodes of one trade must come from one environment. The worker that
plans a trade stores its environment with it, and the trade's tasks go to a queue that only such workers read.
"""

import hashlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import NamedTuple

from grid.core.wording import listed

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "holidays")
_BEFORE_PLUGIN = "; "


class Route(NamedTuple):
    """What a task needs of its worker. Each route has its own queue."""

    plugin: str = ""  # the trade's product, if a plugin provides it
    environment: str = ""  # empty until the trade is planned

    def queue_name(self, version: str) -> str:
        """Each build has its own queues too, so a worker never sees another's tasks."""
        digest = hashlib.sha256(repr(tuple(self)).encode()).hexdigest()[:12]
        return f"chebgrid:{version}:tasks:{digest}"


def of_calibration(environment: str, spec: Mapping[str, object]) -> str:
    """The part of a trade's environment that a calibration depends on. Most do not run its plugin."""
    return environment if "trade" in spec else environment.partition(_BEFORE_PLUGIN)[0]


@dataclass(frozen=True)
class Environment:
    libraries: str  # such as "numpy 2.3.1, scipy 1.16.0"
    plugins: Mapping[str, str]  # each plugin's package and version, by product

    def of_trade(self, plugin: str) -> str:
        """The part that one trade's numbers depend on. Other plugins make no difference to it."""
        if plugin not in self.plugins:
            return self.libraries
        return f"{self.libraries}{_BEFORE_PLUGIN}{self.plugins[plugin]}"

    def routes(self) -> list[Route]:
        return [
            Route(plugin, environment)
            for plugin in ("", *self.plugins)
            for environment in ("", self.of_trade(plugin))
        ]


@cache
def installed() -> Environment:
    """This process's. It imports the plugins, since one that fails to load is as good as absent."""
    from grid.products.plugins import plugin_versions

    plugins = plugin_versions()
    return Environment(", ".join(f"{name} {_version(name)}" for name in _LIBRARIES), plugins)


def _version(library: str) -> str:
    """Both versions, if NumPy was upgraded on disk after the worker's first process had imported it."""
    try:
        on_disk = metadata.version(library)
    except metadata.PackageNotFoundError:
        on_disk = "unknown"
    loaded = sys.modules["numpy"].__version__ if library == "numpy" else on_disk
    return on_disk if loaded == on_disk else f"{loaded}/{on_disk}"


def differences(workers: Mapping[str, Environment]) -> list[str]:
    """A sentence for each library or plugin that is not the same on all these workers, given by name."""
    versions = {
        worker: dict(entry.split(" ", 1) for entry in environment.libraries.split(", "))
        | {f"the plugin for {product!r}": version for product, version in environment.plugins.items()}
        for worker, environment in workers.items()
    }
    sentences = []
    for subject in sorted({subject for found in versions.values() for subject in found}):
        holders: dict[str, list[str]] = {}
        for worker in sorted(versions):
            holders.setdefault(versions[worker].get(subject, "none"), []).append(worker)
        if len(holders) > 1:
            each = "; ".join(f"{version} on {listed(names, 3)}" for version, names in sorted(holders.items()))
            sentences.append(
                f"The workers differ in {subject}: {each}. Each trade is priced with one version "
                "throughout. Install the same on all, so that results repeat and every slot is used."
            )
    return sentences


def mixed_libraries(environments: list[str]) -> list[str]:
    """A warning, if a job's trades were priced with different versions of one library or one plugin."""
    entries = {entry for text in environments for entry in text.replace(_BEFORE_PLUGIN, ", ").split(", ")}
    versions: dict[str, list[str]] = {}
    for entry in sorted(entries):
        # A plugin's digest is of one product's file, and a package may have several products.
        name, version, *_ = entry.split(" ")
        if version not in versions.setdefault(name, []):
            versions[name].append(version)
    return [
        f"Its trades were priced with different versions of {name}: {' and '.join(found)}. Each trade used "
        "one throughout, which the column `environment` of chebgrid_results names."
        for name, found in versions.items()
        if len(found) > 1
    ]
