"""Built-in specimens, meshed to suit the crack's length scale."""

from .dogbone import Dogbone
from .grooved_plate import GroovedPlate
from .outlines.outline import Outline
from .plates import Holed, Notched, PlateWithHole
from .round_bar import RoundBar
from .sandia import Sandia
from .shape import Shape
from .shear import Shear

SHAPES: dict[str, type[Shape]] = {
    "round_bar": RoundBar,
    "dogbone": Dogbone,
    "plate_with_hole": PlateWithHole,
    "shear": Shear,
    "grooved_plate": GroovedPlate,
    "outline": Outline,
    "notched": Notched,
    "holed": Holed,
    "sandia": Sandia,
}

__all__ = [
    "Dogbone",
    "GroovedPlate",
    "Holed",
    "Notched",
    "Outline",
    "PlateWithHole",
    "RoundBar",
    "Sandia",
    "Shape",
    "Shear",
]
