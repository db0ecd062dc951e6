"""The [specimen] table of a first study file, and a table to fill in for each other shape."""

from statistics import median

from ..records import Dimensions
from ..records.delivery.shapes import Shape
from ..study.specimens import BLANK
from .smooth_test import PARALLEL_OVER_GAUGE, SmoothTest
from .toml_text import table, toml

# A measured curve takes the section for even, so the taper only has to say where the neck forms.
_SLIGHT_TAPER = 0.0005
# The built-in shapes of a sheet, by the kind of specimen that a name suggests; and their sizes.
_SHAPES = {"hole": "plate_with_hole", "shear": "shear", "groove": "grooved_plate"}
_SIZES = {
    "round_bar": ("diameter", "parallel_length", "notch_radius", "notch_depth"),
    "dogbone": ("width", "parallel_length", "notch_radius", "notch_depth"),
    "plate_with_hole": ("width", "length", "hole_radius"),
    "shear": ("width", "length"),
    "grooved_plate": ("width", "parallel_length", "notch_radius", "notch_depth"),
}
_MEANINGS = {"length": "between the grips", "notch_depth": "of each side, from the surface"}


def smooth_specimen(
    test: SmoothTest, finite: bool, measured: bool, crack_size: float | None
) -> str:
    sizes, record = test.sizes, test.record
    section = ("diameter",) if sizes.diameter else ("width", "thickness")
    keys: dict[str, object] = {"shape": "round_bar" if sizes.diameter else "dogbone"}
    keys |= {name: getattr(sizes, name) for name in (*section, "parallel_length", "gauge_length")}
    why = {"gauge_length": "the displacement is what an extensometer reads"}
    if finite:
        keys["kinematics"] = "finite"
        why["kinematics"] = "the specimen necks" if record.necks else "the strain is large"
    if measured:
        keys["taper"], why["taper"] = _SLIGHT_TAPER, "just enough to put the neck in the middle"
    if (record.necks or record.blindness or crack_size) and not sizes.diameter:
        keys["analysis"], why["analysis"] = "3d", "a sheet's neck thins it too"
    keys["crack_size"] = crack_size
    why["crack_size"] = "of the elements at the crack, in every specimen"
    keys["graded"] = bool(crack_size and not sizes.diameter)
    why["graded"] = "flatter elements in the neck, and fewer away from it"
    return table("[specimen]", {k: toml(v) for k, v in keys.items() if v}, why | test.notes)


def other_specimens(shapes: list[Shape], smooth: SmoothTest, given: Dimensions) -> list[str]:
    """A table for each, under one explanation."""
    if not shapes:
        return []
    lines = [f"# Replace each {toml(BLANK)} below by a size in mm."]
    if not smooth.sizes.diameter:
        lines.append("# If a shape is wrong, these are the others, each with its gauge_length:")
        lines += [f"#   {name:16} {', '.join(_SIZES[name])}" for name in list(_SIZES)[1:]]
        lines.append(f'#   {"outline":16} drawing = "FILE.dxf"')
    lines.append("# For one more smooth specimen, remove the two lines of the notch.")
    return ["\n".join(lines), *(_to_fill_in(shape, smooth, given) for shape in shapes)]


def _to_fill_in(shape: Shape, smooth: SmoothTest, given: Dimensions) -> str:
    """It is notched, unless its name suggests another kind. A stated width or diameter may be that
    at the notch, so it is only mentioned."""
    name = "round_bar" if smooth.sizes.diameter else _SHAPES.get(shape.kind or "", "dogbone")
    across, along, *_ = _SIZES[name]
    keys: dict[str, object] = {"shape": name, **dict.fromkeys(_SIZES[name], BLANK)}
    why = _MEANINGS | {"shape": "as the name suggests" if shape.kind else "assumed to be notched"}
    why[across] = "away from the notch" if "notch_radius" in keys else "of the whole strip"
    if size := _stated(shape, across):
        why[across] += f"; the lab states {size:g}"
    size = None if smooth.sizes.diameter or given.thickness else _stated(shape, "thickness")
    if size and size != smooth.sizes.thickness:
        keys["thickness"] = size
    gauge = _stated(shape, "gauge_length")
    if smooth.sizes.gauge_length:
        keys["gauge_length"] = gauge or BLANK
    if size := _stated(shape, "parallel_length"):
        keys[along] = size if size >= (gauge or 0) else BLANK
    elif gauge and smooth.sizes.gauge_length and name != "shear":
        keys[along] = float(f"{PARALLEL_OVER_GAUGE * gauge:.4g}")
        why[along] = f"assumed, as {PARALLEL_OVER_GAUGE:g} times the gauge length"
    text = table(f"[specimens.{shape.name}]", {key: toml(x) for key, x in keys.items()}, why)
    slots = "\n# The slots are the built-in ones. For others, see the manual's page on specimens."
    return text + slots * (name == "shear")


def _stated(shape: Shape, size: str) -> float | None:
    found = [x for test in shape.tests if (x := getattr(test.sizes, size))]
    return float(f"{median(found):.4g}") if found else None
