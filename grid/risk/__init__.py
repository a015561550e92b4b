"""The engine that the grid runs: `grid.pricing`, and on top of it scenarios, cash flows and P&L explain."""

from grid.pricing import Problem
from grid.pricing.warming import kernels
from grid.risk.engine import advance, price, solve, start
from grid.risk.shifts import scenario_faults
from grid.risk.submarkets import calibrate

__all__ = ["Problem", "advance", "calibrate", "kernels", "price", "scenario_faults", "solve", "start"]
