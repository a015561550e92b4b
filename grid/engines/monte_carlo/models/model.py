"""What a model is given, and what it provides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from grid.calibration import Surface
from grid.core.arrays import Floats, Ints, Json
from grid.core.settings import Sticky
from grid.engines.monte_carlo.kernel.dynamics import Dynamics


@dataclass(frozen=True)
class Asset:
    """One underlying at one node."""

    # What the model asked for through `Model.calibration`.
    calibrated: Any
    # The surface of the unshifted market. Choices that every node must share are made from it.
    surface_today: Surface
    # The log of the node's forward over the market's.
    move: float
    sticky: Sticky
    # What a quanto adds to each step's normal.
    quanto: Floats
    # The log of a strike over the unmoved forward, for a model that reads one vol.
    strike: float | None
    # The move of the node at the centre of this one's stencil.
    centre: float = 0.0

    def move_if(self, sticky: Sticky) -> float:
        return self.move if self.sticky == sticky else 0.0


@dataclass(frozen=True)
class ModelInputs:
    """One node's assets and time steps. Tomorrow's steps are the last of `times_today`, a day nearer."""

    assets: Sequence[Asset]
    correlation: Floats
    times: Floats
    times_today: Floats

    @property
    def quantos(self) -> Floats:
        return np.column_stack([asset.quanto for asset in self.assets])


@dataclass(frozen=True)
class Scheme:
    """A model's dynamics at one node, and how far its time steps may be from the exact model."""

    dynamics: Dynamics
    # [step, asset]: a typical standard deviation.
    deviations: Floats
    # The share by which its vols may be off.
    vol_error: float = 0.0
    # [step, asset, asset]: the correlations in use, and how far they may be off.
    correlations: Floats | None = None
    correlation_errors: Floats | None = None
    warnings: tuple[str, ...] = ()
    # The share by which a path's distances from a watched barrier may be off, in the bridge's formula.
    bridge_error: float = 0.0


def surface_spec(move: float, sticky: Sticky, horizon: float) -> Json:
    """A fitted surface serves every spot and every horizon."""
    return {"kind": "surface"}


@dataclass(frozen=True)
class Model:
    scheme: Callable[[ModelInputs], Scheme]
    # Rough CPU seconds, which size the tasks: of one asset's step on one path, and of that step's table.
    step_seconds: float
    table_seconds: float = 0.0
    # How far a price can wander when the tables are built anew, as a share of the notional.
    precision: float = 0.0
    # Only for a model that cannot go from fixing to fixing at once: see `steepness.split_steps`.
    split_steps: Callable[[Sequence[Surface], Floats, float], Ints] | None = None
    # A model that does not read the smile is the same at every spot, unless it is given a strike.
    reads_smile: bool = True
    # What each asset needs, from its move, its sticky rule and the trade's horizon.
    calibration: Callable[[float, Sticky, float], Json] = surface_spec
