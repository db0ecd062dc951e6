"""The one direction whose ductility a card holds, since no program's locus depends on that."""

import numpy as np

from ...fem import Material, ModelError
from ...fem.directions.axes import Direction, direction_of, label
from ...fem.directions.ductility import DIRECTIONAL, weights_in_tension
from ..errors import InputError
from ..study import Study

IN_PLANE = tuple(float(angle) for angle in range(0, 91, 15))
_WEIGHTS: dict[Direction, np.ndarray] = {
    each: weights_in_tension(each) for each in (*IN_PLANE, "ND")
}


def chosen(given: float | str | None) -> Direction | None:
    try:
        return None if given is None else direction_of(given)
    except ModelError as error:
        raise InputError(str(error)) from None


def ductility(m: Material, direction: Direction) -> float:
    """The fracture strain of a pull that way, over that at 0°."""
    weights = _WEIGHTS[direction] if direction in _WEIGHTS else weights_in_tension(direction)
    return float(np.exp(weights @ np.log(m.ductilities[: len(DIRECTIONAL)])))


def weakest(m: Material, in_plane: bool) -> Direction:
    ways: list[Direction] = [*(IN_PLANE if in_plane else _WEIGHTS)]
    return min(ways, key=lambda each: round(ductility(m, each), 9))


def along(m: Material, direction: Direction | None, in_plane: bool = False) -> Material:
    """As ductile in every direction as it is in this one, or else in its weakest."""
    if set(m.ductilities[: len(DIRECTIONAL)]) == {1}:
        return m
    factor = ductility(m, weakest(m, in_plane) if direction is None else direction)
    return m.changed(eps_f=factor * m.eps_f, **dict.fromkeys(DIRECTIONAL, 1.0))


def direction_note(study: Study, m: Material, direction: Direction | None, in_plane: bool) -> str:
    if not study.has(*DIRECTIONAL):
        return ""
    own = weakest(m, in_plane) if direction is None else direction
    return (
        f"The fracture strain depends on the direction, which no card can hold. The "
        f"{'shell' if in_plane else 'solid'} cards have that of "
        f"{'the weakest direction' if direction is None else 'the direction chosen'}, "
        f"{label(own)}: {ductility(m, own):.3g} times that at 0°."
    )


def untested_note(study: Study) -> str:
    tested = {study.direction(test) for test in study.fitted}
    angles = [abs(each) for each in tested if not isinstance(each, str)]
    missing = [label(x) for x in (0.0, 45.0, 90.0) if all(abs(x - own) > 15 for own in angles)]
    missing += ["ND (through the thickness)"] * ("ND" not in tested)
    if not missing:
        return ""
    return (
        f"No fitted test was pulled at {' or '.join(missing)}, so the fracture strain there is "
        "assumed. Rolled metal often breaks earlier across the rolling direction, and far earlier "
        "through its thickness."
    )
