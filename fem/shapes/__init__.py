"""Built-in specimens, meshed to suit the crack's length scale."""

from .dogbone import Dogbone
from .plates import Holed, Notched, PlateWithHole
from .round_bar import RoundBar
from .sandia import Sandia
from .shape import Shape

SHAPES: dict[str, type[Shape]] = {
    "round_bar": RoundBar,
    "dogbone": Dogbone,
    "plate_with_hole": PlateWithHole,
    "notched": Notched,
    "holed": Holed,
    "sandia": Sandia,
}

__all__ = ["Dogbone", "Holed", "Notched", "PlateWithHole", "RoundBar", "Sandia", "Shape"]
