"""Pictures of a specimen's mesh, damage and plastic strain.

They show the whole specimen, whatever symmetry was used: a round bar in section, and a 3D body
from the front right. Figures are made without pyplot, so they need no screen.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation
from scipy.spatial.transform import Rotation

from .fields.unfolding import unfolded
from .mesh import Mesh
from .meshes.cells import boundary
from .solution import Frame, Solution
from .specimen import Specimen

__all__ = ["curve_figure", "draw_field", "field_figure", "mesh_figure"]

Field = Literal["d", "alpha"]

LABELS = {"d": "damage d", "alpha": "plastic strain α"}
COLOUR_MAPS = {"d": "RdYlBu_r", "alpha": "viridis"}
_VIEW = Rotation.from_euler("yx", [-25, 12], degrees=True).as_matrix()
_HEIGHT = 5.0


@dataclass(frozen=True, eq=False)
class View:
    """The quadrilaterals that face the viewer, furthest first, with the element of each.
    `points` are on the page, and `frame` holds the fields of the whole specimen."""

    points: np.ndarray
    faces: np.ndarray
    elements: np.ndarray
    frame: Frame

    @staticmethod
    def of(specimen: Specimen, frame: Frame, deformed: bool | None = None) -> "View":
        planes = specimen.planes | ({0: 0.0} if specimen.analysis == "axisymmetric" else {})
        mesh, frame = unfolded(specimen.mesh, frame, dict(sorted(planes.items())))
        if deformed is None:
            deformed = specimen.kinematics == "finite"
        points = mesh.points + frame.u if deformed else mesh.points
        if mesh.dimension == 2:
            return View(points, mesh.cells, np.arange(len(mesh.cells)), frame)
        faces, elements = boundary(mesh.cells)
        # A bar along z is stood upright, or it would be seen end on.
        points = np.roll(points, -(specimen.axis == "z"), axis=1) @ _VIEW.T
        a, b, c, d = points[faces].transpose(1, 0, 2)
        facing = np.flatnonzero(np.cross(c - a, d - b)[:, 2] > 0)
        order = facing[np.argsort(points[faces[facing], 2].mean(axis=1))]
        return View(points[:, :2], faces[order], elements[order], frame)


def field_figure(
    specimen: Specimen,
    frame: Frame,
    fields: Sequence[Field] = ("d", "alpha"),
    deformed: bool | None = None,
) -> Figure:
    """One panel a field. The specimen is drawn `deformed`, to scale, by default at finite strain.
    Save the result with its `savefig`."""
    view = View.of(specimen, frame, deformed)
    figure = _figure(view, len(fields), margin=1.5)
    for axes, field in zip(figure.axes, fields, strict=True):
        figure.colorbar(_draw(axes, view, field), ax=axes, label=LABELS[field], shrink=0.7)
    figure.suptitle(f"At {frame.displacement:.4g} mm and {frame.force:.5g} N", fontsize="medium")
    return figure


def mesh_figure(specimen: Specimen, node_sets: Sequence[str] = ()) -> Figure:
    """The elements, with those of the crack zone tinted, and these node sets marked."""
    mesh = specimen.mesh
    zone = np.zeros(len(mesh.cells))
    if specimen.crack_zone:
        zone[mesh.elements(specimen.crack_zone)] = 1
    view = View.of(specimen, _at_rest(mesh, zone))
    figure = _figure(view, 1, margin=0.8)
    colours = np.where(view.frame.alpha[view.elements] > 0, "#fbe0c3", "#e9eef4")
    polygons = list(view.points[view.faces])
    figure.axes[0].add_collection(
        PolyCollection(polygons, facecolors=list(colours), edgecolors="#334", linewidths=0.25)
    )
    marks = [
        figure.axes[0].scatter(*view.points[mesh.nodes(n)].T, s=9, clip_on=False) for n in node_sets
    ]
    if marks:
        labels = [
            name.replace("$", r"\$").replace("_", " ", name.startswith("_")) for name in node_sets
        ]
        legend = figure.axes[0].legend(
            marks, labels, loc="upper left", bbox_to_anchor=(1, 1), fontsize="small"
        )
        legend.set_in_layout(False)
    _frame_axes(figure.axes[0], view)
    return figure


def draw_field(axes: Axes, specimen: Specimen, frame: Frame, field: Field) -> ScalarMappable:
    """Draw "d" or "alpha" into a panel of the caller's. The result makes its colour bar."""
    return _draw(axes, View.of(specimen, frame), field)


def _draw(axes: Axes, view: View, field: Field) -> ScalarMappable:
    if field == "d":
        triangles = view.faces[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
        drawn = axes.tripcolor(
            Triangulation(view.points[:, 0], view.points[:, 1], triangles),
            view.frame.d,
            shading="gouraud",
        )
        drawn.set_clim(0, 1)
    else:
        drawn = PolyCollection(list(view.points[view.faces]), edgecolors="face", linewidths=0.2)
        drawn.set_array(view.frame.alpha[view.elements])
        drawn.set_clim(0, view.frame.alpha.max() or 1.0)
        axes.add_collection(drawn)
    drawn.set_cmap(COLOUR_MAPS[field])
    drawn.set_rasterized(True)
    outline = list(view.points[boundary(view.faces)[0]])
    axes.add_collection(LineCollection(outline, colors="#222", linewidths=0.4))
    _frame_axes(axes, view)
    return drawn


def _at_rest(mesh: Mesh, alpha: np.ndarray) -> Frame:
    u, stress = np.zeros_like(mesh.points), np.zeros((len(mesh.cells), 6))
    return Frame(0, 0.0, 0.0, u, u[:, 0], alpha, stress)


def _figure(view: View, panels: int, margin: float) -> Figure:
    """Tall specimens stand side by side, and wide ones lie above each other."""
    width, height = np.ptp(view.points, axis=0)
    if width <= 1.5 * height:
        size, layout = (panels * (_HEIGHT * width / height + margin), _HEIGHT + 0.6), (1, panels)
    else:
        size, layout = (6 + margin, panels * (6 * height / width + 1.0)), (panels, 1)
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    figure.subplots(*layout)
    return figure


def _frame_axes(axes: Axes, view: View) -> None:
    low, high = view.points.min(axis=0), view.points.max(axis=0)
    pad = 0.01 * (high - low).max()
    axes.set(xlim=(low[0] - pad, high[0] + pad), ylim=(low[1] - pad, high[1] + pad), aspect="equal")
    axes.set_xlabel("mm")
    axes.tick_params(labelsize="small")
    axes.spines[:].set_visible(False)


def curve_figure(solution: Solution) -> Figure:
    """The load curve, with a dot at each step."""
    figure = Figure(figsize=(6, 4), dpi=130, layout="constrained")
    axes = figure.subplots()
    axes.plot(solution.displacement, solution.force, marker=".", markersize=4)
    axes.set(xlabel="Displacement, mm", ylabel="Force, N")
    axes.grid(alpha=0.3)
    return figure
