"""How far a card follows the calibration, and what it has to leave out."""

import math
from dataclasses import dataclass

import numpy as np

from ...fem import Material
from ...fem.models import MODELS
from ...surrogates import Curve
from ..inverse.verdicts.campaign import crack_element
from ..records.channels.signals import BROKEN
from ..runs.cautions import sentences
from ..runs.finished import Calibration
from .centre import Centre


@dataclass(frozen=True)
class Crack:
    """The `size` of the elements that the calibrated specimens crack in, and the most by which
    damage starts `before` one breaks, as a fraction. Or why the cards have fracture `left_out`."""

    size: float = math.nan
    before: float = 0.0
    left_out: str = ""


def why_no_fracture(run: Calibration) -> str:
    """Why the cards can have no fracture, whatever a solve shows. It is empty if they can."""
    study, summary, name = run.study, run.summary, MODELS[run.study.model].threshold
    reasons = {
        "the study has none": not study.tables.damage,
        f"{study.model} has no threshold that a fracture strain could stand for": not name,
        "a small-strain model has no neck, so its threshold is not the metal's": not study.finite,
        "no record shows a break": "fracture" not in summary
        or name in summary.get("from_prior", ()),
    }
    return next(
        (f"Damage is left out: {text}." for text, applies in reasons.items() if applies), ""
    )


def crack_facts(run: Calibration, centre: Centre) -> Crack:
    if reason := why_no_fracture(run):
        return Crack(left_out=reason)
    material = run.study.material(centre.values)
    sizes, before = [], [0.0]
    threshold = getattr(material, str(MODELS[material.model].threshold))
    for specimen, found in centre.solved:
        sizes += filter(None, [crack_element(specimen, found)])
        broke = Curve(found.displacement, found.force).displacement_at(BROKEN)
        if broke and found.onset is not None:
            before.append(1 - float(np.interp(threshold, found.onset, found.displacement)) / broke)
    if not sizes:
        return Crack(left_out="Damage is left out: the central material does not break.")
    return Crack(float(np.exp(np.mean(np.log(sizes)))), max(before))


def tested_strain(run: Calibration) -> float:
    """The plastic strain where the crack starts, or else the uniform strain at the peak."""
    if run.study.flow and "flow_curve" in run.summary:
        return max(run.summary["flow_curve"]["known_to"].values())
    if run.study.finite and (crack := run.summary.get("fracture", {}).get("crack_plastic_strain")):
        return float(crack["mean"])
    specimen, curve = run.study.specimen(test=run.study.fitted[0]), run.best.curves[0]
    length = specimen.gauge_length or float(np.ptp(specimen.heights))
    return math.log1p(curve.displacement[curve.force.argmax()] / length)


def cautions_of(
    run: Calibration, best: Material, crack: Crack, end: float, tested: float, density: float | None
) -> tuple[str, ...]:
    unseen = run.summary.get("from_prior", [])
    model = MODELS[best.model]
    cautions = {
        crack.left_out: bool(crack.left_out) and run.study.tables.damage,
        f"{best.model} takes no notice of the stress state, so the fracture strain is the same in "
        "all. Calibrate HC for notches and holes.": not crack.left_out and not model.locus,
        "The calibration was at small strain, so its nominal stress is converted to true stress, "
        "which holds only for a uniform bar, up to the peak force.": (
            bool(model.plastic) and not run.study.finite
        ),
        f"Beyond a plastic strain of {tested:.3g} the curve is extrapolated.": (
            bool(model.plastic) and end > tested
        ),
        f"No record shows {', '.join(unseen)}. Their values come from the priors alone.": bool(
            unseen
        ),
        "The cards leave out the fibres.": best.E_a > 0 or best.chi_a != 0,
        "The cards leave out the plastic length scale.": best.l_p > 0,
        "No card holds a temperature. Each flow curve includes the heating of a pull at its own "
        "constant rate.": best.heating * best.softening > 0,
        "The cards leave out the crack's viscosity.": best.eta_f > 0,
        "No density was given (--density, in kg/m^3). The cards leave it out or give 0. An "
        "explicit program cannot run without one.": density is None,
    }
    return (*sentences(run, "export"), *(text for text, applies in cautions.items() if applies))
