"""The edges of an outline, from lists of points or from a DXF drawing."""

import cmath
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import Any

from ...errors import ModelError
from ..shape import require
from .edges import Edge, circle, corners, place

MILLIMETRES = {"mm": 1.0, "m": 1000.0, "in": 25.4}
# A drawing that is outside these sizes, in mm, states the wrong unit.
SMALLEST, LARGEST = 1.0, 2000.0
# Splines and ellipses become lines that stay within this many mm of them.
FLATTENING = 0.02
_CURVES = ("LINE", "ARC", "CIRCLE", "LWPOLYLINE", "POLYLINE", "SPLINE", "ELLIPSE")
_FORMS = "[x, y], { to = [x, y], centre = [x, y] } or { to = [x, y], through = [x, y] }"


def edges_of(loop: object, key: str) -> list[Edge]:
    """A circle, or a list of points. Each is reached by a line, or by the arc that it describes.
    The first is reached from the last."""
    if isinstance(loop, Mapping) and set(loop) == {"centre", "radius"}:
        require(
            _is_number(r := loop["radius"]) and r > 0, f"{key} needs a radius above 0, not {r!r}"
        )
        return circle(_point(loop["centre"], key), loop["radius"])
    if not isinstance(loop, Sequence) or isinstance(loop, str) or len(loop) < 2:
        raise ModelError(f"{key} needs a list of points, each written as {_FORMS}")
    ends = [_point(x.get("to", x) if isinstance(x, Mapping) else x, key) for x in loop]
    return [_edge(ends[i - 1], ends[i], entry, key) for i, entry in enumerate(loop)]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _point(value: Any, key: str) -> complex:
    is_pair = isinstance(value, Sequence) and len(value) == 2 and all(map(_is_number, value))
    require(is_pair, f"{key} has {value!r} for a point. Write {_FORMS}")
    return complex(*value)


def _edge(start: complex, end: complex, entry: object, key: str) -> Edge:
    if not isinstance(entry, Mapping):
        return Edge(start, end)
    arc = f"{key} has an arc from {place(start)} to {place(end)}"
    require(start != end, f"{arc}. Write a whole circle as {{ centre = [x, y], radius = r }}")
    if set(entry) == {"to", "through"}:
        edge = Edge.through(start, _point(entry["through"], key), end)
        require(abs(edge.turn) < 2 * math.pi - 1e-3, f"{arc}, and `through` is in line with them")
        return edge
    require(set(entry) == {"to", "centre"}, f"{arc}, which must be written as {_FORMS}")
    first, last = (z - _point(entry["centre"], key) for z in (start, end))
    require(
        math.isclose(abs(first), abs(last), rel_tol=0.01),
        f"{arc}, whose ends are {abs(first):.4g} and {abs(last):.4g} from its centre. Correct one",
    )
    turn = cmath.phase(last / first)
    require(abs(turn) < math.pi - 1e-3, f"{arc}, which could go either way. Give a point `through`")
    return Edge(start, end, turn)


def read_drawing(path: Path, layer: str | None, units: str | None) -> tuple[tuple[Edge, ...], str]:
    """Its edges in mm, and a note if the unit is assumed."""
    require(path.is_file(), f"drawing {path} does not exist. Correct the path")
    require(units in (None, *MILLIMETRES), f"units must be one of {', '.join(MILLIMETRES)}")
    return _read(path, path.read_bytes(), layer, units)


@lru_cache(maxsize=8)
def _read(
    path: Path, _content: bytes, layer: str | None, units: str | None
) -> tuple[tuple[Edge, ...], str]:
    from ezdxf.filemanagement import readfile
    from ezdxf.units import METER_FACTOR

    try:
        document = readfile(path)
        per_metre = METER_FACTOR[document.units]
        scale = MILLIMETRES[units] if units else 1000 / (per_metre or 1000)
        curves = list(_solid_curves(document, document.modelspace()))
        chosen = [x for x in curves if layer is None or x.dxf.layer.lower() == layer.lower()]
        edges = tuple(edge for curve in chosen for edge in _edges(curve, scale))
    except Exception as error:  # ezdxf raises many kinds on a damaged file.
        raise ModelError(
            f"drawing {path} cannot be read ({str(error) or 'it ends early'}). Save it again as DXF"
        ) from None
    layers = ", ".join(sorted({curve.dxf.layer for curve in curves}))
    remedy = f"Set layer to one of: {layers}" if curves else "Save the specimen's flat outline"
    require(bool(edges), f"drawing {path} has no solid lines or arcs to take. {remedy}")
    low, high = corners(edges)
    require(
        bool(units) or SMALLEST <= abs(high - low) <= LARGEST,
        f"drawing {path} would be {abs(high - low):.4g} mm across. Set units to one of "
        f"{', '.join(MILLIMETRES)}",
    )
    return (
        edges,
        ""
        if units or per_metre
        else f"the drawing {path.name} states no unit, so it is taken as mm",
    )


def _solid_curves(document: Any, entities: Iterable[Any]) -> Iterator[Any]:
    """Without text, dimensions, dashed centre lines and whatever is on a hidden layer."""
    for entity in entities:
        if entity.dxftype() not in (*_CURVES, "INSERT"):
            continue
        name, style = entity.dxf.layer, entity.dxf.linetype.upper()
        layer = document.layers.get(name) if name in document.layers else None
        if layer is not None and (layer.is_off() or layer.is_frozen()):
            continue
        if style == "BYLAYER" and layer is not None:
            style = layer.dxf.linetype.upper()
        if entity.dxftype() == "INSERT":
            yield from _solid_curves(document, entity.virtual_entities())
        elif style in ("CONTINUOUS", "BYLAYER", "BYBLOCK", "SOLID"):
            yield entity


def _edges(curve: Any, scale: float) -> Iterator[Edge]:
    def flat(points: Iterable[Any]) -> list[complex]:
        return [scale * complex(point.x, point.y) for point in points]

    kind = curve.dxftype()
    if kind == "LINE":
        yield Edge(*flat([curve.dxf.start, curve.dxf.end]), 0.0)  # pyright: ignore[reportCallIssue]
    elif kind in ("ARC", "CIRCLE"):
        first, last = (curve.dxf.start_angle, curve.dxf.end_angle) if kind == "ARC" else (0, 0)
        span = (last - first) % 360 or 360
        count = 1 if span < 360 else 4
        z = flat(curve.vertices(first + span * i / (2 * count) for i in range(2 * count + 1)))
        yield from map(Edge.through, z[::2], z[1::2], z[2::2])
    elif kind in ("SPLINE", "ELLIPSE"):
        z = flat(curve.flattening(FLATTENING / scale))
        yield from map(Edge, z, z[1:])
    else:
        yield from (edge for part in curve.virtual_entities() for edge in _edges(part, scale))
