"""An ordering of a path's normals in which the first ones carry what matters.

The first coordinate is one asset's move to the first fixing. A Brownian bridge then fills in the last fixing,
the others, and the steps between them. Its leading coordinates are turned into the principal components of
the fixings. The whole map is orthogonal, so independent normals stay so.
"""

from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from grid.arrays import Floats, Ints
from grid.simulation.compiler import inline, kernel
from grid.simulation.rows import fill
from grid.simulation.sizes import BLOCK

_COMPONENTS = 24


class Bridge(NamedTuple):
    """Coordinate j sets W[points[j, 0]] to weights[j] · (W[points[j, 1]], W[points[j, 2]], its normal)."""

    points: Ints
    weights: Floats
    rotation: Floats
    inverse_roots: Floats
    mirror: Floats

    def apply(self, normals: Floats, path: Floats) -> None:
        _apply(self.points, self.weights, self.rotation, self.inverse_roots, self.mirror, path, normals)


def _order(fixings: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """(point, left, right) in order of construction. A point built forwards has right == left."""
    first, last = fixings[0], fixings[-1]
    order = [(first, 0, 0)] + [(last, first, first)] * (last > first)
    spans = deque([(0, len(fixings) - 1)])
    while spans:
        left, right = spans.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            order.append((fixings[middle], fixings[left], fixings[right]))
            spans += [(left, middle), (middle, right)]
    # A period's last step is smoothed, so the point before it is the next most important.
    for left, right in zip((0, *fixings), fixings, strict=False):
        if right - left > 1:
            order.append((right - 1, left, right))
            spans.append((left, right - 1))
    while spans:
        left, right = spans.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            order.append((middle, left, right))
            spans += [(left, middle), (middle, right)]
    return order


@lru_cache(maxsize=64)
def build_bridge(times: tuple[float, ...], fixings: tuple[int, ...], direction: tuple[float, ...]) -> Bridge:
    """`times` start at 0, and `fixings` index them. The first normal moves the factors along `direction`."""
    # The first fixing's last step is integrated, so its jumps depend on the point before it.
    fixings = (fixings[0] - 1,) * (fixings[0] > 1) + fixings
    points = np.array(_order(fixings))
    t, left, right = np.array(times)[points.T]
    share = np.divide(t - left, right - left, out=np.zeros_like(t), where=right > left)
    weights = np.column_stack([1 - share, share, np.sqrt((t - left) * (1 - share))])
    count = min(len(fixings), _COMPONENTS)
    paths = np.zeros((len(times), count))
    for j, (point, before, after) in enumerate(points[: len(fixings)].tolist()):
        paths[point] = weights[j, 0] * paths[before] + weights[j, 1] * paths[after]
        paths[point, j : j + 1] += weights[j, 2]
    # Later fixings count for less: fewer paths reach them.
    later = paths[list(fixings), 1:] * np.array(times)[list(fixings), None] ** -0.5
    rotation = np.eye(count)
    if count > 1:
        components = np.linalg.eigh(later.T @ later)[1][:, ::-1]
        # An eigenvector's sign is arbitrary, and every worker must pick the same one.
        rotation[1:, 1:] = components * np.where(
            np.sqrt(np.arange(1.0, len(later) + 1)) @ later @ components < 0, -1, 1
        )
    mirror = np.array(direction) / np.linalg.norm(direction) + np.eye(len(direction))[0]
    return Bridge(points, weights, rotation, np.diff(times) ** -0.5, mirror / np.linalg.norm(mirror))


@inline
def _reflect(mirror: Floats, rows: Floats, along: Floats) -> None:
    fill(along, 0.0)
    for factor in range(mirror.shape[0]):
        row, part = rows[factor], mirror[factor]
        for p in range(BLOCK):
            along[p] += part * row[p]
    for factor in range(mirror.shape[0]):
        row, part = rows[factor], 2 * mirror[factor]
        for p in range(BLOCK):
            row[p] = part * along[p] - row[p]


@kernel
def _apply(
    points: Ints,
    weights: Floats,
    rotation: Floats,
    inverse_roots: Floats,
    mirror: Floats,
    path: Floats,
    normals: Floats,
) -> None:
    """Turns normals[block, coordinate * factors + factor] into each step's normals, in place."""
    steps = points.shape[0]
    factors = normals.shape[1] // steps
    for block in range(normals.shape[0]):
        z = normals[block]
        _reflect(mirror, z, path[1])
        for factor in range(factors):
            for j in range(steps):
                new, left, right = path[points[j, 0]], path[points[j, 1]], path[points[j, 2]]
                from_left, from_right, spread = weights[j, 0], weights[j, 1], weights[j, 2]
                rotated = j < rotation.shape[0]
                own, normal = 0.0 if rotated else spread, z[j * factors + factor]
                for p in range(BLOCK):
                    new[p] = from_left * left[p] + from_right * right[p] + own * normal[p]
                for i in range(rotation.shape[0] if rotated else 0):
                    part, normal = spread * rotation[j, i], z[i * factors + factor]
                    for p in range(BLOCK):
                        new[p] += part * normal[p]
            for step in range(steps):
                normal, before, after = z[step * factors + factor], path[step], path[step + 1]
                scale = inverse_roots[step]
                for p in range(BLOCK):
                    normal[p] = (after[p] - before[p]) * scale
