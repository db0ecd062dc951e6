"""How a specimen was cut from a rolled sheet or plate.

The material's axes are R, along the rolling direction, T across it, and N through the thickness.
"""

import math
from typing import Literal

import numpy as np

from ..errors import ModelError

# The angle in degrees from the rolling direction to the pull, or a pull through the thickness.
Direction = float | Literal["ND"]
NAMED: dict[str, Direction] = {"RD": 0.0, "DD": 45.0, "TD": 90.0, "ND": "ND"}


def direction_of(given: float | str) -> Direction:
    """From an angle or a name. An angle comes out between -90 and 90."""
    if isinstance(given, str) and given.upper() in NAMED:
        return NAMED[given.upper()]
    if isinstance(given, bool) or not isinstance(given, int | float) or not abs(given) <= 360:
        names = ", ".join(f'"{name}"' for name in NAMED)
        raise ModelError(
            f"direction is {given!r}. Give the angle in degrees from the rolling direction to the "
            f"pull, or one of {names}"
        )
    return 90.0 - (90.0 - given) % 180


def label(direction: Direction) -> str:
    return "ND" if direction == "ND" else f"{direction:g}°"


def is_along_an_axis(direction: Direction) -> bool:
    """Whether the specimen's planes of symmetry are the metal's too."""
    return direction == "ND" or direction % 90 == 0


def material_axes(direction: Direction, pull: int = 1, normal: int = 2) -> np.ndarray:
    """R, T and N as rows, in a mesh with these axes along the pull and through the specimen."""
    along, through = np.eye(3)[[pull, normal]]
    across = np.cross(through, along)
    if direction == "ND":
        return np.array([across, through, along])
    c, s = math.cos(math.radians(direction)), math.sin(math.radians(direction))
    return np.array([c * along - s * across, s * along + c * across, through])
