"""The desk's book, priced by copies of chebgrid that are installed away from the checkout."""

import csv
import shutil
import subprocess
import sys

import pytest

from tests.servers import ROOT, clean_environment, require

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
WHERE = "import grid, workers; print(*(p.__path__[0].rpartition('/')[0] for p in (grid, workers)))"
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.fixture
def source(tmp_path):
    """A repository of what a build needs, as it stands in the work tree."""
    folder, git = tmp_path / "source", require(shutil.which("git"), "git")
    for package in ("grid", "workers"):
        shutil.copytree(ROOT / package, folder / package, ignore=shutil.ignore_patterns("__pycache__"))
    for file in (ROOT / "pyproject.toml", ROOT / "README.md", *ROOT.glob("LICENSE*")):
        shutil.copy(file, folder)
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "A copy"]):
        subprocess.run([git, *command], cwd=folder, check=True, capture_output=True)
    return folder


def install(requirement, site):
    subprocess.run([*PIP, "install", *OFFLINE, "--no-compile", "--target", site, requirement], check=True)
    # Lend it the checkout's compiled kernels, which numba accepts if the sources have the same dates.
    for module in (site / "grid").rglob("*.py"):
        shutil.copystat(ROOT / module.relative_to(site), module)
    for kernel in (ROOT / "grid").rglob("*.nb[ci]"):
        (site / kernel.parent.relative_to(ROOT)).mkdir(exist_ok=True)
        shutil.copy(kernel, site / kernel.relative_to(ROOT))
    return site


def test_a_wheel_and_a_git_url_give_the_same_greeks_on_one_worker_two_and_none(shared, source, tmp_path):
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, source], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    markets = [*(shared / "data" / "market").glob("*_2023-06-05.csv"), shared / "cases" / "desk_extras.csv"]
    arguments = [
        shared / "cases" / "desk_book.csv",
        *(f"--market={market}" for market in markets),
        "--paths=4096",
    ]

    def run(site, *options):
        output = tmp_path / "greeks.csv"
        environment = clean_environment(PYTHONPATH=site, CHEBGRID_HOME=tmp_path / "home")
        found = subprocess.check_output(
            [sys.executable, "-c", WHERE], env=environment, cwd=tmp_path, text=True
        )
        assert found.split() == [str(site)] * 2
        command = [site / "bin" / "chebgrid", "run", *arguments, *options, "--output", output]
        subprocess.run(command, env=environment, cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
        with output.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    site = install(wheel, tmp_path / "from-wheel")
    one, none = run(site, "--concurrency=1"), run(site, "--in-process")
    site = install(f"git+{source.as_uri()}", tmp_path / "from-git")
    two = run(site, "--concurrency=2")

    assert one == two == none
    for measure in ("price", "delta", "gamma"):
        assert len({row["trade"] for row in one if row["measure"] == measure and row["value"]}) == 10
