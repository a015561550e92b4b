"""Implied, local and stochastic local volatility from a market's quotes.

Throughout, k is log(strike or spot / forward) and times are in years.
"""

from grid.calibration.dupire import VolTable, local_vol
from grid.calibration.extrapolation import extrapolation_warnings
from grid.calibration.fit import fit_surface
from grid.calibration.slv import Slv, calibrate_slv
from grid.calibration.surface import QuoteFit, Surface

__all__ = [
    "QuoteFit",
    "Slv",
    "Surface",
    "VolTable",
    "calibrate_slv",
    "extrapolation_warnings",
    "fit_surface",
    "local_vol",
]
