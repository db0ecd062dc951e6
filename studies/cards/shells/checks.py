"""Shell cards on specimens in plane-stress elements, each by its own program's rule."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....doe import Outcome
from ....fem import Loading, Material, Specimen, Stop
from ....fem.directions.yield_surface import STRENGTHS
from ....fem.meshes.resolution import element_sizes
from ....fem.shapes import Dogbone, Shape
from ....fem.shells.forming_limit import slow_rate
from ....fem.shells.meshes import elements_across, in_shells, in_solids
from ....surrogates import Curve
from ...inverse.forward.fe_model import FEModel
from ...inverse.observations.geometries import geometries_of
from ...inverse.verdicts.questions import Verdict
from ...records.channels.signals import BROKEN
from ...study import Study
from ...study.specimens import FromShape, recipe
from ..centre import Centre
from .jobs import Solve, shell_job, solid_job
from .locus import PROGRAMS, ShellLocus

PANEL = "panel"
# The mean and the largest error of the breaks, up to which the verdict is good, and a caution.
GOOD, FAIR = (0.06, 0.12), (0.15, 0.3)
# Fewer elements than this across a ligament cannot follow its neck, whatever the card. The verdict
# also gives the errors of fine meshes alone, since those are the card's own.
FEWEST_ACROSS, FINE_ACROSS = 3, 6
# A specimen is pulled this many times as far as it should go.
FURTHER = 2.0
# No mesh has more elements than this across its width, since larger ones are what is in question.
MOST_ACROSS = 60


@dataclass(frozen=True, eq=False)
class Case:
    """A specimen that the 3D model breaks at the displacement `solid`, and its tests at `test`. If
    it is `cracked`, the tests give the start of the crack instead. The shells take their
    direction, symmetry and extensometer from the specimen `like`."""

    name: str
    shape: Shape
    like: Specimen
    rate: float
    solid: float | None
    test: float | None = None
    cracked: bool = False

    @property
    def expected(self) -> float:
        return self.test or self.solid or math.nan

    @property
    def thickness(self) -> float:
        return vars(self.shape)["thickness"]

    def meshed(self, size: float) -> Specimen | None:
        width = np.ptp(self.like.mesh.points[:, 0]) * (1 + ("x" in self.like.mirrors))
        if width > MOST_ACROSS * size:
            return None
        found = in_shells(self.shape, size, symmetry="y" in self.like.mirrors)
        gauge = found and self.like.extensometer and found.extensometer
        return found and replace(found, direction=self.like.direction, extensometer=gauge)


def calibrated_cases(study: Study, centre: Centre) -> list[Case]:
    """The flat built-in shapes that break. A crosshead's record holds the machine's travel too, so
    such a test is replaced by the 3D model's break."""
    cases = []
    for geometry, (specimen, solved) in zip(geometries_of(study), centre.solved, strict=True):
        how = recipe(
            study.source, study.specimen_table(geometry.table), study.place(geometry.table)
        )
        loading, tests = FEModel.of_tests(study, geometry).loading, geometry.observation.tests
        is_plain = loading.is_plain_pull and loading.constraints in ((), specimen.grips)
        is_sheet = specimen.analysis in ("3d", "plane_stress") and specimen.direction != "ND"
        if not (isinstance(how, FromShape) and is_plain and is_sheet) or how.table.pushed:
            continue
        cracks = [test.cracks_at for test in tests if test.cracks_at]
        ends = cracks or [test.breaks_at for test in tests if test.breaks_at]
        test = float(np.mean(ends)) if ends and not tests[0].crosshead else None
        solid = Curve(solved.displacement, solved.force).displacement_at(BROKEN)
        if "plane_stress" in how.shape.analyses and not specimen.regions and (test or solid):
            cracked = bool(cracks and test)
            cases.append(
                Case(tests[0].name, how.shape, specimen, loading.rate, solid, test, cracked)
            )
    return cases


def solved_case(
    solve: Solve, study: Study, m: Material, name: str, shape: Dogbone, size: float, angle: float
) -> Case:
    """A sheet that nobody tested, with the 3D model's break. Its solids are like those of the
    calibration, which are of this `size` at the crack, since the fracture strain holds for those.
    It is pulled along the axis of the metal that is nearer to the `angle`."""
    graded = any(study.specimen_table(test).get("graded") for test in study.fitted)
    solid = in_solids(shape, (graded and study.crack_size) or size, graded)
    solid = replace(solid, direction=90.0 * (abs(angle) > 45))
    rate = shape.width / 2 * slow_rate(m)
    loading = Loading(shape.width / 2, rate=rate, stop=Stop())
    (outcome,) = solve(f"the {name} in solids", [solid_job(solid, m, loading)])
    return Case(name, shape, solid, rate, break_of(outcome))


