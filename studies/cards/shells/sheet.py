"""From a calibrated material to its forming limit, its shell locus and their checks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ....fem import Material
from ....fem.models import MODELS
from ....fem.shapes import Dogbone
from ....fem.shells.forming_limit import States
from ....fem.shells.meshes import notched, panel
from ....fem.shells.strip import Strip
from ...emulation.source import Source
from ...errors import InputError, RunError
from ...inverse.verdicts.questions import Verdict
from ...study import Study
from ..centre import Centre
from .checks import PANEL, Case, calibrated_cases, check, solved_case, verdict
from .forming import RATIOS, Measured, band, limits, load_forming_limit
from .jobs import Solve, strip_job, workers_of
from .locus import STRAIN_RATIOS, TRIAXIALITIES, ShellLocus
from .scaling import LIGAMENT, neck_factors

SIZES = (0.5, 0.75, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.5, 10.0)
# In mm, for a shell's size and for a sheet's thickness.
SMALLEST, LARGEST = 0.05, 100.0


@dataclass(frozen=True, eq=False)
class Request:
    """The sheet that cards are asked for, checked before any solve."""

    thickness: float
    sizes: np.ndarray
    measured: Measured | None

    @classmethod
    def of(
        cls, study: Study, thickness: float | None, sizes: Sequence[float], measured: Path | None
    ) -> "Request":
        if not (MODELS[study.model].plastic and study.finite):
            raise InputError(
                "cards for shells need a metal that yields, calibrated at finite strain. Set "
                'kinematics = "finite" and calibrate again, or leave out --shell'
            )
        if thickness is None:
            flat = (study.specimen_table(test) for test in (*study.fitted, *study.data))
            sheets = (k for k in flat if k.get("analysis") != "plane_strain" and "thickness" in k)
            thickness = next((float(keys["thickness"]) for keys in sheets), None)
        if thickness is None:
            raise InputError("no test gives a sheet's thickness. Add --thickness, in mm")
        for name, value in (("thickness", thickness), *(("element size", x) for x in sizes)):
            if not SMALLEST <= value <= LARGEST:
                raise InputError(
                    f"the {name} is {value:g}. For shells, give {SMALLEST:g} to {LARGEST:g} mm"
                )
        return cls(thickness, np.unique(sizes or SIZES), measured and load_forming_limit(measured))

    def notes(self, shell: "Shell") -> list[str]:
        notes = [f"For shells {self.thickness:g} mm thick."]
        if shell.locus and self.measured:
            notes.append(f"The forming limit is the measured one of {self.measured.name}.")
        elif shell.locus:
            notes.append(
                "The forming limit is computed, for slow straining. In stretching it depends "
                "strongly on the yield exponent and on the groove: see its band."
            )
        if shell.locus:
            span = " to ".join(dict.fromkeys(f"{x:g}" for x in self.sizes[[0, -1]]))
            notes.append(f"The fracture strains hold for square elements of {span} mm.")
        return notes


@dataclass(frozen=True, eq=False)
class Shell:
    """What `export` finds for shells of a `thickness` in mm. `forming_limit` has the columns of
    forming_limit.csv, and `checks` the rows of shell_check.csv. If the cards have no fracture,
    `locus` and `verdict` are None."""

    thickness: float
    forming_limit: dict[str, np.ndarray]
    locus: ShellLocus | None = None
    checks: list[dict[str, Any]] = field(default_factory=list)
    verdict: Verdict | None = None


def shell_of(
    source: Source,
    request: Request,
    centre: Centre,
    materials: Sequence[Material],
    angle: float,
    size: float,
) -> Shell:
    """The first of the `materials` is the cards', and the others are the posterior's. The major
    strain is at `angle` to the rolling direction. `size` is that of the calibration's elements at
    the crack, and NaN if the cards have no fracture."""
    (m, *draws), cracks = materials, not math.isnan(size)
    states = States.of(m.yield_surface, angle)
    own = states.at(states.triaxiality_of(RATIOS))
    computed = limits([m], states, own.triaxiality, cracks)[0] * own.major
    major = request.measured.major_at(RATIOS, computed) if request.measured else computed
    is_open = m.yield_exponent == 2 and "yield_exponent" not in source.study.tables.parameters
    low, high = band(draws, angle, cracks, is_open)
    columns = {"minor_strain": RATIOS * major, "major_strain": major, "strain_ratio": RATIOS}
    columns |= {"triaxiality": own.triaxiality, "computed_major": computed}
    columns |= {"q05_major": np.minimum(low, computed), "q95_major": np.maximum(high, computed)}
    if not cracks:
        return Shell(request.thickness, columns)

    rows = states.at(TRIAXIALITIES[TRIAXIALITIES > 0])
    majors = limits([m], states, rows.triaxiality, cracks)[0] * rows.major
    expected = np.interp(STRAIN_RATIOS, rows.strain_ratio, majors)
    used = request.measured.major_at(rows.strain_ratio, majors) if request.measured else majors
    own_necking, necking = (
        np.interp(TRIAXIALITIES, rows.triaxiality, each / rows.major) for each in (majors, used)
    )
    cases = calibrated_cases(source.study, centre)

    def solved(solve: Solve, name: str, shape: Dogbone) -> Case:
        return solved_case(solve, source.study, m, name, shape, size, angle)

    def locus(solve: Solve, thickness: float) -> ShellLocus:
        # A card multiplies by the factor of the rate itself.
        static = m.changed(ductility_rate=1.0)
        pairs = zip(STRAIN_RATIOS, expected.tolist(), strict=True)
        jobs = [strip_job(Strip(thickness, size, *pair, angle), static) for pair in pairs]
        outcomes = solve(f"strips of {thickness:g} mm", jobs)
        if failure := next((each.failure for each in outcomes if each.failure), None):
            raise RunError(f"a strip of this metal cannot be solved: {failure.message}")
        strips = [each.values for each in outcomes]
        # The 3D model necks at its own limit, so a fit with a measured one would undo that.
        trial = partial(ShellLocus.of, m, states, own_necking, strips)
        case = solved(solve, "notched sheet", notched(thickness, LIGAMENT))
        k = np.interp(request.sizes, *neck_factors(solve, m, trial, case))
        return ShellLocus.of(m, states, necking, strips, request.sizes, k)

    with workers_of(source) as solve:
        thicknesses = sorted({request.thickness, *(case.thickness for case in cases)})
        loci = {thickness: locus(solve, thickness) for thickness in thicknesses}
        cases.append(solved(solve, PANEL, panel(request.thickness)))
        checks = check(solve, m, cases, loci, request.sizes.tolist())
    return Shell(request.thickness, columns, loci[request.thickness], checks, verdict(checks))
