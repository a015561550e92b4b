"""Dynamics. A model is one file that fills in `Model`, and it works with every product."""

from grid.models.black import BLACK
from grid.models.local_vol import LOCAL_VOL
from grid.models.model import Asset, Model
from grid.models.slv import SLV

MODELS = {"black": BLACK, "local_vol": LOCAL_VOL, "slv": SLV}

__all__ = ["MODELS", "Asset", "Model"]
