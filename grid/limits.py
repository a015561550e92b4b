"""The largest inputs accepted: above what desks bring, below what would exhaust a worker."""

MAX_TRADES = 100_000
MAX_FIXINGS = 5_000
MAX_UNDERLYINGS = 10
MAX_YEARS = 50
MAX_PATHS = 2**28
MAX_NODES = 65
MAX_LADDER_POINTS = 5_000
MAX_STEPS_PER_YEAR = 10_000
MAX_STEPS = 30_000
