"""The paper's digital table, reproduced on the grid."""

import numpy as np
import pytest

import grid
from benchmarks.paper import digital
from benchmarks.paper.runs import Runner

# The least and greatest mean gamma error over 20 seeds of a separate implementation, at 2,000 spots.
RANGES = {
    "3 points, 0.25%": (23.5, 33.7),
    "3 points, 1%": (5.5, 7.8),
    "7 points, 1%": (3.5, 6.0),
    "Chebyshev, 3.32%": (1.9, 3.8),
}
SEEDS, SPOTS = 10, 40


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CHEBGRID_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("CHEBGRID_REDIS_URL", raising=False)
        patch.delenv("CHEBGRID_DATABASE_URL", raising=False)
        with grid.Client(concurrency=2) as client:
            yield Runner(client)


@pytest.mark.parametrize("method", RANGES)
def test_mean_gamma_error_over_ten_seeds(run, method):
    """Each seed takes 40 spots rather than 2,000, staggered so that together they cover 0.9 to 1.1 evenly.

    The statistic is a mean over spots, so fewer of them leave its expected value as it is.
    """
    step, means = 0.2 / SPOTS, []
    for seed in range(SEEDS):
        low = 0.9 + step * (seed + 0.5) / SEEDS
        _, _, errors = digital.errors(run, method, seed + 1, f"{low}:{low + 0.2 - step}:{SPOTS}")
        means.append(np.abs(errors).mean())
    least, greatest = RANGES[method]
    assert least < np.mean(means) < greatest
