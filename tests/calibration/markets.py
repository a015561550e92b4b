"""The reference snapshots, and made-up markets for a clone that lacks them."""

from functools import cache

from grid import read_market
from tests.market.rows import EURUSD, STOCK, market_of, vol_rows

FX = (
    "eurusd_2023-06-05", "eurusd_2025-02-10", "eurusd_2025-09-30", "eurusd_clark_2008-12-15",
    "usdjpy_2025-02-10", "usdjpy_clark_2008-12-15",
)  # fmt: skip
CLEAN = (*FX, "dax_2023-06-05", "spx_1995-10-02", "spx_2023-06-05", "spx_2024-10-08", "sx5e_2010-03-01")
WITH_ARBITRAGE = ("dax_2002-07-05", "lyv_2025-02-10")
SNAPSHOTS = CLEAN + WITH_ARBITRAGE

FX_SMILE = {"ATM": 0.1, "25RR": -0.02, "25BF": 0.003, "10RR": -0.038, "10BF": 0.011}
FX_ROWS = EURUSD + "".join(vol_rows("EURUSD", tenor, FX_SMILE) for tenor in ("1M", "6M", "1Y", "2Y"))


@cache
def snapshot(shared, label):
    market = read_market(shared / "data" / "market" / f"{label}.csv")
    return market, market.underlyings[0]


def stock_market(vol, tenors=("1M", "3M", "1Y"), strikes=range(70, 131, 5)):
    """ACME, with vol(tenor, strike) at each point."""
    rows = (vol_rows("ACME", tenor, {strike: vol(tenor, strike) for strike in strikes}) for tenor in tenors)
    return market_of(STOCK + "".join(rows))


def skew(_, strike):
    return 0.2 - 0.0015 * (strike - 100) + 1e-5 * (strike - 100) ** 2
