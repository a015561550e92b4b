"""What differs between machines, such as their cores and what may be written, changes no result."""

import os
import shutil
import subprocess
import sys
import tempfile

from grid.core.folders import private_temporary
from tests.servers import ROOT, clean_environment

# Each script is a new process, because a BLAS reads its thread count as it loads.
NUMBERS = """
import hashlib, sys
import grid
from grid.calibration import local_vol
from grid.risk import Problem, solve
from grid.core.settings import Settings
from threadpoolctl import threadpool_info, threadpool_limits

market, book = grid.read_market("examples/market.csv"), grid.read_portfolio("examples/book.csv")
import scipy.linalg
threadpool_limits(int(sys.argv[1]), "blas")
surface = grid.fit_surface(market, "SX5E")
print(hashlib.sha256(surface.implied.tobytes() + local_vol(surface, 0.0).variance.tobytes()).hexdigest())
print(surface.vol([0.3, 1.7], [-0.2, 0.1]).tolist(), grid.derivatives(abs, 1.0, 0.1, nodes=65))
for product in (grid.Tarf, grid.Autocallable):
    trade = next(trade for trade in book if isinstance(trade, product))
    print([row.value for row in solve(Problem(trade.to_json(), market, Settings(paths=512))).rows])
assert {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"} == {int(sys.argv[1])}
"""
FIT = """
import numba, grid
assert grid.__path__[0].endswith("site/grid")
grid.fit_surface(grid.read_market("market.csv"), "EURUSD")
print(numba.config.CACHE_DIR)
"""


def python(script, *arguments, folder, environment):
    command = [sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_thread_count_changes_no_digit_and_is_left_as_the_caller_set_it():
    one, four = (python(NUMBERS, count, folder=ROOT, environment=clean_environment()) for count in "14")
    assert one == four
    assert "None" not in one


def test_kernels_compile_where_neither_the_package_nor_the_home_can_be_written(tmp_path):
    site, temporary, no_home = tmp_path / "site", tmp_path / "temporary", tmp_path / "a file"
    shutil.copytree(ROOT / "grid", site / "grid", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "examples/market.csv", site)
    # A file where a folder should be stops even root, whom permissions would not.
    for module in list(site.rglob("__init__.py")):
        module.with_name("__pycache__").touch()
    no_home.touch()
    temporary.mkdir()
    environment = clean_environment(
        HOME=no_home, XDG_CACHE_HOME=no_home, NUMBA_CACHE_DIR=no_home, TMPDIR=temporary
    )
    chosen = python(FIT, folder=site, environment=environment).strip()
    (folder,) = temporary.iterdir()
    assert chosen == str(folder)
    assert list(folder.rglob("*.nbi"))
    assert folder.stat().st_mode & 0o077 == 0


def test_a_temporary_folder_is_found_again_unless_others_can_write_to_it(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    first = private_temporary("kernels")
    assert private_temporary("kernels") == first
    os.chmod(first, 0o777)
    other = private_temporary("kernels")
    assert other != first
    assert other.stat().st_mode & 0o077 == 0
