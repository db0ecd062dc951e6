"""What a calibration says about the specimen itself: its neck, its crack and its fields."""

from typing import Any

import numpy as np

from ....fem import Solution
from ...records.results import disagree
from ...study import Study
from ..forward.fe_model import FEModel
from ..forward.solves import Solve
from ..observations.geometries import Geometry
from ..posterior.bands import QUANTILES
from ..posterior.inference import Posterior
from .questions import Verdict

FIGURES = {
    "reduction_of_area": "reduction_of_area",
    "crack_plastic_strain": "alpha",
    "crack_triaxiality": "triaxiality",
}


def necking_verdict(study: Study, geometries: list[Geometry]) -> Verdict | None:
    for geometry in geometries:
        necked = [record for record in geometry.records if record.necks]
        specimen = study.specimen(test=geometry.table)
        # A built-in shape with no section, such as a compact specimen, softens by its crack.
        may_neck = specimen.area or "mesh" in study.specimen_table(geometry.table)
        if necked and may_neck and specimen.kinematics == "small":
            answer = (
                f"The force in {necked[0].name} falls as it does when a specimen necks, which a "
                "small-strain model cannot do. Damage then stands in for the neck, and the "
                "fracture parameters will not carry over to another specimen."
            )
            advice = 'If it necked, set kinematics = "finite" in [specimen].'
            return Verdict("necking", "Is small strain enough?", "caution", answer, advice)
    return None


def area_verdict(study: Study, geometry: Geometry, predicted: float | None) -> Verdict | None:
    """Unless the study fits the lab's reduction of area, this is a blind check."""
    measured = [z for record in geometry.records if (z := record.lab.reduction_of_area)]
    if predicted is None or not measured:
        return None
    mean = float(np.mean(measured))
    off = disagree("reduction_of_area", predicted, mean)
    seen = (
        "was part of the fit"
        if "reduction_of_area" in study.calibration.also_fit
        else "the fit did not see"
    )
    return Verdict(
        "reduction_of_area",
        "Is the lab's reduction of area predicted?",
        "caution" if off else "good",
        f"{'No' if off else 'Yes'}: {predicted:.0f}% against the lab's {mean:.0f}%, which {seen}.",
        "The strain at the break is off as far. Check the gauge length and the mesh." * off,
    )


def fracture_figures(model: FEModel, draws: list[Solve]) -> dict[str, Any]:
    """Over the full solves at posterior `draws`. Only one that cracked has a reduction of area."""
    if model.specimen.kinematics != "finite":
        return {}
    solutions = model.solutions([solve.values for solve in draws if solve.failure is None])
    cracks = [solution.crack_start for solution in solutions if solution.crack_start]
    figures: dict[str, Any] = {"solves": len(solutions), "cracked": len(cracks)}
    for name, field in FIGURES.items():
        values = [value for crack in cracks if (value := getattr(crack, field)) is not None]
        figures[name] = statistics(np.array(values)) if len(values) > 1 else None
    area = figures["reduction_of_area"]
    return {"reduction_of_area": area and area["mean"], "fracture": figures}


def statistics(draws: np.ndarray) -> dict[str, float]:
    low, median, high = np.quantile(draws, QUANTILES).tolist()
    mean, sd = float(draws.mean()), float(draws.std(ddof=1))
    return {"mean": mean, "sd": sd, "q05": low, "median": median, "q95": high}


def strain_reached(posterior: Posterior, solutions: list[Solution]) -> float:
    """The most plastic strain that the best fit has, in any specimen, before that cracks or its
    record ends. The tests say nothing of the flow curve beyond."""
    reached = []
    curves = posterior.as_measured(posterior.best)
    for seen, curve, solution in zip(posterior.observations, curves, solutions, strict=True):
        u = np.maximum.accumulate(curve.displacement)
        row = np.interp(seen.length, u, np.arange(len(u)))
        row = min(row, solution.crack_start.step) if solution.crack_start else row
        steps, alphas = zip(
            (0, 0.0), *((f.step, f.alpha.max()) for f in solution.frames), strict=True
        )
        most = solution.crack_start.alpha if solution.crack_start else np.inf
        reached.append(
            most if len(steps) == 2 and most < np.inf else min(np.interp(row, steps, alphas), most)
        )
    return float(max(reached))
