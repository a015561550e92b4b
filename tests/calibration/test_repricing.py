"""Part of the table that `python -m benchmarks.repricing` prints in full."""

import numpy as np
import pytest

from benchmarks.repricing import simulation_misses, with_slv
from tests.calibration.markets import SNAPSHOTS, snapshot


def assert_reprices(market, name, model):
    for tenor in ("1W", "3M", "2Y"):
        misses, errors = simulation_misses(market, name, tenor, model=model, paths=2**15)
        assert (np.abs(misses) < 0.1 + 1.5 * errors).all(), (tenor, misses, errors)


@pytest.mark.parametrize("label", SNAPSHOTS)
def test_local_vol_reprices_the_surface(shared, label):
    assert_reprices(*snapshot(shared, label), "local_vol")


@pytest.mark.parametrize("mixing", [0.3, 0.6, 1])
@pytest.mark.parametrize("label", ["eurusd_2025-09-30", "usdjpy_clark_2008-12-15"])
def test_slv_reprices_the_surface(shared, label, mixing):
    market, name = snapshot(shared, label)
    assert_reprices(with_slv(market, name, mixing=mixing), name, "slv")
