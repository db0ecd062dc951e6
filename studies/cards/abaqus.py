"""The elastic and plastic parts of a material as an Abaqus card."""

import re
import textwrap
from collections.abc import Iterable

import numpy as np

from ...fem import Material
from ..errors import InputError


def check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,79}", name):
        raise InputError(
            f"{name!r} cannot name an Abaqus material. Start with a letter, and use at most 80 "
            "letters, digits, _ and -"
        )


def _plain(text: str) -> str:
    """Printable ASCII, since a note can hold a file's name."""
    return re.sub(r"[^ -~]", "?", text.replace("×", "x").replace("–", "-"))


def material_card(
    name: str, material: Material, flow: tuple[np.ndarray, np.ndarray] | None, notes: Iterable[str]
) -> str:
    """`flow` is the plastic strain and the true stress."""
    lines = [f"** {line}" for note in notes for line in textwrap.wrap(_plain(note), 76)]
    lines += [f"*Material, name={name}", "*Elastic", f"{material.E:.7g}, {material.nu:.7g}"]
    if flow is not None:
        lines += ["*Plastic", *(f"{s:.7g}, {e:.7g}" for e, s in zip(*flow, strict=True))]
    return "\n".join(lines) + "\n"
