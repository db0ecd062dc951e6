"""What a calibration says about the specimen itself: its neck, its crack and its fields."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...fem import Solution, Specimen
from .fe_model import FEModel
from .geometries import Geometry
from .progress import Progress
from .solves import Solve
from .summary import statistics
from .verdicts import Verdict

if TYPE_CHECKING:
    from ..study import Study

FIGURES = {
    "reduction_of_area": "reduction_of_area",
    "crack_plastic_strain": "alpha",
    "crack_triaxiality": "triaxiality",
}


def necking_verdict(study: "Study", geometries: list[Geometry]) -> Verdict | None:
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


def _stored(model: FEModel, solves: list[Solve]) -> list[Solution]:
    """Solves that were made before, whole. They come from the store, so are not counted."""
    points = [solve.values for solve in solves if solve.failure is None]
    found = replace(model, progress=Progress()).solutions(points)
    return [solution for solution in found if isinstance(solution, Solution)]


def fracture_figures(model: FEModel, draws: list[Solve]) -> dict[str, Any]:
    """Over the full solves at posterior `draws`. Only one that cracked has a reduction of area."""
    if model.specimen.kinematics != "finite":
        return {}
    solutions = _stored(model, draws)
    cracks = [solution.crack_start for solution in solutions if solution.crack_start]
    figures: dict[str, Any] = {"solves": len(solutions), "cracked": len(cracks)}
    for name, field in FIGURES.items():
        values = [value for crack in cracks if (value := getattr(crack, field)) is not None]
        figures[name] = statistics(np.array(values)) if len(values) > 1 else None
    area = figures["reduction_of_area"]
    return {"reduction_of_area": area and area["mean"], "fracture": figures}


def best_fields(models: list[FEModel], best: Solve) -> list[tuple[Specimen, Solution]]:
    return [(model.specimen, solution) for model in models for solution in _stored(model, [best])]
