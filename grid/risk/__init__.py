"""The engine that the grid runs: `grid.pricing`, and on top of it scenarios, cash flows and P&L explain."""

from grid.pricing import Problem  # isort: skip
from grid.engines.monte_carlo.warming import kernels  # isort: skip
from grid.risk.engine import advance, price, solve, start
from grid.risk.shifts import scenario_faults
from grid.risk.submarkets import calibrate

__all__ = ["Problem", "advance", "calibrate", "kernels", "price", "scenario_faults", "solve", "start"]
