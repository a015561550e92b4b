"""Mixed derivatives on a tensor grid."""

from collections.abc import Sequence

from grid.core.arrays import Floats


def contract(values: Floats, weights: Sequence[Floats], keep: int | None = None) -> Floats:
    """Applies one-dimensional weights along each leading axis of values[i, j, ..., sample].

    Each of `weights` has a row for every point of evaluation, or one row for all. The result is
    [point, sample], or [index, point, sample] with axis `keep` left as it is.
    """
    result = values[..., None, :]
    for axis in reversed(range(len(weights))):
        if axis != keep:
            # Later axes are gone already, so at most the kept one changes places.
            result = (result.swapaxes(axis, -3) * weights[axis].T[:, :, None]).sum(axis=-3)
    return result
