"""The compact specimen with three holes, after the Sandia Fracture Challenge."""

from dataclasses import dataclass, replace

import numpy as np

from ..specimen import Analysis, Component, Constraint, Region, Specimen
from .drawing import Drawing, Vertex, Zone, circle
from .shape import Shape, Symmetry, require
from .tension import reduced, thickened

# Noii et al. list these sizes but not where each is measured. This layout uses them all, and puts
# the notch in line with the middle hole, on the side to which their first crack runs.
_HEIGHT, _WIDTH = 80.0, 36.0 + 22.0
_NOTCH_RADIUS = 3.25
_NOTCH = (36.0, 35.0 + _NOTCH_RADIUS)
_PIN_RADIUS = 6.0
_PINS = {"BOTTOM": (_WIDTH - 12.5, 15.0), "TOP": (_WIDTH - 12.5, _HEIGHT - 15.0)}
_HOLES = ((27.0, 32.0, 3.0), (24.0, 45.0, 1.75), (22.0, 38.0, 1.75))


@dataclass(frozen=True)
class Sandia(Shape):
    """Example 4 of Noii et al.: a 58 by 80 plate with a notch from the right and three holes.

    Its two pins are bonded to it, stay elastic, and are `pin_stiffness` times as stiff. They are
    held and pulled along their centre lines, so they can turn, and the displacement is their
    separation.
    """

    thickness: float = 2.0
    pin_stiffness: float = 10.0

    analyses = ("3d", "plane_stress", "plane_strain")

    def _check_proportions(self) -> None:
        require(self.pin_stiffness >= 1, "pin_stiffness must be at least 1, which is the plate's")

    def _build(self, size: float, analysis: Analysis, symmetry: Symmetry) -> Specimen:
        mesh = _drawing(min(size, 2.0)).mesh()
        centres = {
            name: np.linalg.norm(mesh.points - centre, axis=1).argmin(keepdims=True)
            for name, centre in _PINS.items()
        }
        flat = reduced(replace(mesh, node_sets=centres), analysis, (), symmetry)
        across: tuple[Component, ...] = ("x", "z") if analysis == "3d" else ("x",)
        held = [Constraint(pin, component) for pin in _PINS for component in across]
        return replace(
            thickened(flat, self.thickness, size, symmetry),
            grips=(Constraint("TOP", "y", 1.0), Constraint("BOTTOM", "y"), *held),
            regions={f"{pin}_PIN": Region(self.pin_stiffness, elastic=True) for pin in _PINS},
        )


def _drawing(size: float) -> Drawing:
    (x, y), radius = _NOTCH, _NOTCH_RADIUS
    outline = (
        *(Vertex(0.0, 0.0), Vertex(_WIDTH, 0.0), Vertex(_WIDTH, y - radius)),
        *(Vertex(x, y - radius), Vertex(x - radius, y, _NOTCH), Vertex(x, y + radius, _NOTCH)),
        *(Vertex(_WIDTH, y + radius), Vertex(_WIDTH, _HEIGHT), Vertex(0.0, _HEIGHT)),
    )
    among_holes = ((22.0, 38.0), (27.0, 32.0), (34.0, y - 2), (34.0, y + 2), (24.0, 45.0))
    ligament = ((0.0, 34.0), (22.0, 36.0), (22.0, 40.0), (0.0, 42.0))
    rims = [Zone(((hx, hy),), r, r / 2) for hx, hy, r in _HOLES]
    pins = [Zone((centre,), _PIN_RADIUS, _PIN_RADIUS / 2) for centre in _PINS.values()]
    return Drawing(
        outline,
        crack_zones=(Zone(among_holes, 2.0, size), Zone(ligament, 2.0, size)),
        largest=min(6.0, 12 * size),
        details=(*rims, *pins),
        holes=tuple(circle(*hole) for hole in _HOLES),
        inserts=tuple(circle(*centre, _PIN_RADIUS) for centre in _PINS.values()),
        insert_names=tuple(f"{pin}_PIN" for pin in _PINS),
    )
