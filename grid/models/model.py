"""What a model is given, and what it provides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from grid.arrays import Floats, Json
from grid.settings import Sticky
from grid.simulation.law import Dynamics


@dataclass(frozen=True)
class Asset:
    """One underlying at one node.

    `move` is the log of the node's spot over the market's. `quanto` is added to each step's normal.
    `strike` is the log of a strike over the unmoved forward, for a model that reads one vol.
    """

    calibrated: Any
    move: float
    sticky: Sticky
    quanto: Floats
    strike: float | None

    def move_if(self, sticky: Sticky) -> float:
        return self.move if self.sticky == sticky else 0.0


def surface_spec(move: float, sticky: Sticky, horizon: float) -> Json:
    """A fitted surface serves every spot and every horizon."""
    return {"kind": "surface"}


@dataclass(frozen=True)
class Model:
    """`dynamics(assets, times, correlation)` also returns warnings.

    `steps_per_year` is 0 for a model that is exact from one fixing to the next. `step_cost` is rough CPU
    seconds for one step of one asset, which sizes tasks. `calibration(move, sticky, horizon)` says what each
    asset needs. A model that does not read the smile is the same at every spot, unless it is given a strike.
    """

    dynamics: Callable[[Sequence[Asset], Floats, Floats], tuple[Dynamics, tuple[str, ...]]]
    steps_per_year: int
    step_cost: float
    reads_smile: bool = True
    calibration: Callable[[float, Sticky, float], Json] = surface_spec


def common_loadings(covariance: Floats) -> Floats:
    """A square root of a covariance whose first column is constant: one normal raises every asset alike."""
    return _common_loadings(covariance.tobytes(), len(covariance))


@lru_cache(maxsize=256)
def _common_loadings(covariance: bytes, size: int) -> Floats:
    root = np.linalg.cholesky(definite(np.frombuffer(covariance).reshape(size, size)))
    direction = np.linalg.solve(root, np.ones(size))
    # The reflection that takes the first axis to this direction.
    mirror = direction / np.linalg.norm(direction) + np.eye(size)[0]
    loadings: Floats = 2 * np.outer(root @ mirror, mirror) / (mirror @ mirror) - root
    return loadings


def definite(covariance: Floats) -> Floats:
    """The matrix moved by a hair, so that correlations of one can be factorised."""
    return covariance * (1 - 1e-10) + np.diag(np.diag(covariance)) * 1e-10


def per_step(loadings: Floats, steps: int) -> Floats:
    return np.repeat(loadings[None], steps, axis=0)
