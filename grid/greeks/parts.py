"""What a node returns: these sums over its paths, for each replicate."""

# The simulated value, the paths' weight in excess of one, and the value that needs no simulation.
SIMULATED, EXCESS, KNOWN = range(3)
# The weight of the paths whose survival the rule's listed jumps did not foretell.
UNLISTED = 3
# The number of paths that were priced again, and how far each approximation of the time steps moved them.
CHECKED = 4
STEP_ERRORS = range(5, 8)
PARTS = 8
