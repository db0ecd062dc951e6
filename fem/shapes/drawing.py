"""A flat outline with holes, and its mesh of quadrilaterals from gmsh."""

import json
import subprocess
import sys
from dataclasses import asdict, dataclass
from functools import lru_cache

import numpy as np

from ..errors import ModelError
from ..mesh import Mesh
from ..meshes.cells import jacobians, oriented
from ..meshes.checks import check_size
from . import gmsh_worker
from .shape import CRACK_ZONE
from .spacing import TOO_FINE

Point = tuple[float, float]

_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Mesh.RecombineAll": 1,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.LcIntegrationPrecision": 1e-4,
    "Mesh.Smoothing": 5,
}
# Pairing triangles wastes fewest elements, but can leave one over or make a poor quadrilateral.
# Splitting a coarser mesh always gives quadrilaterals, and splitting triangles, the last resort,
# always gives convex ones.
_ATTEMPTS = (
    {"Mesh.Algorithm": 6, "Mesh.RecombinationAlgorithm": 1},
    {"Mesh.Algorithm": 5, "Mesh.RecombinationAlgorithm": 1},
    {"Mesh.Algorithm": 6, "Mesh.RecombinationAlgorithm": 3},
    {"Mesh.Algorithm": 6, "Mesh.SubdivisionAlgorithm": 1, "Mesh.MeshSizeFactor": 1.6},
    {
        "Mesh.RecombineAll": 0,
        "Mesh.SubdivisionAlgorithm": 1,
        "Mesh.MeshSizeFactor": 2,
        "Mesh.MeshSizeExtendFromBoundary": 1,
    },
)


@dataclass(frozen=True)
class Vertex:
    """A corner of a loop, reached from the one before by a line, or by an arc of under 180
    degrees about `centre`."""

    x: float
    y: float
    centre: Point | None = None

    def turned(self) -> "Vertex":
        """By half a turn about the origin."""
        return Vertex(-self.x, -self.y, self.centre and (-self.centre[0], -self.centre[1]))


Loop = tuple[Vertex, ...]


def circle(x: float, y: float, radius: float) -> Loop:
    quarters = ((1, 0), (0, 1), (-1, 0), (0, -1))
    return tuple(Vertex(x + radius * i, y + radius * j, (x, y)) for i, j in quarters)


@dataclass(frozen=True)
class Zone:
    """Elements have this `size` within `margin` of a point, a line or a convex polygon, whose
    corners go anticlockwise."""

    corners: tuple[Point, ...]
    margin: float
    size: float

    def holds(self, points: np.ndarray) -> np.ndarray:
        distances = [gmsh_worker.distance(x, y, self.corners) for x, y in points.tolist()]
        return np.array(distances) <= self.margin

    def elements(self) -> float:
        """A rough count, for refusing a hopeless mesh before gmsh starts on it."""
        return float(np.prod(np.ptp(self.corners, axis=0) + 2 * self.margin)) / (2 * self.size**2)


@dataclass(frozen=True)
class Drawing:
    """Away from the zones the element size rises by `growth` times the distance, up to `largest`.

    `inserts` are circles that are meshed too, each with a node at its centre, and become the
    element sets `insert_names`.
    """

    outline: Loop
    crack_zones: tuple[Zone, ...]
    largest: float
    details: tuple[Zone, ...] = ()
    holes: tuple[Loop, ...] = ()
    inserts: tuple[Loop, ...] = ()
    insert_names: tuple[str, ...] = ()
    growth: float = 0.4

    def mesh(self) -> Mesh:
        check_size(sum(zone.elements() for zone in self.crack_zones), TOO_FINE)
        reason = "some are nearly triangles"
        for attempt in _ATTEMPTS:
            job = json.dumps([asdict(self), _OPTIONS | attempt], default=float)
            result = json.loads(_run_gmsh(job))
            if "failure" in result:
                reason = result["failure"]
            elif not result["triangles"] and _is_sound(mesh := self._assemble(result)):
                return mesh
        raise ModelError(
            f"gmsh could not fill this shape with sound quadrilaterals ({reason}). Check its "
            "dimensions, change the element size a little, or give a mesh file"
        )

    def _assemble(self, result: dict) -> Mesh:
        surfaces = [np.array(nodes, dtype=int).reshape(-1, 4) for nodes in result["quadrilaterals"]]
        used, cells = np.unique(np.vstack(surfaces), return_inverse=True)
        order = np.argsort(result["tags"])
        rows = order[np.searchsorted(result["tags"], used, sorter=order)]
        points = np.reshape(result["coordinates"], (-1, 3))[rows, :2]
        cells = oriented(points, cells.reshape(-1, 4))
        owner = np.repeat(np.arange(len(surfaces)), [len(surface) for surface in surfaces])
        sets = {name: np.flatnonzero(owner == i) for i, name in enumerate(self.insert_names, 1)}
        centres = points[cells].mean(axis=1)
        in_zone = np.any([zone.holds(centres) for zone in self.crack_zones], axis=0)
        return Mesh(points, cells, element_sets={**sets, CRACK_ZONE: np.flatnonzero(in_zone)})


def _is_sound(mesh: Mesh) -> bool:
    """Every element is convex, and none is nearly a triangle."""
    corners = jacobians(mesh.points, mesh.cells, at=1.0)
    return len(corners) > 0 and bool((corners.min(axis=1) > 0.1 * corners.mean(axis=1)).all())


@lru_cache(maxsize=8)
def _run_gmsh(job: str) -> str:
    command = [sys.executable, "-P", gmsh_worker.__file__]
    done = subprocess.run(command, input=job, capture_output=True, text=True, errors="replace")
    reason = (done.stderr.strip().splitlines() or [f"exit status {done.returncode}"])[-1]
    if done.returncode == gmsh_worker.NO_GMSH:
        raise ModelError(
            f"this shape is meshed by gmsh, which cannot be loaded ({reason}). gmsh needs libGLU "
            "and some X libraries even without a screen; on Debian or Ubuntu, `apt install "
            "libglu1-mesa libxcursor1 libxft2 libxinerama1`. On ARM Linux, get it from conda-forge "
            "(python-gmsh). Or give a mesh file instead"
        )
    if done.returncode:
        return json.dumps({"failure": reason})
    return done.stdout.strip().splitlines()[-1]
