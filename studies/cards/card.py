"""A material as other programs take it, and what their formats share."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from .fracture import Fracture
from .rates import Rates
from .shells.locus import ShellLocus
from .yielding import Yielding


@dataclass(frozen=True)
class Units:
    """What 1 mm, 1 MPa, 1 kg/m³ and 1 s come to."""

    words: str
    length: float
    stress: float
    density: float
    time: float

    @property
    def force(self) -> float:
        return self.stress * self.length**2


UNITS = {
    "mm-t-s": Units("mm, t, s, N, MPa", 1, 1, 1e-12, 1),
    "mm-kg-ms": Units("mm, kg, ms, kN, GPa", 1, 1e-3, 1e-9, 1e3),
    "SI": Units("m, kg, s, N, Pa", 1e-3, 1e6, 1, 1),
}


@dataclass(frozen=True, eq=False)
class Card:
    """Its values are in N, mm, MPa and kg/m³, and are written in `units`. `flow` is the plastic
    strain and the true stress. Without `yielding` it has von Mises' surface. A card for shells has
    a `thickness`, and with a `fracture` its `shell` locus. The rows of `axes` are the rolling, the
    transverse and the normal direction."""

    name: str
    units: Units
    E: float
    nu: float
    density: float | None
    flow: tuple[np.ndarray, np.ndarray] | None
    fracture: Fracture | None
    notes: tuple[str, ...]
    yielding: Yielding | None = None
    rates: Rates | None = None
    thickness: float | None = None
    shell: ShellLocus | None = None
    axes: np.ndarray = field(default_factory=lambda: np.eye(3))

    @property
    def curves(self) -> list[tuple[float, np.ndarray]]:
        """Each plastic strain rate, with its true stresses, in the card's units."""
        assert self.flow is not None
        table = self.rates or Rates(np.zeros(1), self.flow[1][None])
        rates = (table.rates / self.units.time).tolist()
        return list(zip(rates, table.stresses * self.units.stress, strict=True))

    def notes_with(self, law: str) -> tuple[str, ...]:
        """With one on the yield function, if this law stands for the model's."""
        return (*self.notes, self.yielding.note(law)) if self.yielding else self.notes


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,79}", name):
        raise InputError(
            f"{name!r} cannot name an Abaqus material. Start with a letter, and use at most 80 "
            "letters, digits, _ and -"
        )


def comments(mark: str, notes: Iterable[str]) -> Iterator[str]:
    """Short lines of printable ASCII, since a note can hold a file's name."""
    for note in notes:
        plain = re.sub(
            r"[^ -~]", "?", note.replace("×", "x").replace("–", "-").replace("°", " deg")
        )
        yield from (f"{mark} {line}" for line in textwrap.wrap(plain, 76))


def level(x: np.ndarray, y: np.ndarray) -> list[tuple[float, float]]:
    """The rows of a curve over sizes or rates, with level ends. The programs carry a curve straight
    on, which could reach 0."""
    rows = list(zip(x.tolist(), y.tolist(), strict=True))
    return [(0.0, rows[0][1])] * (rows[0][0] > 0) + [*rows, (1.5 * rows[-1][0], rows[-1][1])]


def cells(width: int, *values: float | None) -> str:
    """Fixed columns. A real number gets as many digits as fit, and None is left blank."""

    def text(value: float | None) -> str:
        if value is None or isinstance(value, int):
            return "" if value is None else str(value)
        forms = (re.sub(r"e\+?(-?)0*", r"e\1", f"{value:#.{n}g}") for n in range(10, 0, -1))
        return next(form for form in forms if len(form) < width)

    return "".join(text(value).rjust(width) for value in values)
