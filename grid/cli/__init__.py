"""The command line.

Commands import what is heavy when they run, as `grid.Client` does, so that --help is quick.
"""

from grid.cli.main import app, run_app
from grid.cli.options import Concurrency

__all__ = ["Concurrency", "app", "run_app"]
