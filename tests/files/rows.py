"""Plain rows of a book, for tests to vary."""

OPTION = {
    "id": "A",
    "product": "vanilla",
    "underlying": "SPX",
    "option_type": "call",
    "notional": "100",
    "strike": "4300",
    "expiry": "2026-12-18",
}
FX_OPTION = OPTION | {"underlying": "EURUSD", "notional": "1000000", "strike": "1.25"}
SCHEDULE = {"first_fixing": "2026-04-15", "frequency": "1M", "fixing_count": "3"}
TARF = {"id": "T", "product": "tarf", "underlying": "EURUSD", "direction": "buy", "notional": "1000000"}
TARF |= {"strike": "1.1", "target": "0.2", "last_payment": "exact", **SCHEDULE}
NOTE = {
    "id": "N",
    "product": "autocallable",
    "underlyings": "A|B",
    "initial_levels": "10|20",
    "notional": "1",
}
NOTE |= SCHEDULE

# On the example market.
YEN_TARF = TARF | {"underlying": "USDJPY", "strike": "146.5", "target": "15", "fixing_count": "12"}
INDEX_NOTE = NOTE | {
    "underlyings": "SX5E",
    "initial_levels": "5750",
    "notional": "1000000",
    "frequency": "3M",
}
BASKET_NOTE = INDEX_NOTE | {"underlyings": "SX5E|DAX", "initial_levels": "5750|23800"}
BARRIER = FX_OPTION | {"product": "barrier", "strike": "1.15"}
TOUCH = {"id": "O", "product": "touch", "underlying": "EURUSD", "notional": "100000", "expiry": "2026-12-18"}
ACCUMULATOR = {
    "id": "C",
    "product": "accumulator",
    "underlying": "SX5E",
    "direction": "buy",
    "notional": "10",
}
ACCUMULATOR |= {"strike": "5400", **SCHEDULE}


def changed(row, cells):
    """The row with these cells added or replaced, and those that are None taken out."""
    return {heading: cell for heading, cell in (row | cells).items() if cell is not None}
