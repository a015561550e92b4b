"""Dupire's local vol in long steps: each goes from one fixing to the next through a quantile table.

One asset is then exact but for its tables, and the whole of a period can be integrated, as under Black. A
basket joins its assets' normals by a correlation, which `step_correlation` measures.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from grid.calibration import Surface
from grid.core.arrays import Floats
from grid.engines.monte_carlo.kernel.compiler import address_of, inline
from grid.engines.monte_carlo.kernel.dynamics import ADVANCE, TRANSITION, Dynamics, call_transition, combine
from grid.engines.monte_carlo.kernel.machine import mix_rows, read_column, read_four, write_column
from grid.engines.monte_carlo.kernel.rows import all_equal, fill
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.kernel.splines import cell_weights, in_cell, inside, spline_at
from grid.engines.monte_carlo.models.black import black_scheme
from grid.engines.monte_carlo.models.first_step import FIRST_CELLS, quoted_table
from grid.engines.monte_carlo.models.loadings import common_loadings
from grid.engines.monte_carlo.models.model import Asset, Model, ModelInputs, Scheme
from grid.engines.monte_carlo.models.quantile_tables import (
    CELLS,
    FORWARD,
    INVERSE,
    REACH,
    TABLE_SIZE,
    Layout,
    lay_out,
    solved_table,
    start_share,
)
from grid.engines.monte_carlo.models.steepness import long_step_error
from grid.engines.monte_carlo.models.step_correlation import StepCorrelation, measure_correlation
from grid.engines.monte_carlo.models.transition_pde import STARTS
from grid.engines.monte_carlo.models.vol_tables import axis_position, dupire, variances_of

# A step's numbers: the axis and today's place on it, the range of the starts, and the tables' layout.
_SCALE, _STEP, _ORIGIN, _CENTRE, _PER_HALF_WIDTH, _STRIDE, _CELLS, _QUANTO = range(8)
# Rows of a transition: the start as log moneyness and as a distance, the asset's normal without the common
# one, and where the start's four rows of the table begin. Their weights follow.
_START, _DISTANCE, _OFFSET, _ROW, _WEIGHTS = range(5)
# Four more rows are scratch, for the coefficients that each path reads.
_FETCHED = _WEIGHTS + 4

_start_share = inline(start_share)


@inline
def _evaluate(transition: Floats, out: Floats) -> None:
    """Replaces each place in a table by the value there, once its cell's coefficients have been fetched.

    Fetching is scattered, so it has a loop of its own, and the loops before and after it are vectorised.
    """
    for p in range(BLOCK):
        out[p] = in_cell(read_four(transition, _FETCHED * BLOCK + 4 * p), out[p] - np.floor(out[p]))


@inline
def _distances(table: Floats, own: Floats, k: Floats, transition: Floats, out: Floats) -> None:
    scale, step, origin = own[_SCALE], own[_STEP], own[_ORIGIN]
    if all_equal(k, k[0]):
        fill(out, spline_at(table, axis_position(k[0] + origin, scale, step)))
        return
    for p in range(BLOCK):
        out[p] = axis_position(k[p] + origin, scale, step)
    for p in range(BLOCK):
        mix_rows(table, np.int32(out[p]), 0, (1.0,), transition, _FETCHED * BLOCK + 4 * p)
    _evaluate(transition, out)


@inline
def _read(table: Floats, stride: int, transition: Floats, out: Floats) -> None:
    """Replaces each place in a table of starts by the value there."""
    for p in range(BLOCK):
        weights = read_column(transition, _WEIGHTS * BLOCK + p, 4)
        mix_rows(table, np.int32(out[p]), stride, weights, transition, _FETCHED * BLOCK + 4 * p)
    _evaluate(transition, out)


def _advance(
    dynamics: Dynamics, first: int, stop: int, normals: Floats, state: Floats, transitions: Floats
) -> None:
    factors, cells = dynamics.loadings.shape[2], float(STARTS - 3)
    for step in range(first, stop):
        for asset in range(transitions.shape[0]):
            own, transition, start = dynamics.coefficients[step, asset], transitions[asset], state[asset]
            combine(
                dynamics.loadings[step, asset], normals, step * factors, 1, own[_QUANTO], transition[_OFFSET]
            )
            _distances(dynamics.tables[step, asset], own, start, transition, transition[_DISTANCE])
            centre, per_half_width, stride = own[_CENTRE], own[_PER_HALF_WIDTH], own[_STRIDE]
            for p in range(BLOCK):
                share = _start_share((transition[_DISTANCE, p] - centre) * per_half_width)
                position = inside((share + 1) * (cells / 2), cells)
                row = np.int32(position)
                transition[_START, p], transition[_ROW, p] = start[p], row * stride
                write_column(transition, _WEIGHTS * BLOCK + p, cell_weights(position - row))
            if step < stop - 1:
                call_transition(
                    dynamics.step_end, (dynamics, step, asset, transition, normals[step * factors], start)
                )


def _step_end(
    dynamics: Dynamics, step: int, asset: int, transition: Floats, common: Floats, out: Floats
) -> None:
    own, loading = dynamics.coefficients[step, asset], dynamics.loadings[step, asset, 0]
    cells = own[_CELLS]
    for p in range(BLOCK):
        normal = transition[_OFFSET, p] + loading * common[p]
        out[p] = FORWARD + transition[_ROW, p] + inside((normal + REACH) * (cells / (2 * REACH)), cells)
    _read(dynamics.tables[step, asset], int(own[_STRIDE]), transition, out)
    for p in range(BLOCK):
        out[p] += transition[_START, p]


def _normal_for(
    dynamics: Dynamics, step: int, asset: int, transition: Floats, end: Floats, out: Floats
) -> None:
    own, table = dynamics.coefficients[step, asset], dynamics.tables[step, asset]
    cells, per_normal = own[_CELLS], 1 / dynamics.loadings[step, asset, 0]
    _distances(table, own, end, transition, out)
    if own[_STRIDE]:
        for p in range(BLOCK):
            moved = out[p] - transition[_DISTANCE, p]
            out[p] = INVERSE + transition[_ROW, p] + inside((moved + REACH) * (cells / (2 * REACH)), cells)
        _read(table, int(own[_STRIDE]), transition, out)
    for p in range(BLOCK):
        out[p] = (out[p] - transition[_OFFSET, p]) * per_normal


@lru_cache(maxsize=16)
def _layouts(surface: Surface, shift: float, offset: float, times: bytes) -> list[Layout]:
    return lay_out(surface, variances_of(dupire(surface, shift), offset), np.frombuffer(times))


class _Tables(NamedTuple):
    """One asset's, by step."""

    coefficients: Floats
    tables: Floats
    deviations: Floats


