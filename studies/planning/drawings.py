"""A blueprint as a picture, and as DXF."""

import cmath
import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from ...fem.shapes.outlines.edges import Edge
from ..report.style import BEST, DATA, MODEL, blank, literal
from .blueprints import Blueprint, Dimension, midpoint

ARROWS = {"arrowstyle": "<|-|>", "lw": 0.6, "color": MODEL, "shrinkA": 0, "shrinkB": 0}
LINE_OF_NOTES = 120


def _xy(point: complex) -> tuple[float, float]:
    return float(point.real), float(point.imag)


def _line_of(dimension: Dimension) -> tuple[complex, complex]:
    ends, at = (dimension.start, dimension.end), dimension.at
    along = dimension.is_along
    start, end = (complex(z.real, at.imag) if along else complex(at.real, z.imag) for z in ends)
    return start, end


def _rolling_arrow(blueprint: Blueprint) -> tuple[complex, complex]:
    """On the left grip."""
    corner = blueprint.corner
    half = (blueprint.rolling or 0) * min(0.6 * corner.imag, 0.15 * corner.real)
    return -0.78 * corner.real - half, -0.78 * corner.real + half


def write_picture(blueprint: Blueprint, path: Path) -> None:
    corner = blueprint.corner
    gap = 0.06 * corner.real
    low, high = -corner.imag - 3.8 * gap, corner.imag + 2.5 * gap
    figure = blank(9, min(0.9 + 8.8 * (high - low) / (2 * corner.real + 4 * gap), 12))
    axes = figure.subplots()
    axes.set(aspect="equal", xlim=(-corner.real - gap, corner.real + 3 * gap), ylim=(low, high))
    axes.axis("off")
    for edge in blueprint.edges:
        axes.plot(np.real(edge.points()), np.imag(edge.points()), color=DATA, lw=1.2)
    axes.plot([-corner.real - gap / 2, corner.real + gap / 2], [0, 0], "-.", color="0.6", lw=0.5)
    label: dict[str, Any] = {"fontsize": 9, "color": MODEL}
    for dimension in blueprint.dimensions:
        start, end = _line_of(dimension)
        for a, b in ((dimension.start, start), (dimension.end, end)):
            axes.plot([a.real, b.real], [a.imag, b.imag], color=MODEL, lw=0.4)
        axes.annotate("", _xy(start), _xy(end), arrowprops=ARROWS | {"mutation_scale": 7})
        middle, shift, align = (start + end) / 2, (0, 2), "center"
        if not dimension.is_along:  # A narrow section has no room for its text.
            is_narrow = abs(end - start) < 2 * gap and abs(middle) < gap
            middle += 1j * (corner.imag + gap / 4) * is_narrow
            shift, align = ((-3, 2), "right") if abs(middle.real) < gap else ((3, 2), "left")
        axes.annotate(
            dimension.text, _xy(middle), shift, textcoords="offset points", ha=align, **label
        )
    x = -np.inf
    for arc in sorted(blueprint.arcs, key=lambda arc: midpoint(arc).real):
        point, x = midpoint(arc), max(midpoint(arc).real + gap / 2, x + 2.5 * gap)
        text, leader = f"R{abs(point - arc.centre):.4g}", ARROWS | {"arrowstyle": "-|>"}
        axes.annotate(text, _xy(point), (x, corner.imag + 1.2 * gap), arrowprops=leader, **label)
    if blueprint.rolling:
        start, end = _rolling_arrow(blueprint)
        axes.annotate("", _xy(start), _xy(end), arrowprops=ARROWS | {"color": BEST, "lw": 1})
        axes.text(start.real, corner.imag + gap / 3, "rolling direction", color=BEST, fontsize=9)
    lines = [line for note in blueprint.notes for line in textwrap.wrap(note, LINE_OF_NOTES)]
    axes.set_title("\n".join(map(literal, lines)), loc="left", fontsize=9.5)
    figure.savefig(path, bbox_inches="tight")


def write_dxf(blueprint: Blueprint, path: Path) -> None:
    """The layer OUTLINE has only what is to be cut, as lines and arcs."""
    from ezdxf.filemanagement import new
    from ezdxf.units import MM

    document = new("R2010", setup=["linetypes"], units=MM)
    space, corner = document.modelspace(), blueprint.corner
    document.layers.add("OUTLINE")
    document.layers.add("NOTES", color=5, linetype="CENTER")
    for edge in blueprint.edges:
        if edge.turn:
            space.add_arc(_xy(edge.centre), *_arc(edge), dxfattribs={"layer": "OUTLINE"})
        else:
            space.add_line(_xy(edge.start), _xy(edge.end), dxfattribs={"layer": "OUTLINE"})
    height, notes = corner.real / 40, {"layer": "NOTES"}
    style = {"dimtxt": height, "dimasz": height, "dimlfac": 1, "dimdec": 3, "dimdsep": ord(".")}
    options: dict[str, Any] = {"dimstyle": "Standard", "override": style}
    options["dxfattribs"] = notes | {"linetype": "CONTINUOUS"}
    for each in blueprint.dimensions:
        points, angle = (_xy(each.at), _xy(each.start), _xy(each.end)), 90 * (not each.is_along)
        space.add_linear_dim(*points, angle=angle, text=f"{each.prefix}<>", **options).render()
    for arc in blueprint.arcs:
        space.add_radius_dim(_xy(arc.centre), _xy(midpoint(arc)), **options).render()
    lines = list(blueprint.notes)
    if blueprint.rolling:
        space.add_line(*map(_xy, _rolling_arrow(blueprint)), dxfattribs=notes)
        lines.append("The broken line on the left grip is the rolling direction.")
    for number, line in enumerate(lines[::-1], 3):
        place = -corner.real, corner.imag + 2 * height * number
        space.add_text(line, height=height, dxfattribs=notes).set_placement(place)
    document.saveas(path)


def _arc(edge: Edge) -> tuple[float, float, float]:
    """Its radius, and the angles in degrees between which it runs anticlockwise."""
    ends = (edge.start, edge.end) if edge.turn > 0 else (edge.end, edge.start)
    first, last = (math.degrees(cmath.phase(end - edge.centre)) for end in ends)
    return abs(edge.start - edge.centre), first, last
