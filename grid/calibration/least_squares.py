"""Gauss-Newton, converged tightly enough that its answer can be differenced for a Greek."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from grid.core.arrays import Floats

_ITERATIONS, _HALVINGS, _TOLERANCE, _LARGEST_STEP = 60, 8, 1e-6, 1.0


@dataclass(frozen=True)
class Loss:
    """A loss at one point, with half its gradient and half Gauss-Newton's Hessian."""

    value: float
    gradient: Floats
    hessian: Floats

    def __add__(self, other: "Loss") -> "Loss":
        return Loss(self.value + other.value, self.gradient + other.gradient, self.hessian + other.hessian)


def squares(residuals: Floats, jacobian: Floats, outlier: float = np.inf) -> Loss:
    """The sum of squares. Past `outlier` a residual counts by its size instead (the pseudo-Huber loss)."""
    root = np.hypot(1, residuals / outlier)
    weighted = jacobian.T / root
    return Loss(float((2 * residuals**2 / (1 + root)).sum()), weighted @ residuals, weighted @ jacobian)


def minimise(loss: Callable[[Floats], Loss | None], start: Floats) -> Floats:
    """The point of least loss. `loss` gives None out of bounds."""
    point, current = start, loss(start)
    last: tuple[Floats, Floats] | None = None
    for _ in range(_ITERATIONS):
        if current is None:
            break
        step = -np.linalg.solve(current.hessian, current.gradient).astype(np.float64)
        size = np.abs(step).max()
        if size < _TOLERANCE:
            return np.asarray(point + step)
        trials = [step * min(1, _LARGEST_STEP / size) / 2**i for i in range(_HALVINGS)]
        if last is not None and size < 0.1:
            # Quotes that cannot be met make the steps shrink slowly or alternate; a secant
            # (Anderson's acceleration, of depth one) jumps to where they are heading.
            moved, turned = point - last[0], step - last[1]
            trials.insert(0, step - (step @ turned) / (turned @ turned) * (moved + turned))
        last = point, step
        for trial in trials:
            found = loss(point + trial)
            if found is not None and found.value < current.value:
                point, current = point + trial, found
                break
        else:
            break
    return point
