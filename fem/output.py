"""Fields as a time series that ParaView opens."""

import re
from os import PathLike
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from .errors import ModelError
from .fields.unfolding import unfolded
from .mesh import Mesh
from .solution import Frame, Solution, von_mises
from .specimen import Specimen

__all__ = ["write_fields"]


def write_fields(specimen: Specimen, solution: Solution, folder: str | PathLike[str]) -> Path:
    """Write `fields.pvd`, which is returned, and one file a frame under `fields/`.

    They hold the whole specimen, or the half-section of an axisymmetric one. Time is the distance
    travelled along the load path, which is the displacement unless the specimen was unloaded.
    """
    if not solution.frames:
        raise ModelError("the solution has no fields. Solve with Controls(frames=1) or more")
    frames = Path(folder) / "fields"
    frames.mkdir(parents=True, exist_ok=True)
    for old in frames.iterdir():
        if re.fullmatch(r"frame_\d+\.vtu", old.name):
            old.unlink()
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for i, (frame, time) in enumerate(zip(solution.frames, _times(solution), strict=True)):
        name = f"frame_{i:04d}.vtu"
        _write_frame(*unfolded(specimen.mesh, frame, specimen.planes), frames / name)
        ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=f"fields/{name}")
    ElementTree.indent(root)
    path = frames.with_suffix(".pvd")
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return path


def _times(solution: Solution) -> list[float]:
    """Strictly rising, since ParaView draws frames of equal time on top of each other."""
    travel = np.cumsum(np.abs(np.diff(solution.displacement, prepend=0.0)))
    times: list[float] = []
    for frame in solution.frames:
        earliest = times[-1] + 1e-6 * (travel[-1] or 1.0) if times else 0.0
        times.append(float(max(travel[frame.step], earliest)))
    return times


def _write_frame(mesh: Mesh, frame: Frame, path: Path) -> None:
    import meshio

    spatial = ((0, 0), (0, 3 - mesh.dimension))
    meshio.Mesh(
        np.pad(mesh.points, spatial),
        [("quad" if mesh.dimension == 2 else "hexahedron", mesh.cells)],
        point_data={"u": np.pad(frame.u, spatial), "d": frame.d},
        cell_data={
            "alpha": [frame.alpha],
            "stress": [frame.stress],
            "von_mises": [von_mises(frame.stress)],
        },
    ).write(path, file_format="vtu")
