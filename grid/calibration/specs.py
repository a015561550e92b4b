"""Calibrations as shared tasks: a small JSON spec says what to fit, and the result is bytes."""

import json
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

from grid.calibration.fit import fit_surface
from grid.calibration.slv import Slv, calibrate_slv
from grid.calibration.surface import Surface
from grid.core.arrays import Json
from grid.core.blas import single_threaded
from grid.core.shifts import Shift
from grid.market import Market
from grid.market.shifts import shifted

# Gives a spec's calibration. On the grid it reads what another task has stored.
Load = Callable[[Json], bytes]
# The kinds of spec that this module fits. Each reads the rows of one underlying and of its currencies.
FIT_KINDS = ("surface", "slv")

_shifted = lru_cache(maxsize=64)(shifted)


def shifted_market(market: Market, shifts: Iterable[Shift]) -> Market:
    """Many trades ask for the same one, so it is kept with the curves and smiles that it has built."""
    return _shifted(market, own) if (own := tuple(shifts)) else market


def fit_spec(
    market: Market, name: str, shifts: Iterable[Shift] = (), kind: str = "surface", **more: Any
) -> Json:
    """The spec of an underlying's fit. It keeps only the shifts that change it, so that nodes share fits.

    A new spot needs no new fit: the models move a fitted surface by the sticky rule.
    """
    names = (name, *market.forward_currencies(name))
    own = (shift for shift in shifts if shift.kind == "days" or shift.name in names)
    kept = [list(shift) for shift in own if shift.kind not in ("spot_level", "correlation")]
    return {"kind": kind, **more, "name": name, "shifts": kept}


@single_threaded()
def fit(market: Market, spec: Json) -> bytes:
    market = shifted_market(market, (Shift(*shift) for shift in spec["shifts"]))
    if spec["kind"] == "slv":
        return calibrate_slv(market, spec["name"], spec["years"], spec["spot_move"]).to_bytes()
    return fit_surface(market, spec["name"]).to_bytes()


@lru_cache(maxsize=64)
def _decoded(kind: str, data: bytes) -> Slv | Surface:
    return Slv.from_bytes(data) if kind == "slv" else Surface.from_bytes(data)


def loaded(spec: Json, load: Load) -> Any:
    return _decoded(spec["kind"], load(spec))


def local_loader(market: Market, calibrate: Callable[[Market, Json], bytes] = fit) -> Load:
    """Calibrates in this process, on first use."""
    return lambda spec: _kept(calibrate, market, json.dumps(spec, sort_keys=True))


@lru_cache(maxsize=256)
def _kept(calibrate: Callable[[Market, Json], bytes], market: Market, spec: str) -> bytes:
    return calibrate(market, json.loads(spec))
