"""Calibrations as shared tasks: a small JSON spec says what to fit, and the result is bytes."""

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from grid.arrays import Json
from grid.blas import single_threaded
from grid.calibration import Slv, Surface, calibrate_slv, fit_surface
from grid.greeks.axes import Node
from grid.market import Market

Load = Callable[[Json], bytes]
# Moves other than of spot, as [kind, name, value]. Each needs a new fit.
Scenario = list[list[Any]]


def scenario_for(node: Node, market: Market, name: str) -> Scenario:
    """The moves of a node that change one underlying's surface."""
    if all(move.kind == "spot" for move in node):
        return []
    currencies = (name[:3], name[3:]) if market.is_fx(name) else (market.currency(name),)
    matters = {("vol", name), ("day", ""), *(("rate", currency) for currency in currencies)}
    return [
        [move.kind, move.name, move.value]
        for move in node
        if (move.kind, move.name) in matters and move.value
    ]


@lru_cache(maxsize=64)
def _shifted(market: Market, scenario: str) -> Market:
    moves: dict[str, dict[str, float]] = {"spot": {}, "vol": {}, "rate": {}, "day": {"": 0}}
    for kind, name, value in json.loads(scenario):
        moves[kind][name] = value
    return market.shifted(moves["spot"], moves["vol"], moves["rate"], int(moves["day"][""]))


def shifted(market: Market, scenario: Scenario) -> Market:
    return _shifted(market, json.dumps(scenario)) if scenario else market


@single_threaded()
def calibrate(market: Market, spec: Json) -> bytes:
    market = shifted(market, spec["scenario"])
    if spec["kind"] == "slv":
        return calibrate_slv(market, spec["name"], spec["years"], spec["shift"]).to_bytes()
    return fit_surface(market, spec["name"]).to_bytes()


@lru_cache(maxsize=64)
def _decoded(kind: str, data: bytes) -> Slv | Surface:
    return Slv.from_bytes(data) if kind == "slv" else Surface.from_bytes(data)


def loaded(spec: Json, load: Load) -> Any:
    return _decoded(spec["kind"], load(spec))


@lru_cache(maxsize=256)
def _kept(market: Market, spec: str) -> bytes:
    return calibrate(market, json.loads(spec))


def local_loader(market: Market) -> Load:
    """Calibrates in this process, on first use."""
    return lambda spec: _kept(market, json.dumps(spec, sort_keys=True))
