"""Planes of a mesh: the one that a sheet lies in, and those that a body ends on."""

from dataclasses import replace

import numpy as np

from ..errors import ModelError
from .bodies import spacing
from .cells import oriented
from .listing import Listing

# Files keep six or seven digits.
_ROUNDING = 2e-5
# By the axis that is normal to the sheet. Where there is a y, it stays y.
_IN_PLANE = ("zy", "xz", "xy")
_RENAMED = "are x and y in the results, and for fibres and measured fields"


def flattened(listing: Listing) -> Listing:
    """A 2D mesh with two coordinates, wherever its plane lies."""
    points = listing.points
    extent = np.ptp(points, axis=0)
    slack = _ROUNDING * max(extent.max(), np.abs(points).max())
    normal = 2 if extent[2] <= slack else int(extent.argmin())
    if extent[normal] <= slack:
        return renamed(listing, _IN_PLANE[normal])
    along, across, normal = principal_axes(points)
    if np.ptp(points @ normal) > 2 * slack:
        raise ModelError(
            "its 2D elements do not lie in one plane. A curved shell needs solid elements; for a "
            "3D mesh, save its volume elements too (in gmsh, put the volume in a physical group)"
        )
    return replace(listing, points=points @ np.transpose([across, along]), axes="xy").noting(
        "the sheet was turned into the x-y plane, with its length along y. Positions and "
        "directions in the study are those that `fractune inspect` shows"
    )


def renamed(listing: Listing, axes: str) -> Listing:
    """With these two of the file's axes as x and y."""
    points = np.ascontiguousarray(listing.points[:, list(map(listing.axes.index, axes))])
    listing = replace(listing, points=points, cells=oriented(points, listing.cells), axes=axes)
    notes = [note for note in listing.notes if not note.endswith(_RENAMED)]
    notes += [f"its {axes[0]} and {axes[1]} {_RENAMED}"] * (axes != "xy")
    return replace(listing, notes=tuple(notes))


def principal_axes(points: np.ndarray) -> np.ndarray:
    """Rows, the longest first, each with its largest component positive."""
    centred = points - points.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
    return axes * np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1))


def tolerances(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """How far each node may be off a plane that it was meant to lie on."""
    rounding = _ROUNDING * max(np.ptp(points, axis=0).max(), np.abs(points).max())
    return np.minimum(rounding, 0.05 * spacing(points, cells))
