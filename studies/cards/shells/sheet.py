"""From a calibrated material to its forming limit, its shell locus and their checks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ....fem import Material
from ....fem.models import MODELS
from ....fem.shells.forming_limit import States
from ....fem.shells.strip import Strip
from ...emulation.source import Source
from ...errors import InputError, RunError
from ...inverse.verdicts.questions import Verdict
from ...study import Study
from ..centre import Centre
from .checks import calibrated_cases, check, panel_case, verdict
from .forming import RATIOS, Measured, band, limits, load_forming_limit
from .jobs import run_jobs, strip_job
from .locus import STRAIN_RATIOS, TRIAXIALITIES, ShellLocus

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
    necking = limits([m], states, rows.triaxiality, cracks)[0]
    expected = np.interp(STRAIN_RATIOS, rows.strain_ratio, necking * rows.major)
    if request.measured:
        necking = request.measured.major_at(rows.strain_ratio, necking * rows.major) / rows.major
    necking = np.interp(TRIAXIALITIES, rows.triaxiality, necking)
    cases = calibrated_cases(source, centre)

    def locus(thickness: float) -> ShellLocus:
        # A card multiplies by the factor of the rate itself.
        static = m.changed(ductility_rate=1.0)
        pairs = zip(STRAIN_RATIOS, expected.tolist(), strict=True)
        jobs = [strip_job(Strip(thickness, size, *pair, angle), static) for pair in pairs]
        outcomes = run_jobs(source, f"strips of {thickness:g} mm", jobs)
        if failure := next((each.failure for each in outcomes if each.failure), None):
            raise RunError(f"a strip of this metal cannot be solved: {failure.message}")
        return ShellLocus.of(m, states, necking, [x.values for x in outcomes], request.sizes)

    loci = {t: locus(t) for t in sorted({request.thickness, *(case.thickness for case in cases)})}
    cases.append(panel_case(source, m, request.thickness, size, angle))
    checks = check(source, m, cases, loci)
    return Shell(request.thickness, columns, loci[request.thickness], checks, verdict(checks))
