"""A trade and its past become a position: what is left of it on a market's date."""

from grid.lifecycle.position import Position, PricedPosition
from grid.lifecycle.problem import Problem, resolve
from grid.lifecycle.rule_position import RulePosition

__all__ = ["Position", "PricedPosition", "Problem", "RulePosition", "resolve"]
