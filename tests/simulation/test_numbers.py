from pathlib import Path

import numba
import numpy as np
import pytest
from scipy import special, stats

from grid.core.replicates import noise_of
from grid.engines.monte_carlo.kernel import compiler, daily_closes, elementary, rounding, splines
from grid.engines.monte_carlo.kernel.bridge import build_bridge
from grid.engines.monte_carlo.kernel.machine import multiply_add
from grid.engines.monte_carlo.kernel.randoms import (
    SOBOL_DIMENSIONS,
    pseudo_normals,
    sobol_directions,
    sobol_normals,
)
from grid.engines.monte_carlo.kernel.sizes import BLOCK, POINTS, REPLICATES
from grid.engines.monte_carlo.models import short_steps


def mapped(function, x, *rest):
    return numba.njit(lambda values, *more: np.array([function(value, *more) for value in values]))(x, *rest)


def test_elementary_functions_meet_their_stated_errors():
    x = np.linspace(-30, 30, 20001)
    assert mapped(elementary.exp, x) == pytest.approx(np.exp(x), rel=1e-12, abs=0)
    assert mapped(elementary.log, np.exp(x)) == pytest.approx(x, abs=1e-12)
    assert mapped(elementary.normal_cdf, x) == pytest.approx(special.ndtr(x), abs=1e-9)
    u = np.concatenate([np.geomspace(1e-12, 0.5, 5000), 1 - np.geomspace(1e-9, 0.5, 5000)])
    errors = np.abs(mapped(elementary.normal_quantile, u) - special.ndtri(u))
    assert errors.max() < 2e-6
    assert errors[np.minimum(u, 1 - u) > 1e-4].max() < 1e-8


@pytest.mark.parametrize("skew", [-short_steps.MAX_SKEW, 0.04])
def test_a_bent_step_inverts_and_is_a_martingale(skew):
    z = np.linspace(-9, 9, 18001)
    bent = mapped(short_steps.bend, z, skew)
    assert mapped(short_steps.unbend, bent, skew) == pytest.approx(z, abs=1e-10)
    growth = np.exp(mapped(short_steps.drift, np.array([0.05]), skew) + 0.05 * bent)
    assert np.average(growth, weights=stats.norm.pdf(z)) == pytest.approx(1, abs=5e-8)


def test_the_student_quantile_fits_the_replicates():
    sample = np.arange(REPLICATES) ** 2.0
    assert noise_of(sample) == pytest.approx(
        stats.ttest_1samp(sample, sample.mean()).confidence_interval().high - sample.mean()
    )


def test_pseudo_random_normals_are_standard_independent_and_positional():
    z, later, other = np.empty((64, 6, BLOCK)), np.empty((4, 3, BLOCK)), np.empty((64, 6, BLOCK))
    pseudo_normals(5, 0, z)
    pseudo_normals(5, 60, later)
    pseudo_normals(6, 0, other)
    assert np.array_equal(later, z[60:, :3])
    rows = np.concatenate([z, other, np.roll(z, 1, axis=2)], axis=1).transpose(1, 0, 2).reshape(18, -1)
    assert np.abs(np.corrcoef(rows) - np.eye(18)).max() < 4.5 / np.sqrt(rows.shape[1])
    assert stats.kstest(z.ravel(), "norm").pvalue > 0.001


def test_direction_numbers_are_scipys():
    theirs = stats.qmc.Sobol(SOBOL_DIMENSIONS, scramble=False).random_base2(12)
    # In Gray code order, point 2**(bit + 1) - 1 is that bit's direction number.
    for bit in range(12):
        ours = [int(f"{number:032b}"[::-1], 2) / 2**32 for number in sobol_directions()[:, bit]]
        assert ours == theirs[2 ** (bit + 1) - 1].tolist()


