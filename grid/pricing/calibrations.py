"""Calibrations as shared tasks: a small JSON spec says what to fit, and the result is bytes."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from grid.calibration import Slv, Surface, calibrate_slv, fit_surface
from grid.core.arrays import Json
from grid.core.blas import single_threaded
from grid.greeks.axes import Move, Node
from grid.market import Market
from grid.market.shifts import Bucket

Load = Callable[[Json], bytes]
# Moves of the market, as [kind, name, value, second].
Scenario = list[list[Any]]


def scenario_of(moves: Iterable[Move]) -> Scenario:
    return [[move.kind, move.name, move.value, move.second] for move in moves if move.value]


def scenario_for(node: Node, market: Market, name: str) -> Scenario:
    """The moves of a node that change one underlying's surface. Each needs a new fit."""
    if all(move.kind == "spot" for move in node):
        return []
    currencies = (name[:3], name[3:]) if market.is_fx(name) else (market.currency(name),)
    matters = {("day", ""), *(("rate", currency) for currency in currencies)}
    matters |= {(kind, name) for kind in ("vol", "dividend", "skew", "curvature")}
    return scenario_of(move for move in node if (move.kind, move.name) in matters)


@lru_cache(maxsize=64)
def _shifted(market: Market, scenario: str) -> Market:
    moves: dict[str, dict[Any, Any]] = defaultdict(dict)
    for kind, name, value, second in json.loads(scenario):
        if kind == "correlation":
            moves[kind][name, second] = value
        else:
            moves[kind][name] = Bucket(second, value) if second else value
    return market.shifted(
        moves["spot"],
        moves["vol"],
        moves["rate"],
        int(moves["day"].get("", 0)),
        dividends=moves["dividend"],
        correlations=moves["correlation"],
        risk_reversals=moves["skew"],
        butterflies=moves["curvature"],
    )


def shifted(market: Market, scenario: Scenario) -> Market:
    return _shifted(market, json.dumps(scenario)) if scenario else market


@single_threaded()
def calibrate(market: Market, spec: Json) -> bytes:
    if spec["kind"] == "policy":
        # Imported here because a policy is fitted by simulation, which itself loads calibrations.
        from grid.engines.monte_carlo.issuer.paths import calibrate_policy

        return calibrate_policy(market, spec)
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
