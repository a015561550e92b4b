"""How paths are grouped."""

from grid.core.replicates import REPLICATES as REPLICATES

BLOCK = 256
# Points of each replicate in one block: lane p is point p % POINTS of replicate p // POINTS.
POINTS = BLOCK // REPLICATES
