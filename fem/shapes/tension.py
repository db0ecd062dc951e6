"""Turning a mesh into a tensile specimen: symmetry, thickness and grips."""

from dataclasses import replace

import numpy as np

from ..mesh import Mesh
from ..meshes.checks import check_size
from ..meshes.structured import extrude, mirror, on_plane
from ..specimen import Analysis, Component, Constraint, Extensometer, Specimen
from .coarsening import THIN, with_fewer_layers
from .shape import CRACK_ZONE, Symmetry
from .spacing import TOO_FINE, count


def reduced(
    part: Mesh, analysis: Analysis, planes: tuple[Component, ...], symmetry: Symmetry
) -> Specimen:
    """The specimen of which `part` is the piece on the positive side of `planes`."""
    if symmetry is not True:
        for plane in planes:
            part = mirror(part, "xyz".index(plane))
    return Specimen(
        part, analysis, mirrors=planes if symmetry is True else (), crack_zone=CRACK_ZONE
    )


def thickened(flat: Specimen, thickness: float, size: float, symmetry: Symmetry) -> Specimen:
    """A sheet of this thickness about z = 0, with layers of elements if it is analysed in 3D."""
    if flat.analysis != "3d":
        return replace(flat, thickness=thickness)
    back = 0.0 if symmetry else -thickness / 2
    # One layer over the whole thickness could neither bend nor neck.
    layers = max(count((thickness / 2 - back) / size), 1 if symmetry else 2)
    if THIN in flat.mesh.node_sets and not symmetry:
        layers = 2 * count(thickness / 2 / size)
    check_size(layers * len(flat.mesh.cells), TOO_FINE)
    mesh = extrude(flat.mesh, np.linspace(back, thickness / 2, layers + 1))
    mesh = with_fewer_layers(mesh, layers, bool(symmetry))
    return replace(flat, mesh=mesh, mirrors=(*flat.mirrors, "z") if symmetry else flat.mirrors)


def gripped(specimen: Specimen, clamped: bool) -> Specimen:
    """Pull the ends apart. Unless they are `clamped` they contract freely, and are held across
    only along one line, which is enough to stop the specimen drifting.

    A half that is mirrored in y has no set BOTTOM, so that a loading meant for the whole specimen
    cannot clamp the plane of symmetry by mistake.
    """
    points = specimen.mesh.points
    ends = {"TOP": on_plane(points, 1, points[:, 1].max())}
    if "y" in specimen.mirrors:
        grips = [Constraint("TOP", "y", 0.5)]
    else:
        ends["BOTTOM"] = on_plane(points, 1, points[:, 1].min())
        grips = [Constraint("TOP", "y", 1.0), Constraint("BOTTOM", "y")]
    on_ends = np.any(list(ends.values()), axis=0)
    sets = dict(ends)
    across: tuple[tuple[int, Component], ...] = ((0, "x"), (2, "z"))
    for axis, component in across[: specimen.mesh.dimension - 1]:
        if clamped:
            grips += [Constraint(end, component) for end in ends]
        elif component not in specimen.mirrors and specimen.analysis != "axisymmetric":
            middle = points[on_ends, axis][np.abs(points[on_ends, axis]).argmin()]
            name = f"GUIDE_{component.upper()}"
            sets[name] = on_ends & on_plane(points, axis, middle)
            grips.append(Constraint(name, component))
    node_sets = {**specimen.mesh.node_sets, **{n: np.flatnonzero(m) for n, m in sets.items()}}
    return replace(specimen, mesh=replace(specimen.mesh, node_sets=node_sets), grips=tuple(grips))


def pushed(specimen: Specimen) -> Specimen:
    """With its ends moving together. Its force and its displacement count as positive that way."""
    grips = tuple(replace(grip, value=-grip.value + 0.0) for grip in specimen.grips)
    gauge = specimen.extensometer
    return replace(specimen, grips=grips, extensometer=gauge and replace(gauge, scale=-gauge.scale))


def gauged(specimen: Specimen, gauge_length: float | None, x: float = 0.0) -> Specimen:
    """Add an extensometer about y = 0 at this x, on the front of a sheet or the axis of a bar."""
    if gauge_length is None:
        return specimen
    mesh = specimen.mesh
    z = [float(mesh.points[mesh.nodes("FRONT")[0], 2])] if "FRONT" in mesh.node_sets else [0.0]
    z = z[: mesh.dimension - 2]
    start, scale = (0.0, 2.0) if "y" in specimen.mirrors else (-gauge_length / 2, 1.0)
    extensometer = Extensometer((x, start, *z), (x, gauge_length / 2, *z), scale)
    return replace(specimen, extensometer=extensometer)
