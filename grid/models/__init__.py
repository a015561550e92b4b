"""Dynamics. A model is one file that fills in `Model`, and it works with every product."""

from grid.models.black import BLACK
from grid.models.local_vol import LOCAL_VOL
from grid.models.long_steps import LONG_STEPS
from grid.models.model import Asset, Model, Scheme, Setting
from grid.models.slv import SLV

__all__ = ["Asset", "Model", "Scheme", "Setting", "model_for"]


def model_for(name: str, long_steps: bool = False) -> Model:
    """Only local vol has a choice of steps."""
    return {"black": BLACK, "local_vol": LONG_STEPS if long_steps else LOCAL_VOL, "slv": SLV}[name]
