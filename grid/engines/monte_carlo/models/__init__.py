"""Dynamics. A model is one file that fills in `Model`, and it works with every product."""

from grid.engines.monte_carlo.models.black import BLACK
from grid.engines.monte_carlo.models.local_vol import LOCAL_VOL
from grid.engines.monte_carlo.models.long_steps import LONG_STEPS
from grid.engines.monte_carlo.models.model import Asset, Model, ModelInputs, Scheme
from grid.engines.monte_carlo.models.slv import SLV

__all__ = ["Asset", "Model", "ModelInputs", "Scheme", "model_for"]


def model_for(name: str, long_steps: bool = False) -> Model:
    """Only local vol has a choice of steps."""
    return {"black": BLACK, "local_vol": LONG_STEPS if long_steps else LOCAL_VOL, "slv": SLV}[name]
