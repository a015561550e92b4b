"""A trade's pricing as pure steps that pass JSON, so that a scheduler can run them anywhere.

`start` plans a round of independent tasks, `price` does one, and `advance` reduces a round to another or to
the result. `solve` runs them all in this process.
"""

from grid.lifecycle.problem import Problem, Round, Task
from grid.pricing.calibrations import calibrate
from grid.pricing.checks import check_job, describe
from grid.pricing.nodes import price
from grid.pricing.rounds import advance, solve, start

__all__ = [
    "Problem",
    "Round",
    "Task",
    "advance",
    "calibrate",
    "check_job",
    "describe",
    "price",
    "solve",
    "start",
]
