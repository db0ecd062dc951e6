"""The built-in specimens that can be cut from a sheet or a bar, as keys of [specimen].

They are sized after the study's own specimens, so that the same grips, extensometer and element
size serve.
"""

from dataclasses import dataclass
from typing import Any, Self

from ...fem.shapes import RoundBar, Shape
from ..errors import InputError
from ..study import Study
from ..study.specimens import FromShape, recipe

Keys = dict[str, Any]

# The ends of a tensile bar are at least this many times as thick as its middle.
BAR_ENDS = 1.5
# With no specimen to go by, a strip is this many times as wide as it is thick.
USUAL_WIDTH = 8
# Just enough to put a smooth specimen's neck in its middle.
TAPER = 0.0005


def shape_of(study: Study, keys: Keys) -> Shape | None:
    """None for a mesh file."""
    how = recipe(study.source, keys, ("specimen",))
    return how.shape if isinstance(how, FromShape) else None


@dataclass(frozen=True)
class Stock:
    """A sheet of this `size` in thickness or, if it `is_round`, a bar of this diameter. `section`
    is the width or the diameter of a smooth specimen. `analysis` is that of flat specimens."""

    is_round: bool
    size: float
    section: float
    gauge_length: float
    analysis: str = "3d"

    @classmethod
    def of(cls, study: Study, diameter: float | None, thickness: float | None) -> Self | None:
        """From the study's specimens, unless a size is given. None if they are mesh files."""
        if diameter is not None and thickness is not None:
            raise InputError("give the diameter of a bar or the thickness of a sheet, not both")
        for name, size in (("diameter", diameter), ("thickness", thickness)):
            if size is not None and not 0 < size < float("inf"):
                raise InputError(f"{name} is {size:g}, but must be a size in mm above 0")
        tests = study.fitted or (None,)
        pairs = [(test, shape_of(study, study.specimen_table(test))) for test in tests]
        bars = [shape for _, shape in pairs if isinstance(shape, RoundBar)]
        flats: list[Any] = [x for x in pairs if x[1] and not isinstance(x[1], RoundBar)]
        if diameter or (bars and not thickness):
            roots = [bar.diameter - 2 * (bar.notch_depth or bar.notch_radius or 0) for bar in bars]
            size = diameter or max(BAR_ENDS * roots[0], *(bar.diameter for bar in bars))
            section = min([*roots[:1], size / BAR_ENDS])
            return cls(True, size, section, bars[0].reference_length if bars else 5 * section)
        if flats:
            test, shape = flats[0]
            analysis = study.specimen(test=test).analysis
            gauge = shape.reference_length or 3 * shape.width
            return cls(False, thickness or shape.thickness, shape.width, gauge, analysis)
        if thickness:
            return cls(False, thickness, USUAL_WIDTH * thickness, 3 * USUAL_WIDTH * thickness)
        return None

    def __str__(self) -> str:
        size = f"{self.size:.3g} mm"
        return f"a bar of Ø {size}" if self.is_round else f"a sheet {size} thick"


def built_in(stock: Stock, crack_size: float | None) -> list[Keys]:
    """The smooth one comes first."""
    gauge = max(stock.gauge_length, _rounded(2.5 * stock.section))
    gauge = max(gauge, _rounded(1.2 * stock.size)) if stock.is_round else gauge
    length = round(1.2 * gauge, 1)
    if stock.is_round:
        # The corners of a flat specimen lie within the bar.
        strip = _rounded(0.88 * stock.size)
        shapes = [
            *_bars(stock, length),
            _shear(strip, _rounded(0.15 * stock.size), length, crack_size),
            _grooved(strip, _rounded(0.36 * stock.size), length, 1 / 3, "3d"),
        ]
    else:
        width, thickness = stock.section, stock.size
        analysis = "3d" if stock.analysis == "3d" else "plane_strain"
        shapes = [
            *_strips(width, thickness, length),
            _shear(_rounded(1.5 * width), thickness, length, crack_size),
            _grooved(_rounded(2 * width), thickness, length, 1 / 4, analysis),
        ]
    flat = {"analysis": stock.analysis}
    return [
        keys | {"gauge_length": gauge} | ({} if {"diameter", "analysis"} & set(keys) else flat)
        for keys in shapes
    ]


def _bars(stock: Stock, length: float) -> list[Keys]:
    """The notches give triaxialities of about 0.6, 0.8 and 1.1."""
    root, bar = stock.section, {"shape": "round_bar", "parallel_length": length}
    outer = round(min(stock.size, 5 / 3 * root), 2)
    notched = bar | {"diameter": outer, "notch_depth": round((outer - root) / 2, 3)}
    radii = (_rounded(ratio * root) for ratio in (1.5, 0.6, 0.25))
    smooth = bar | {"diameter": round(root, 3), "taper": TAPER}
    return [smooth, *(notched | {"notch_radius": radius} for radius in radii)]


def _strips(width: float, thickness: float, length: float) -> list[Keys]:
    """The hole's edge is in uniaxial tension, and the sharper notch is near plane strain."""
    strip = {"shape": "dogbone", "thickness": thickness, "parallel_length": length}
    wide = _rounded(1.2 * width)
    notched = strip | {"width": wide, "notch_depth": wide / 4}
    holed = {"shape": "plate_with_hole", "width": wide, "thickness": thickness, "length": length}
    return [
        strip | {"width": width, "taper": TAPER},
        holed | {"hole_radius": _rounded(0.2 * width)},
        *(notched | {"notch_radius": _rounded(ratio * width)} for ratio in (0.6, 0.2)),
    ]


def _shear(width: float, thickness: float, length: float, crack_size: float | None) -> Keys:
    """The slots keep their usual proportions. They grow until four elements fit along the ligament,
    as far as the width allows."""
    unit = _rounded(min(max(width / 15, 1.4 * (crack_size or 0)), width / 10))
    sizes = {"ligament": 3, "notch_radius": 1, "notch_offset": 0.5}
    sizes |= {"slot_radius": 3, "slot_width": 1}
    keys = {"shape": "shear", "width": width, "thickness": thickness, "length": length}
    return keys | {name: round(size * unit, 3) for name, size in sizes.items()}


def _grooved(width: float, thickness: float, length: float, depth: float, analysis: str) -> Keys:
    """Each groove takes the fraction `depth` of the thickness."""
    keys = {"shape": "grooved_plate", "width": width, "thickness": thickness}
    groove = {"notch_radius": _rounded(thickness), "notch_depth": _rounded(depth * thickness)}
    return keys | {"parallel_length": length, **groove, "analysis": analysis}


def _rounded(size: float) -> float:
    return float(f"{size:.2g}")
