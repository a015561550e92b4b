"""Dupire's local vol in short steps, for one asset or several, with correlation and quanto drift."""

from functools import lru_cache

import numpy as np

from grid.calibration import Surface
from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import address_of
from grid.engines.monte_carlo.kernel.dynamics import ADVANCE, Dynamics, combine
from grid.engines.monte_carlo.models.loadings import common_loadings, per_step
from grid.engines.monte_carlo.models.model import Model, ModelInputs, Scheme
from grid.engines.monte_carlo.models.short_steps import (
    OFFSET,
    central_scales,
    finish_step,
    look_up,
    step_tables,
    transition_functions,
)
from grid.engines.monte_carlo.models.steepness import short_step_error, split_steps
from grid.engines.monte_carlo.models.vol_tables import dupire, variances_of

_WIDTH, _QUANTO = range(2)


def _advance(
    dynamics: Dynamics, first: int, stop: int, normals: Floats, state: Floats, transitions: Floats
) -> None:
    factors = dynamics.loadings.shape[2]
    for step in range(first, stop):
        last = step == stop - 1
        for asset in range(transitions.shape[0]):
            own, loadings = dynamics.coefficients[step, asset], dynamics.loadings[step, asset]
            transition = transitions[asset]
            look_up(dynamics.tables[step, asset], own[_WIDTH], state[asset], None, transition)
            combine(loadings, normals, step * factors, int(last), own[_QUANTO], transition[OFFSET])
            finish_step(last, transition, state[asset])


@lru_cache(maxsize=32)
def _tables(surface: Surface, shift: float, offset: float, times: bytes) -> tuple[Floats, Floats]:
    return step_tables(variances_of(dupire(surface, shift), offset), np.frombuffer(times))


def short_step_scheme(inputs: ModelInputs) -> Scheme:
    assets, times = inputs.assets, inputs.times
    built = [
        _tables(a.calibrated, a.move_if("strike"), a.move_if("local_vol"), times.tobytes()) for a in assets
    ]
    widths, tables = (np.stack(part, axis=1) for part in zip(*built, strict=True))
    dynamics = Dynamics(
        address_of(ADVANCE, _advance),
        *transition_functions(),
        coefficients=np.stack([widths, inputs.quantos], axis=2),
        tables=tables.reshape(*widths.shape, -1),
        loadings=per_step(common_loadings(inputs.correlation), len(widths)),
        initial_state=np.zeros(len(assets)),
    )
    return Scheme(
        dynamics,
        central_scales(tables),
        vol_error=short_step_error([asset.surface_today for asset in assets], inputs.times_today),
        warnings=sum((dupire(asset.calibrated, asset.move_if("strike")).warnings for asset in assets), ()),
    )


LOCAL_VOL = Model(short_step_scheme, step_seconds=5e-9, table_seconds=1e-5, split_steps=split_steps)
