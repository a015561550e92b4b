"""Dynamics. A model is one file that fills in `Model`, and it works with every product."""

from grid.models.black import BLACK
from grid.models.local_vol import LOCAL_VOL
from grid.models.long_steps import LONG_STEPS
from grid.models.model import Asset, Model, Scheme, Setting
from grid.models.slv import SLV
from grid.settings import Settings

__all__ = ["Asset", "Model", "Scheme", "Setting", "model_for"]


def model_for(name: str, settings: Settings) -> Model:
    """Local vol takes long steps under `auto`, unless the user asks for a number of steps."""
    if name == "local_vol" and settings.method == "auto" and not settings.steps_per_year:
        return LONG_STEPS
    return {"black": BLACK, "local_vol": LOCAL_VOL, "slv": SLV}[name]
