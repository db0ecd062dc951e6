"""From the part of a specimen that was meshed to all of it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..mesh import Mesh
from ..meshes.structured import mirror, on_plane
from ..solution import Frame

# The stress components, of xy, yz and xz, that change sign in a mirror normal to x, y or z.
_ODD_SHEARS = ([3, 5], [3, 4], [4, 5])


def unfolded(mesh: Mesh, frame: Frame, planes: Mapping[int, float]) -> tuple[Mesh, Frame]:
    """The mesh and its fields, joined to their images in these planes, as `Specimen.planes`."""
    for axis, position in planes.items():
        off_plane = ~on_plane(mesh.points, axis, position)
        u, stress = frame.u[off_plane], frame.stress.copy()
        u[:, axis] *= -1
        stress[:, _ODD_SHEARS[axis]] *= -1
        mesh = mirror(mesh, axis, position)
        frame = replace(
            frame,
            u=np.vstack([frame.u, u]),
            d=np.concatenate([frame.d, frame.d[off_plane]]),
            alpha=np.tile(frame.alpha, 2),
            stress=np.vstack([frame.stress, stress]),
        )
    return mesh, frame
