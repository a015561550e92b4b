"""Installs chebgrid as a user does, and prices the example book on the grid from outside the checkout.

Each install goes into an empty environment with no extras, so a dependency that is not declared is missed.
The wheel takes the lowest versions that pyproject.toml allows, and the git URL takes the newest.
Name `wheel` or `git` to run one alone. Only what is committed is installed.
"""

import csv
import os
import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
URL = f"git+{ROOT.as_uri()}"


def run(folder, *command):
    """Runs a command with nothing in its environment that leads to the checkout or to another grid."""
    ours = ("CHEBGRID_", "CELERY_", "NUMBA_", "PYTHON")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(ours)}
    environment["CHEBGRID_HOME"] = str(folder / "home")
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} exited with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done


def lowest_versions():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    if unbounded := [each for each in declared if ">=" not in each]:
        sys.exit(f"Give {', '.join(unbounded)} a lower bound in pyproject.toml.")
    return [each.replace(">=", "==") for each in declared]


def install(kind, folder):
    venv.create(folder / "venv", with_pip=True, symlinks=True)
    pip = [folder / "venv/bin/python", "-m", "pip"]
    wanted = [URL]
    if kind == "wheel":
        run(folder, *pip, "wheel", "--no-deps", "--wheel-dir", folder, URL)
        wanted = [*folder.glob("*.whl"), *lowest_versions()]
    run(folder, *pip, "install", "--quiet", "--no-compile", *wanted)
    return folder / "venv/bin/chebgrid"


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def check(kind):
    with tempfile.TemporaryDirectory() as name:
        folder, book = Path(name), ROOT / "examples/book.csv"
        chebgrid = install(kind, folder)
        inputs = [book, "--market", ROOT / "examples/market.csv", "--paths", "4096"]
        said = run(folder, chebgrid, "run", *inputs, "--output", "greeks.csv").stderr
        job = re.search(r"Job (\w+)", said)[1]
        rows = rows_of(folder / "greeks.csv")
        priced = {row["trade"] for row in rows if row["measure"] == "gamma" and row["value"]}
        if priced != {row["id"] for row in rows_of(book)}:
            sys.exit(f"The {kind} install gave a gamma only for {sorted(priced)}.")
        # Each of these formats has a library of its own.
        for suffix in ("xlsx", "parquet", "html"):
            run(folder, chebgrid, "results", job, "--output", f"greeks.{suffix}")
        run(folder, chebgrid, "check", ROOT / "examples/book.yaml", *inputs[1:])
        run(folder, chebgrid.with_name("python"), "-c", "import workers.flower, psycopg, python_calamine")
    print(f"The {kind} install priced {len(priced)} trades.", flush=True)


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        list(pool.map(check, sys.argv[1:] or ["wheel", "git"]))
