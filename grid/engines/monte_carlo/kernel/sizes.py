"""How paths are grouped, and the range of a level."""

REPLICATES = 8
BLOCK = 256
# Points of each replicate in one block: lane p is point p % POINTS of replicate p // POINTS.
POINTS = BLOCK // REPLICATES

# Rules write "no such level" as zero or as infinity. Real levels lie between these.
LOWEST_LEVEL, HIGHEST_LEVEL = 1e-100, 1e100
