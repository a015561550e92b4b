"""What a node returns: these sums over its paths, for each replicate."""

from grid.core.arrays import Floats

# The simulated value, the paths' weight in excess of one, and the value that needs no simulation.
SIMULATED, EXCESS, KNOWN = range(3)
# The weight of the paths whose survival the rule's listed jumps did not foretell.
UNLISTED = 3
# The number of paths that were priced again, and how far each approximation of the time steps moved them.
CHECKED = 4
MOVED_ERRORS = range(5, 8)
# What an issuer's fitted policy may give away, times that number of paths.
POLICY_ERROR = 8
# The four together. Each adds to a row's bias.
STEP_ERRORS = range(5, 9)
PARTS = 9


def breaks_its_jumps(means: Floats) -> bool:
    """Two levels within rounding of each other can mislead the check on a few paths of next to no weight."""
    return bool(means[UNLISTED].mean() > 1e-6)
