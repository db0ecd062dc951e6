"""A specimen's cross-section along the axis of its pull."""

import numpy as np

from ..specimen import Specimen
from .cells import volumes

SLICES = 120


def sections(specimen: Specimen, gauged: bool) -> tuple[np.ndarray, np.ndarray]:
    """The area of each slice over the smallest, and the length in mm that it stands for.
    They cover the whole specimen or, if `gauged`, what its extensometer spans."""
    mesh, gauge = specimen.mesh, specimen.extensometer if gauged else None
    corners, sizes = mesh.points[mesh.cells], volumes(mesh.points, mesh.cells)
    if specimen.analysis == "axisymmetric":
        sizes = sizes * corners[:, :, 0].mean(axis=1)
    axis = "xyz".index(specimen.axis)
    # From the middle of its lower side to that of its upper one, so that slanted rows still tile.
    low, high = np.sort(corners[:, :, axis], axis=1).reshape(len(sizes), 2, -1).mean(axis=2).T
    ends = sorted([gauge.start[axis], gauge.end[axis]]) if gauge else [low.min(), high.max()]
    edges = np.linspace(ends[0], ends[1], SLICES + 1)
    areas = np.diff(np.clip((edges[:, None] - low) / (high - low).clip(1e-300), 0, 1) @ sizes)
    copies = abs(gauge.scale) if gauge else 1 + (specimen.axis in specimen.mirrors)
    return areas / max(areas.min(), 1e-300), copies * np.diff(edges)
