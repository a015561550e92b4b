"""The calculator that the grid runs: a trade's Greeks, and then its scenarios, cash flows and explain."""

from grid.lifecycle import Problem
from grid.market.scenarios import scenario_faults
from grid.risk.calculator import advance, kernels, price, solve, start
from grid.risk.submarkets import calibrate

__all__ = ["Problem", "advance", "calibrate", "kernels", "price", "scenario_faults", "solve", "start"]