def check(
    solve: Solve,
    m: Material,
    cases: Sequence[Case],
    loci: Mapping[float, ShellLocus],
    sizes: Sequence[float],
) -> list[dict[str, Any]]:
    """A row for each case, size that fits it, and program. `loci` are by the thickness. A shell
    that does not break has no `break_mm`, and the error of the end of its pull."""
    hill = m.changed(yield_exponent=2.0, **dict.fromkeys(STRENGTHS, math.inf))
    rows, jobs = [], []
    for case in (case for case in cases if case.test or case.solid):
        locus, loading = loci[case.thickness], Loading(FURTHER * case.expected, rate=case.rate)
        for size in sizes:
            if (specimen := case.meshed(size)) is None:
                continue
            for program in PROGRAMS:
                rule = locus.rule(program, element_sizes(specimen.mesh), size)
                jobs.append(shell_job(specimen, hill if program == "Abaqus" else m, loading, rule))
                rows.append((case, size, program))
    found = []
    for (case, size, program), outcome in zip(
        rows, solve("the checks in shells", jobs), strict=True
    ):
        values = outcome.values
        crack = None if values.get("first") is None else values["displacement"][values["first"]]
        broke = break_of(outcome)
        own = (crack if case.cracked else broke) or FURTHER * case.expected
        found.append(
            {
                "specimen": case.name,
                "element_size_mm": size,
                "elements_across": elements_across(case.shape, size),
                "program": program,
                "test_mm": case.test,
                "solid_mm": case.solid,
                "crack_mm": crack and float(crack),
                "break_mm": broke,
                "error": float(own / case.expected - 1) if outcome.ok else None,
            }
        )
    return found


def verdict(rows: Sequence[Mapping[str, Any]]) -> Verdict:
    question = "Do the shell cards break the specimens in the right place?"
    coarse = [row for row in rows if row["elements_across"] < FEWEST_ACROSS and row["error"]]
    rows = [row for row in rows if row["elements_across"] >= FEWEST_ACROSS]
    solved = [row for row in rows if row["error"] is not None]
    if not solved:
        answer = "That is unknown: no specimen could be solved in elements of these sizes."
        return Verdict("shells", question, "caution", answer, "Check them in your own model.")
    mean = float(np.mean([abs(row["error"]) for row in solved]))
    worst = max(solved, key=lambda row: abs(row["error"]))
    good, fair = (mean <= a and abs(worst["error"]) <= b for a, b in (GOOD, FAIR))
    good = good and len(solved) == len(rows)
    answer = (
        f"{'Yes' if good else 'Roughly' if fair else 'Not all'}. Over {len(solved)} solves the "
        f"error is {mean:.0%} on average. The worst is {worst['specimen']} in elements of "
        f"{worst['element_size_mm']:g} mm, by {worst['program']}'s rule: "
        f"{abs(worst['error']):.0%} {'late' if worst['error'] > 0 else 'early'}."
    )
    if len(solved) < len(rows):
        answer += f" Another {len(rows) - len(solved)} solves failed."
    fine = [row for row in solved if row["elements_across"] >= FINE_ACROSS]
    for group, count in (fine, f"{FINE_ACROSS} or more"), (coarse, "only 2"):
        if group and not (good and group is fine):
            most = max(abs(row["error"]) for row in group)
            answer += f" With {count} elements across a ligament, the errors reach {most:.0%}."
    names = {row["specimen"] for row in solved}
    if names == {PANEL}:
        answer += " No test could be compared, so this is for a panel, against the 3D model."
    elif PANEL not in names:
        answer += " The panel was not solved."
    advice = "" if good else "shell_check.csv has the error of each size and shape."
    return Verdict(
        "shells", question, "good" if good else "caution" if fair else "bad", answer, advice
    )


def break_of(outcome: Outcome) -> float | None:
    """None if the solve failed, or if the specimen did not break."""
    if not outcome.ok:
        return None
    return Curve(outcome.values["displacement"], outcome.values["force"]).displacement_at(BROKEN)
