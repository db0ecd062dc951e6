"""The standard results of a tensile test, as ISO 6892-1 defines them: ours, and the lab's."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from .channels.signals import drop_row, elastic_line
from .dimensions import Dimensions

PROOF_STRAIN = 0.002


@dataclass(frozen=True)
class Results:
    """In N, MPa and %. Each is None where it is not known. The elongations are plastic ones, at the
    peak and at the break."""

    peak_force: float | None = None
    modulus: float | None = None
    proof_strength: float | None = None
    tensile_strength: float | None = None
    uniform_elongation: float | None = None
    elongation: float | None = None
    reduction_of_area: float | None = None
    r_value: float | None = None


@dataclass(frozen=True)
class Term:
    """Two labs' values may differ by `share` of the value, or by `points`. What is `gauged` needs
    an extensometer."""

    symbol: str
    unit: str
    share: float
    points: float = 0.0
    gauged: bool = False


TERMS = {
    "peak_force": Term("Fm", "N", 0.01),
    "modulus": Term("E", "MPa", 0.12, gauged=True),
    "proof_strength": Term("Rp0.2", "MPa", 0.04, gauged=True),
    "tensile_strength": Term("Rm", "MPa", 0.015),
    "uniform_elongation": Term("Ag", "%", 0.25, 1.5, gauged=True),
    "elongation": Term("A", "%", 0.15, 2, gauged=True),
    "reduction_of_area": Term("Z", "%", 0, 5),
    "r_value": Term("r", "", 0.1, 0.1, gauged=True),
}


def measured(
    u: np.ndarray, force: np.ndarray, area: float | None, length: float | None, is_whole: bool
) -> Results:
    """From a cleaned curve, which reaches the break if it `is_whole`."""
    top = int(np.argmax(force))
    peak, line = float(force[top]), elastic_line(u, force)
    found = {"peak_force": peak, "tensile_strength": area and peak / area}
    if line is None or not length:
        return Results(**found)
    plastic = (u - line.origin - force / line.stiffness) / length
    if force[top:].min() < 0.99 * peak:
        # On a level top, the standard takes the middle.
        level = plastic[force >= 0.999 * peak]
        found["uniform_elongation"] = max(50 * float(level[0] + level[-1]), 0)
    if is_whole:
        found["elongation"] = max(100 * float(plastic[last_whole(u, force)]), 0)
    if area and line.straightness:
        found["modulus"] = line.stiffness * length / area
    short = np.flatnonzero(plastic[: top + 1] < PROOF_STRAIN)
    if area and len(short) and short[-1] < top:
        rows = slice(short[-1], short[-1] + 2)
        found["proof_strength"] = float(np.interp(PROOF_STRAIN, plastic[rows], force[rows])) / area
    return Results(**found)


def last_whole(u: np.ndarray, force: np.ndarray) -> int:
    """The row before the force falls five times as fast as it did, or under 2% of its peak."""
    start = drop_row(u, force)
    falls = -np.diff(force[max(start - 1, 0) :])
    sudden = (falls[1:] > 5 * np.abs(falls[:-1])) & (falls[1:] > 0.02 * force.max())
    ends = sudden | (force[start + 1 :][: len(sudden)] < 0.02 * force.max())
    return start + int(np.argmax(ends)) if ends.any() else len(force) - 1


def reported(stated: Mapping[str, float], sizes: Dimensions) -> Results:
    """What the file says, or what follows from its sizes after fracture."""
    found = {}
    final = stated.get("final_area") or math.pi / 4 * stated.get("final_diameter", 0) ** 2
    # A machine fills sizes that nobody measured with the first ones, or with defaults.
    if sizes.section and 0 < final < 0.99 * sizes.section:
        found["reduction_of_area"] = 1 - final / sizes.section
    if sizes.gauge_length and 1.001 < stated.get("final_length", 0) / sizes.gauge_length < 2:
        found["elongation"] = stated["final_length"] / sizes.gauge_length - 1
    found |= {name: stated[name] for name in TERMS if name in stated}
    return Results(**{k: x * (100 if TERMS[k].unit == "%" else 1) for k, x in found.items()})


def disagree(name: str, ours: float, theirs: float) -> bool:
    return abs(ours - theirs) > max(TERMS[name].share * theirs, TERMS[name].points)


def written(name: str, value: float | None) -> str:
    if value is None:
        return "–"
    digits = {"modulus": -3, "peak_force": 0 if value > 100 else 2, "r_value": 2}.get(name, 0)
    digits = 1 if TERMS[name].unit == "%" else digits
    return f"{round(value, digits):.{max(digits, 0)}f}"


def beside(ours: Results, theirs: Results) -> list[tuple[str, str, str]]:
    """Rows of a table: the symbol with its unit, our value, and the lab's."""
    a, b = asdict(ours), asdict(theirs)
    return [
        (
            term.symbol + f" ({term.unit})" * bool(term.unit),
            written(name, a[name]),
            written(name, b[name]),
        )
        for name, term in TERMS.items()
        if a[name] is not None or b[name] is not None
    ]


def disagreements(ours: Results, theirs: Results, gauged: bool) -> list[str]:
    a, b = asdict(ours), asdict(theirs)
    return [
        f"{term.symbol} is {written(name, a[name])} {term.unit}".rstrip() + " by our reading, and "
        f"{written(name, b[name])} by the lab's"
        for name, term in TERMS.items()
        if a[name] and b[name] and (gauged or not term.gauged) and disagree(name, a[name], b[name])
    ]
