"""Meshes a drawing with gmsh, as a process of its own: JSON in, JSON out.

gmsh keeps global state, takes over signals and writes to the terminal. Out here it can disturb
neither the caller nor a gmsh session of theirs, and the same drawing always gives the same mesh.
This file runs as a script, so it imports nothing from the package.
"""

import json
import math
import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

NO_GMSH = 3


def distance(x: float, y: float, corners: Sequence[Sequence[float]]) -> float:
    """From a point to a convex polygon given anticlockwise, which may be a line or a point."""
    nearest, inside = math.inf, len(corners) > 2
    for (ax, ay), (bx, by) in pairwise([*corners, corners[0]]):
        dx, dy, px, py = bx - ax, by - ay, x - ax, y - ay
        t = min(1.0, max(0.0, (px * dx + py * dy) / (dx * dx + dy * dy or 1.0)))
        nearest = min(nearest, math.hypot(px - t * dx, py - t * dy))
        inside = inside and dx * py >= dy * px
    return 0.0 if inside else nearest


def _loop(geo: Any, vertices: list[dict[str, Any]]) -> int:
    points = [geo.addPoint(vertex["x"], vertex["y"], 0) for vertex in vertices]
    curves = []
    for vertex, start, end in zip(vertices, points[-1:] + points[:-1], points, strict=True):
        if vertex["centre"] is None:
            curves.append(geo.addLine(start, end))
        else:
            curves.append(geo.addCircleArc(start, geo.addPoint(*vertex["centre"], 0), end))
    return geo.addCurveLoop(curves)


def _draw(model: Any, drawing: dict[str, Any]) -> list[int]:
    """The surfaces: the body, and then its inserts."""
    geo = model.geo
    inserts = [_loop(geo, loop) for loop in drawing["inserts"]]
    loops = [_loop(geo, loop) for loop in [drawing["outline"], *drawing["holes"]]]
    surfaces = [geo.addPlaneSurface(loops + inserts), *(geo.addPlaneSurface([i]) for i in inserts)]
    centres = [geo.addPoint(*loop[0]["centre"], 0) for loop in drawing["inserts"]]
    geo.synchronize()
    for surface, centre in zip(surfaces[1:], centres, strict=True):
        model.mesh.embed(0, [centre], 2, surface)
    return surfaces


def _mesh(gmsh: Any, drawing: dict[str, Any], options: dict[str, float]) -> dict[str, Any]:
    def size(_dim: int, _tag: int, x: float, y: float, _z: float, _size: float) -> float:
        sizes = (
            zone["size"]
            + drawing["growth"] * max(0, distance(x, y, zone["corners"]) - zone["margin"])
            for zone in [*drawing["crack_zones"], *drawing["details"]]
        )
        return min(drawing["largest"], *sizes)

    gmsh.initialize(readConfigFiles=False)
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    surfaces = _draw(gmsh.model, drawing)
    mesh = gmsh.model.mesh
    mesh.setSizeCallback(size)
    mesh.generate(2)
    tags, coordinates, _ = mesh.getNodes()
    return {
        "tags": tags.tolist(),
        "coordinates": coordinates.tolist(),
        "quadrilaterals": [mesh.getElementsByType(3, tag)[1].tolist() for tag in surfaces],
        "triangles": len(mesh.getElementsByType(2)[0]),
    }


def main() -> int:
    try:
        import gmsh
    except (ImportError, OSError) as error:
        print(error, file=sys.stderr)
        return NO_GMSH
    print(json.dumps(_mesh(gmsh, *json.load(sys.stdin))))
    return 0


if __name__ == "__main__":
    sys.exit(main())
