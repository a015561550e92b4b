"""Dupire's local vol for one asset or several, with correlation and quanto drift."""

from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from grid.arrays import Floats
from grid.calibration import Surface, local_vol
from grid.models.model import Asset, Model, common_loadings, per_step
from grid.models.steps import central_scales, look_up, step_tables
from grid.simulation.compiler import address_of
from grid.simulation.law import ADVANCE, OFFSET, Dynamics, combine, finish_step

_INVERSE_SPACING, _QUANTO = range(2)


def _advance(
    first: int, last: int, coefficients: Floats, tables: Floats, loadings: Floats,
    normals: Floats, state: Floats, law: Floats,
) -> None:  # fmt: skip
    factors = loadings.shape[2]
    for step in range(first, last):
        final = step == last - 1
        for asset in range(law.shape[0]):
            own, known = law[asset], coefficients[step, asset]
            look_up(tables[step, asset], known[_INVERSE_SPACING], state[asset], None, own)
            combine(loadings[step, asset], normals, step * factors, int(final), known[_QUANTO], own[OFFSET])
            finish_step(final, loadings[step, asset, 0], own, state[asset])


@cache
def _compiled() -> int:
    return address_of(ADVANCE, _advance)


_dupire = lru_cache(maxsize=64)(local_vol)


@lru_cache(maxsize=32)
def _tables(
    surface: Surface, shift: float, offset: float, times: bytes
) -> tuple[Floats, Floats, tuple[str, ...]]:
    table = _dupire(surface, shift)
    return *step_tables(table, np.frombuffer(times), offset), table.warnings


def _dynamics(
    assets: Sequence[Asset], times: Floats, correlation: Floats
) -> tuple[Dynamics, tuple[str, ...]]:
    built = [
        _tables(a.calibrated, a.move_if("strike"), a.move_if("local_vol"), times.tobytes()) for a in assets
    ]
    spacings, own_tables, warnings = zip(*built, strict=True)
    coefficients = np.stack([np.column_stack(spacings), np.column_stack([a.quanto for a in assets])], axis=2)
    tables, loadings = np.stack(own_tables, axis=1), per_step(common_loadings(correlation), len(times) - 1)
    start = np.zeros(len(assets))
    dynamics = Dynamics(
        _compiled(), coefficients, tables, loadings, central_scales(tables), start, skewed=True
    )
    return dynamics, sum(warnings, ())


LOCAL_VOL = Model(_dynamics, steps_per_year=52, step_cost=5e-9)
