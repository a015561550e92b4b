"""Limits that several layers share."""

# A row is not resolved if its error is over this share of its size.
UNRESOLVED = 0.25
# Rules write "no such level" as zero or as infinity. Real levels lie between these.
LOWEST_LEVEL, HIGHEST_LEVEL = 1e-100, 1e100

# The largest inputs accepted: above what desks bring, below what would exhaust a worker.
MAX_TRADES = 100_000
MAX_FIXINGS = 5_000
MAX_UNDERLYINGS = 10
MAX_YEARS = 50
MAX_PATHS = 2**28
MAX_NODES = 65
MAX_LADDER_POINTS = 5_000
MAX_SCENARIOS = 10_000
MAX_STEPS_PER_YEAR = 10_000
MAX_STEPS = 30_000
MAX_FILE_BYTES = 48 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_FILE_ROWS = 250_000
MAX_FILE_CELLS = 10_000_000
MAX_FILE_DEPTH = 16
MAX_SLV_EXPIRIES = 200
