"""An ordering of a path's normals in which the first ones carry what matters.

Sobol points are best in their first dimensions. So a Brownian bridge builds the first fixing, the last, the
others, and then the steps between them. Its leading coordinates are turned so that they are, in order: the
direction in which recentring (see `smoothed`) tilts the paths, if it does; the move to the first fixing; and
the principal components of the later fixings. The whole map is orthogonal, so independent normals stay so.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from grid.core.arrays import Floats, Ints
from grid.engines.monte_carlo.kernel.compiler import inline, kernel
from grid.engines.monte_carlo.kernel.rows import fill
from grid.engines.monte_carlo.kernel.sizes import BLOCK

# Turning the leading coordinates costs the square of their number. Beyond this many, it gains nothing.
_COMPONENTS = 48
# Wider laws than these added more noise through their weights than they took out. With a drift and no
# recentring, any widening did.
_WIDTHS, _WIDTHS_IF_RECENTRED = (1.25, 1.3, 1.15), (1.3, 1.0, 1.15)


class Bridge(NamedTuple):
    """Coordinate j sets W[points[j, 0]] to weights[j] · (W[points[j, 1]], W[points[j, 2]], its normal)."""

    points: Ints
    weights: Floats
    rotation: Floats
    inverse_roots: Floats
    mirror: Floats
    # By step: what is added to the common normal of every path (see `importance`).
    drift: Floats
    # How much wider the law of the common normal is, in each of the first coordinates.
    widths: tuple[float, ...]

    def apply(self, normals: Floats, path: Floats) -> None:
        _apply(self.points, self.weights, self.rotation, self.inverse_roots, self.mirror, path, normals)


def _halvings(spans: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int, int]]:
    """(middle, left, right) for each span, then for each of their halves, until no point is left inside."""
    waiting = deque(spans)
    while waiting:
        left, right = waiting.popleft()
        if right - left > 1:
            middle = (left + right) // 2
            yield middle, left, right
            waiting += [(left, middle), (middle, right)]


def _order(fixings: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """(point, left, right) in order of construction. A point built forwards has right == left."""
    first, last = fixings[0], fixings[-1]
    order = [(first, 0, 0)] + [(last, first, first)] * (last > first)
    for middle, left, right in _halvings([(0, len(fixings) - 1)]):
        order.append((fixings[middle], fixings[left], fixings[right]))
    # A period's last step is smoothed, so the point before it is the next most important.
    periods = [(left, right) for left, right in pairwise((0, *fixings)) if right - left > 1]
    order += [(right - 1, left, right) for left, right in periods]
    order += _halvings((left, right - 1) for left, right in periods)
    return order


def _rotation(times: Floats, fixings: tuple[int, ...], paths: Floats, recentring: Floats) -> Floats:
    """`paths[point, coordinate]` is what each leading coordinate of the bridge adds to the motion."""
    leading = [np.eye(paths.shape[1])[0]]
    if recentring.any() and paths.shape[1] > 1:
        leading.insert(0, recentring @ (np.diff(paths, axis=0) / np.sqrt(np.diff(times))[:, None]))
    rotation, triangle = np.linalg.qr(np.transpose(leading), mode="complete")
    count = len(leading)
    rotation[:, :count] *= np.where(np.diag(triangle) < 0, -1, 1)
    # Later fixings count for less: fewer paths reach them.
    later = paths[list(fixings)] * times[list(fixings), None] ** -0.25 @ rotation[:, count:]
    components = np.linalg.eigh(later.T @ later)[1][:, ::-1]
    # An eigenvector's sign is arbitrary, and every worker must pick the same one.
    signs = np.where(np.sqrt(np.arange(1.0, len(later) + 1)) @ later @ components < 0, -1, 1)
    rotation[:, count:] = rotation[:, count:] @ (components * signs)
    return np.ascontiguousarray(rotation, float)


@lru_cache(maxsize=64)
def build_bridge(
    times: tuple[float, ...],
    fixings: tuple[int, ...],
    direction: tuple[float, ...],
    recentring: tuple[float, ...] = (),
    drift: tuple[float, ...] = (),
) -> Bridge:
    """`times` start at 0, and `fixings` index them. The first normal moves the factors along `direction`.

    `recentring` and `drift` have a number for each of the first steps.
    """
    # The first fixing's last step is integrated, so its jumps depend on the point before it.
    fixings = (fixings[0] - 1,) * (fixings[0] > 1) + fixings
    points, edges = np.array(_order(fixings)), np.array(times)
    t, left, right = edges[points.T]
    share = np.divide(t - left, right - left, out=np.zeros_like(t), where=right > left)
    weights = np.column_stack([1 - share, share, np.sqrt((t - left) * (1 - share))])
    count = min(len(fixings), _COMPONENTS)
    paths = np.zeros((len(times), count))
    for j, (point, before, after) in enumerate(points.tolist()):
        paths[point] = weights[j, 0] * paths[before] + weights[j, 1] * paths[after]
        paths[point, j : j + 1] += weights[j, 2]
    rotation = (
        _rotation(edges, fixings, paths, np.pad(recentring, (0, len(points) - len(recentring))))
        if count > 1
        else np.eye(1)
    )
    mirror = np.array(direction) / np.linalg.norm(direction) + np.eye(len(direction))[0]
    widths = (_WIDTHS_IF_RECENTRED if recentring and count > 1 else () if drift else _WIDTHS)[:count]
    return Bridge(
        points,
        weights,
        rotation,
        np.diff(edges) ** -0.5,
        mirror / np.linalg.norm(mirror),
        np.array(drift),
        widths,
    )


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
