"""How paths are grouped."""

REPLICATES = 8
BLOCK = 256
# Points of each replicate in one block: lane p is point p % POINTS of replicate p // POINTS.
POINTS = BLOCK // REPLICATES
