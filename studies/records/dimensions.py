"""The specimen's dimensions, and whether they agree with one another."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace

from ..errors import InputError

# Sections that differ by more than this are not those of one specimen.
SAME_SECTION = 0.03


@dataclass(frozen=True)
class Dimensions:
    """In mm and mm². Each is None where it is not known."""

    diameter: float | None = None
    width: float | None = None
    thickness: float | None = None
    gauge_length: float | None = None
    parallel_length: float | None = None
    area: float | None = None

    def __post_init__(self) -> None:
        for name, size in asdict(self).items():
            if size is not None and not 1e-6 < size < 1e9:
                raise InputError(f"the {name.replace('_', ' ')} is {size:g}. Give a size in mm")

    def changed(self, by: "Dimensions") -> "Dimensions":
        """With the sizes that `by` knows in place of its own. A section of the other shape goes."""
        own = self
        if by.diameter or by.width or by.thickness:
            other = ("width", "thickness") if by.diameter else ("diameter",)
            own = replace(self, **dict.fromkeys(other))
        return replace(own, **{name: size for name, size in asdict(by).items() if size})

    @property
    def section(self) -> float | None:
        if self.diameter:
            return math.pi / 4 * self.diameter**2
        return self.width * self.thickness if self.width and self.thickness else self.area


def dimensions_in(stated: Mapping[str, float]) -> Dimensions:
    known = {f.name: stated[f.name] for f in fields(Dimensions) if f.name in stated}
    if "length" in stated:
        known.setdefault("gauge_length", stated["length"])
    return Dimensions(**_one_shape(known))


def contradiction(sizes: Dimensions, implied_area: float | None) -> str | None:
    """`implied_area` is a file's force over its stress."""
    section = sizes.section
    source = "an area of"
    if sizes.diameter:
        source = f"a diameter of {sizes.diameter:.5g} mm, which makes"
    elif sizes.width and sizes.thickness:
        source = f"{sizes.width:.5g} by {sizes.thickness:.5g} mm, which makes"
    for area, words in ((sizes.area, "an area of"), (implied_area, "stresses for an area of")):
        if section and area and abs(area / section - 1) > SAME_SECTION:
            is_radius = sizes.diameter and math.isclose(area / section, 4, rel_tol=SAME_SECTION)
            return (
                f"the sizes contradict one another: the file gives {source} {section:.5g} mm², but "
                f"also {words} {area:.5g} mm²{', as if that were the radius' * bool(is_radius)}. "
                "Give the right --diameter, or --width and --thickness"
            )
    return None


def _one_shape(known: dict[str, float]) -> dict[str, float]:
    """Some machines list a diameter and a width whatever the shape. The area tells which holds."""
    if not {"diameter", "width", "thickness"} <= set(known):
        return known
    area = known.get("area", 0.0)
    is_round = math.isclose(math.pi / 4 * known["diameter"] ** 2, area, rel_tol=0.02)
    is_flat = math.isclose(known["width"] * known["thickness"], area, rel_tol=0.02)
    wrong = (() if is_round else ("diameter",)) + (() if is_flat else ("width", "thickness"))
    return {name: value for name, value in known.items() if name not in wrong}
