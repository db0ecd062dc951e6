"""What a specimen and a material must satisfy together, before any solve."""

import math
from typing import get_args

import numpy as np

from ...directions.axes import direction_of, label
from ...directions.ductility import DIRECTIONAL
from ...errors import ModelError
from ...loading import Loading
from ...material import Material
from ...meshes.checks import check_mesh
from ...meshes.structured import on_plane
from ...specimen import Analysis, Kinematics, Specimen


def check_specimen(specimen: Specimen) -> None:
    check_mesh(specimen.mesh)
    points = specimen.mesh.points
    for name, choices in (("analysis", Analysis), ("kinematics", Kinematics)):
        if getattr(specimen, name) not in get_args(choices):
            raise ModelError(f"{name} must be one of {', '.join(get_args(choices))}")
    if (specimen.analysis == "3d") != (specimen.mesh.dimension == 3):
        fitting = "3d" if specimen.mesh.dimension == 3 else "a plane or axisymmetric one"
        raise ModelError(
            f"the mesh is {specimen.mesh.dimension}D, but the analysis is {specimen.analysis}. "
            f"Make it {fitting}"
        )
    for name in ("thickness", "area", "gauge_length"):
        if (value := getattr(specimen, name)) is not None and not 0 < value < math.inf:
            raise ModelError(f"{name} is {value:g}, but must be above 0")
    if specimen.analysis == "axisymmetric":
        if points[:, 0].min() < -1e-6 * np.ptp(points):
            raise ModelError("x is the radius here, but the mesh has x < 0. Mesh only x >= 0")
        if "x" in specimen.mirrors:
            raise ModelError("the axis of an axisymmetric mesh is no mirror. Remove x from mirrors")
    if len(set(specimen.mirrors)) < len(specimen.mirrors):
        raise ModelError("a mirror is named twice. Name each once")
    if len(specimen.mirrors_at) not in (0, len(specimen.mirrors)):
        raise ModelError("mirrors_at needs one position for each of the mirrors")
    if specimen.axis not in tuple("xyz"[: points.shape[1]]):
        raise ModelError(f"a {points.shape[1]}D mesh has no axis '{specimen.axis}'. Name another")
    for i, name in enumerate(specimen.mirrors):
        _check_mirror(points, name, specimen.mirrors_at[i] if specimen.mirrors_at else 0.0)


def _check_mirror(points: np.ndarray, name: str, at: float) -> None:
    if name not in tuple("xyz"[: points.shape[1]]):
        raise ModelError(f"a {points.shape[1]}D mesh has no mirror '{name}'. Remove it")
    axis = "xyz".index(name)
    on_it = on_plane(points, axis, at)
    if not on_it.any() or len(np.unique(np.sign(points[~on_it, axis] - at))) > 1:
        raise ModelError(f"the mesh must end on its mirror at {name} = {at:g}. Move one of them")


def check_fibres(specimen: Specimen, material: Material) -> None:
    if not (np.any(material.E_a) or np.any(material.chi_a)):
        return
    planes = {*specimen.mirrors, *("z" if specimen.mesh.dimension == 2 else "")}
    for name in sorted(planes):
        across = abs(material.fibre_direction["xyz".index(name)])
        if 1e-9 < across < 1 - 1e-9:
            remedy = (
                "Analyse it without symmetry" if name in specimen.mirrors else "Analyse it in 3d"
            )
            raise ModelError(f"slanted fibres break the symmetry in {name}. {remedy}")


def check_directions(specimen: Specimen, material: Material) -> None:
    """Only ductility may differ by direction in an axisymmetric bar, which cracks on its axis."""
    if direction_of(specimen.direction) != "ND" and isinstance(specimen.direction, str):
        raise ModelError('give a specimen\'s direction as an angle in degrees, or as "ND"')
    if specimen.normal == specimen.axis:
        raise ModelError("the normal of the sheet cannot be the axis of the pull. Name another")
    if specimen.analysis == "axisymmetric":
        if material.is_orthotropic:
            raise ModelError(
                "a bar of a metal that yields differently by direction turns oval, and so is not "
                'axisymmetric. Set analysis = "3d"'
            )
        return
    if not material.is_orthotropic and set(material.ductilities[: len(DIRECTIONAL)]) == {1}:
        return
    for name in sorted({*specimen.mirrors, *("z" if specimen.mesh.dimension == 2 else "")}):
        if np.abs(specimen.material_axes[:, "xyz".index(name)]).max() < 1 - 1e-9:
            remedy = "without symmetry" if name in specimen.mirrors else "in 3d"
            raise ModelError(
                f"at {label(specimen.direction)} to the rolling direction, the metal has no mirror "
                f"plane in {name}. Analyse it {remedy}"
            )


def precracked_nodes(specimen: Specimen, material: Material, loading: Loading) -> np.ndarray | None:
    name, mesh = loading.precrack, specimen.mesh
    if name is None:
        return None
    if not material.damage:
        raise ModelError("a precrack needs damage. Switch damage on, or remove the precrack")
    if name.lower() in map(str.lower, mesh.element_sets):
        return np.unique(mesh.cells[mesh.elements(name)])
    return mesh.nodes(name)