def test_each_replicate_is_its_own_scrambled_net():
    z = np.empty((256 // POINTS, 40, BLOCK))
    sobol_normals(3, 0, sobol_directions(), np.empty((3, BLOCK), np.uint32), z)
    u = (
        special.ndtr(z)
        .reshape(len(z), 40, REPLICATES, POINTS)
        .transpose(2, 1, 0, 3)
        .reshape(REPLICATES, 40, 256)
    )
    assert np.all(np.sort((256 * u).astype(int)) == np.arange(256))
    for replicate in u:
        assert len(set(zip(*(16 * replicate[:2]).astype(int), strict=True))) == 256
    assert stats.kstest(u[:, :, 0].ravel(), "uniform").pvalue > 0.001


@pytest.mark.parametrize("ends", [(1,), (5,), (1, 2, 3, 4), (3, 4, 9, 30, 31), tuple(range(2, 62, 2))])
def test_the_bridge_is_orthogonal(ends):
    times = np.append(0, np.cumsum(np.random.default_rng(1).uniform(0.001, 0.1, ends[-1])))
    size = 2 * ends[-1]
    normals = np.eye(size, BLOCK)[None].copy()
    build_bridge(tuple(times), ends, (0.8, -0.6), (1.0, 0.5)[: len(times) - 1]).apply(
        normals, np.zeros((len(times), BLOCK))
    )
    assert normals[0] @ normals[0].T == pytest.approx(np.eye(size), abs=1e-12)


@pytest.mark.parametrize("power", range(4))
def test_rounding_moves_no_low_moment(power):
    points, weights = np.polynomial.legendre.leggauss(20)
    u, weights = np.concatenate([points - 1, points + 1]) / 2, np.tile(weights, 2) / 2
    assert weights @ (u**power * (mapped(rounding.smooth_rise, u) - (u > 0))) == pytest.approx(0, abs=1e-13)
    kink = mapped(rounding.soft_larger, 0.3 * u, 0.0, 0.3) - np.maximum(0.3 * u, 0)
    assert np.abs(kink).max() > 0.01
    assert weights @ (u**power * kink) == pytest.approx(0, abs=1e-13)


def test_one_close_in_a_step_has_the_bridges_own_chance():
    table = daily_closes.no_touch_table((0.25,)).ravel()
    start, end = np.random.default_rng(0).uniform(-1, 2, (2, 50))
    positions = (np.array([start, end]).T - daily_closes.NEAREST) / daily_closes.SPACING
    read = numba.njit(
        lambda table, row, column: splines.surface_at(table, daily_closes.CELLS + 3, row, column)
    )
    exact = special.ndtr((0.75 * start + 0.25 * end) / np.sqrt(0.75 * 0.25))
    assert [read(table, *position) for position in positions] == pytest.approx(exact, abs=1e-5)


def test_the_compiler_fuses_no_product_of_its_own_accord():
    """Which of two products it fused would vary between compilations, and so would the last digits."""
    near_one = 1 + 2.0**-30

    def residue(function):
        return mapped(compiler.inline(function), np.array([near_one]), near_one * near_one)[0]

    assert residue(lambda x, square: x * x - square) == 0
    assert abs(residue(lambda x, square: multiply_add(x, x, -square))) in (0, 2.0**-60)


@pytest.mark.parametrize(
    ("module", "constants"),
    [
        ("kernel.watches", "daily_closes.py"),
        ("models.vol_tables", "axis.py"),
        ("kernel.raw", "replicates.py"),
    ],
)
def test_a_kernel_is_compiled_again_when_a_constant_in_it_changes(module, constants, monkeypatch):
    def digest():
        compiler._sources_digest.cache_clear()
        return compiler._sources_digest(f"grid.engines.monte_carlo.{module}")

    read = Path.read_text
    with monkeypatch.context() as patch:
        patch.setattr(
            Path, "read_text", lambda path, *rest: read(path, *rest) + "#" * (path.name == constants)
        )
        edited = digest()
    assert digest() != edited
