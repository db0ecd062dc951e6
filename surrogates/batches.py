"""Several load curves as one batch, and their forces at given displacements."""

from collections.abc import Sequence

import numpy as np

from .stages import Curve, decode, encode


def stacked(curves: Sequence[Curve]) -> Curve:
    """Curves of any lengths as one batch, by repeating their last rows."""
    longest = max(len(curve.force) for curve in curves)
    pairs = [np.array([curve.displacement, curve.force]) for curve in curves]
    padded = [np.pad(pair, [(0, 0), (0, longest - pair.shape[1])], mode="edge") for pair in pairs]
    return Curve(*np.stack(padded, axis=1))


def one_of(batch: Curve, row: int = 0) -> Curve:
    return Curve(batch.displacement[row], batch.force[row])


def at_nodes(curves: Sequence[Curve], tilt: float = 0.0) -> Curve:
    """Curves as one batch, in the form in which a surrogate would predict them."""
    scalars, shapes = zip(*(encode(curve, tilt) for curve in curves), strict=True)
    return decode(np.array(scalars), [np.array(stage) for stage in zip(*shapes, strict=True)])


def segments(x: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For rows of ascending `x`: the flat index of the segment that holds each wanted value, and
    the fraction of the way along it. Values outside get the nearer end."""
    index = np.array([row.searchsorted(wanted, "right") for row in x])
    index = np.clip(index - 1, 0, x.shape[1] - 2) + x.shape[1] * np.arange(len(x))[:, None]
    start, end = x.take(index), x.take(index + 1)
    return index, np.clip((wanted - start) / np.maximum(end - start, 1e-300), 0, 1)


def force_at(curves: Curve, displacement: np.ndarray) -> np.ndarray:
    """(curves, displacements). A curve keeps its last force beyond its end."""
    index, share = segments(np.maximum.accumulate(curves.displacement, axis=1), displacement)
    return (1 - share) * curves.force.take(index) + share * curves.force.take(index + 1)