# Enough for every node of five stocks to keep its tables from the pilot. One step's tables take 71 kB.
@lru_cache(maxsize=24)
def _tables(surface: Surface, shift: float, centre: float, offset: float | None, times: bytes) -> _Tables:
    """`shift` and `centre` are moves of spot under sticky strike, and `offset` one under sticky local vol."""
    variances = variances_of(dupire(surface, shift), offset or 0.0)
    layouts = _layouts(surface, centre, offset or 0.0, times)
    # The starts of the second step reach four deviations of the first.
    if abs(shift - centre) > layouts[0].deviation:
        layouts = _layouts(surface, shift, 0.0, times)
    coefficients, tables = np.zeros((len(layouts), _QUANTO + 1)), np.zeros((len(layouts), TABLE_SIZE))
    coefficients[:, :_CENTRE] = variances.scale, variances.step, variances.origin
    for step, layout in enumerate(layouts):
        # Under sticky local vol the implied vols move with spot, so the first step is solved like the others.
        if step or offset is not None:
            solved_table(variances, layout, tables[step])
            coefficients[step, _CENTRE:_QUANTO] = layout.centre, 1 / layout.half_width, CELLS + 3, CELLS
        else:
            quoted_table(surface, variances.origin, float(layout.times[-1]), tables[step])
            coefficients[step, _CELLS] = FIRST_CELLS
    return _Tables(coefficients, tables, np.array([layout.deviation for layout in layouts]))


def _asset_tables(asset: Asset, times: Floats) -> _Tables:
    shift, centre = (asset.move, asset.centre) if asset.sticky == "strike" else (0.0, 0.0)
    offset = asset.move if asset.sticky == "local_vol" else None
    return _tables(asset.calibrated, shift, centre, offset, times.tobytes())


def _dynamics(built: list[_Tables], quantos: Floats, loadings: Floats) -> Dynamics:
    coefficients = np.stack([own.coefficients for own in built], axis=1)
    coefficients[:, :, _QUANTO] = quantos
    return Dynamics(
        advance=address_of(ADVANCE, _advance),
        step_end=address_of(TRANSITION, _step_end),
        normal_for=address_of(TRANSITION, _normal_for),
        coefficients=coefficients,
        tables=np.stack([own.tables for own in built], axis=1),
        loadings=loadings,
        initial_state=np.zeros(len(built)),
    )


@lru_cache(maxsize=32)
def _correlation(surfaces: tuple[Surface, ...], times: bytes, correlation: bytes) -> StepCorrelation:
    """Measured on the unshifted market, so that its sampling error is the same at every node."""
    built, count = [_tables(surface, 0.0, 0.0, None, times) for surface in surfaces], len(surfaces)
    steps = len(built[0].tables)
    plain = _dynamics(built, np.zeros((steps, count)), np.ones((steps, count, 1)))
    return measure_correlation(
        surfaces, np.frombuffer(times), np.frombuffer(correlation).reshape(count, -1), plain
    )


def _scheme(inputs: ModelInputs) -> Scheme:
    assets, steps = inputs.assets, len(inputs.times) - 1
    if all(asset.calibrated.is_flat and asset.surface_today.is_flat for asset in assets):
        # With no smile local vol is Black's model, which needs no table.
        return black_scheme(inputs)
    built = [_asset_tables(asset, inputs.times) for asset in assets]
    deviations = np.column_stack([own.deviations for own in built])
    warnings = sum((dupire(asset.calibrated, asset.move_if("strike")).warnings for asset in assets), ())
    surfaces = tuple(asset.surface_today for asset in assets)
    solved = any(own.coefficients[:, _STRIDE].any() for own in built)
    error = long_step_error(surfaces, inputs.times_today) if solved else 0.0
    if len(assets) == 1 and not inputs.quantos.any():
        dynamics = _dynamics(built, inputs.quantos, np.ones((steps, 1, 1)))
        return Scheme(dynamics, deviations, error, warnings=warnings)
    measured = _correlation(surfaces, inputs.times_today.tobytes(), inputs.correlation.tobytes())
    correlations = measured.correlations[-steps:]
    loadings = np.array([common_loadings(matrix) for matrix in correlations])
    dynamics = _dynamics(built, inputs.quantos * measured.with_own_motion[-steps:], loadings)
    shifts = np.array([0.0 if asset.sticky == "delta" else asset.move for asset in assets])
    return Scheme(dynamics, deviations, error, correlations, measured.errors(shifts)[-steps:], warnings)


LONG_STEPS = Model(_scheme, step_seconds=1e-8, table_seconds=4e-4, precision=5e-8)
