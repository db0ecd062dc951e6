"""Whether several geometries belong to one model: their meshes, and how each predicts another."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....fem import Solution, Specimen
from ....fem.meshes.resolution import element_sizes
from ....surrogates import Curve
from ...records.channels.signals import BROKEN
from ..posterior.inference import Posterior
from .mechanics import statistics
from .questions import Verdict, listed
from .stress_states import crack_cell

# Errors in the displacement at the break, and in the peak force, of a good and a rough prediction.
GOOD, ROUGH = (0.1, 0.05), (0.25, 0.12)
# Elements count as of one size within this factor. The built-in shapes with one crack_size do.
SAME_SIZE = 1.5


def crack_element(specimen: Specimen, solution: Solution) -> float | None:
    """The size of the element in which the crack starts."""
    cell = crack_cell(specimen, solution)
    return None if cell is None else float(element_sizes(specimen.mesh)[cell])


def elements_verdict(sizes: Sequence[float | None]) -> Verdict | None:
    known = [size for size in sizes if size]
    if len(known) < 2 or max(known) <= SAME_SIZE * min(known):
        return None
    answer = (
        "No. Where they crack, the geometries have elements of "
        f"{listed(f'{x:.2g}' for x in known)} mm. The strain there grows as the elements shrink, "
        "so the fracture parameters make up for it."
    )
    advice = (
        "Give crack_size in [specimen], and no element_size. A notch whose radius is under "
        "crack_size still gets smaller elements. Lower crack_size then, or set fit = false for it."
    )
    return Verdict("elements", "Are the geometries meshed alike?", "caution", answer, advice)


def held_out_rows(
    posterior: Posterior, predicted: Sequence[tuple[Curve, np.ndarray | None]]
) -> list[dict[str, Any]]:
    """Each geometry's peak and break against the mean of its tests, as the others predict them."""
    rows = []
    for seen, (draws, crack) in zip(posterior.observations, predicted, strict=False):
        tests = seen.tests
        curves = map(Curve, draws.displacement, draws.force)
        ends = np.array([c.displacement_at(BROKEN) or c.displacement[-1] for c in curves])
        breaks = [test.breaks_at for test in tests if test.breaks_at]
        rows.append(
            {
                "name": tests[0].name,
                "peak_force": _against([test.peak for test in tests], draws.force.max(axis=1)),
                "breaks_at": _against(breaks, ends),
            }
        )
        if crack is not None:
            starts = [test.cracks_at for test in tests if test.cracks_at]
            rows[-1]["cracks_at"] = _against(starts, crack * np.mean(starts))
    return rows


def _against(measured: list[float], draws: np.ndarray) -> dict[str, float | None]:
    found, test = statistics(draws), float(np.mean(measured)) if measured else None
    return found | {"test": test, "error": test and found["median"] / test - 1}


def held_out_verdict(
    rows: Sequence[dict[str, Any]], apart: str | None = None, has_locus: bool = False
) -> Verdict | None:
    """The break of the test that is `apart` is not judged, since no other is like it."""
    if not rows:
        return None
    ends = [row.get("cracks_at", row["breaks_at"])["error"] for row in rows]
    ends = [None if row["name"] == apart else end for row, end in zip(rows, ends, strict=True)]
    errors = [ends, [row["peak_force"]["error"] for row in rows]]
    worst = np.array([max(abs(error or 0) for error in each) for each in errors])
    good, rough = (worst <= GOOD).all(), (worst <= ROUGH).all()
    breaks = [
        f"{error:+z.0%} ({'the crack of ' * ('cracks_at' in row)}{row['name']})"
        for row, error in zip(rows, ends, strict=True)
        if error is not None
    ]
    answer = (
        f"{'Yes' if good else 'Roughly' if rough else 'No'}. Each was predicted from the others. "
    )
    answer += f"The errors in the break are {listed(breaks)}. " if breaks else ""
    answer += f"The break of {apart} is not judged, since tension cannot predict it. " * bool(apart)
    answer += f"The largest error in the peak force is {worst[1]:.1%}."
    advice = (
        "Expect such errors of a new specimen that differs as much from those tested. Check the "
        "sizes and the gauge lengths, or add a test like that specimen."
    )
    advice += "" if has_locus else " Of the models, only HC allows for the stress state."
    level = "good" if good else "caution" if rough else "bad"
    question = "Do the other geometries predict each one?"
    return Verdict("held_out", question, level, answer, "" if good else advice)
