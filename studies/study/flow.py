"""The [flow_curve] table: a user's own curve, or the one that the smooth tests measure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...fem import FlowCurve, Material, ModelError, Specimen
from ...fem.directions.axes import Direction
from ...fem.meshes.sections import sections
from ..errors import InputError
from ..records import DataTable, Record
from ..records.flow_file import load_flow_file
from ..records.moduli import modulus_fault
from ..records.uniform import Uniform, uniform_part
from .tables import FlowTable
from .text import StudyText

# A specimen is smooth if this fraction of its length is within this factor of its smallest section.
EVEN_FRACTION, EVEN = 0.3, 1.03
SLIGHT = 1.004
Test = tuple[DataTable, Record, Specimen]


@dataclass(frozen=True, eq=False)
class Measured:
    """What one smooth test gave. Its strains are displacements over `length`."""

    record: Record
    uniform: Uniform
    length: float


@dataclass(frozen=True, eq=False)
class Flow:
    """`curve` is as the solver takes it, for the Young's `modulus` that was assumed.

    If it was measured, `level_sd` is the uncertainty of all its stresses together, and `sd` that of
    each row beyond it, both as fractions. `tests` are the smooth ones, by `key`. Those in its
    `direction` gave it, at the strain `rate` if that is known.
    """

    curve: FlowCurve
    modulus: float
    sd: np.ndarray
    level_sd: float = 0.0
    tests: Mapping[str, Measured] = field(default_factory=dict)
    direction: Direction = 0.0
    rate: float | None = None


def key(test: DataTable) -> str:
    return test.model_dump_json()


def even_length(specimen: Specimen, gauged: bool) -> float:
    """That of a smooth specimen that is pulled, or 0 if it is not one."""
    ratios, lengths = sections(specimen, gauged)
    length = float(lengths[ratios < EVEN].sum())
    is_smooth = length >= EVEN_FRACTION * lengths.sum() and specimen.analysis != "plane_strain"
    return length if is_smooth and all(grip.value >= 0 for grip in specimen.grips) else 0.0


def given_flow(source: StudyText, table: FlowTable, elastic: Material, finite: bool) -> Flow:
    path = source.path.parent / (table.file or "")
    if table.file is not None and not path.is_file():
        raise source.error(("flow_curve", "file"), f"there is no file {path}. Correct the path")
    strain, stress = load_flow_file(path) if table.file else np.reshape(table.rows or (), (-1, 2)).T
    try:
        FlowCurve(strain, stress)
        if stress[0] > elastic.E / 10 or stress[0] < elastic.E / 1e5 or strain[-1] > 10:
            raise ModelError(
                f"it runs from {stress[0]:g} MPa to a strain of {strain[-1]:g}, beside E = "
                f"{elastic.E:.4g} MPa. Give MPa and plain ratios, or put the units in the headings"
            )
    except ModelError as error:
        if table.file:
            raise InputError(f"{path}: {error}") from None
        raise source.error(("flow_curve", "rows"), str(error)) from None
    # The solver's stress is Kirchhoff's: Cauchy's times the elastic change of volume.
    curve = FlowCurve(strain, stress * (1 + finite * stress / (3 * elastic.K)))
    return Flow(curve, elastic.E, np.zeros(len(strain)))


def measured_flow(
    source: StudyText, table: FlowTable, tests: Sequence[Test], modulus: float, is_known: bool
) -> Flow:
    """`modulus` is the study's: fixed if it `is_known`, and else the middle of its prior. The curve
    is that of one direction: the rolling direction if it was tested, and else the first test's."""
    found, curves = {}, {}
    for test, record, specimen in tests:
        gauged = record.channel == "extensometer"
        if specimen.area and (length := even_length(specimen, gauged)):
            ratios, lengths = sections(specimen, gauged)
            uniform = _uniform(record, specimen.area, length, modulus if is_known else None)
            found[key(test)] = Measured(record, uniform, length)
            own = curves.setdefault(specimen.direction, [])
            own.append(_without_shoulders(uniform, ratios, lengths / length))
    if not found:
        raise source.error(
            ("flow_curve", "measured"),
            "this needs the test of a smooth specimen, pulled, with no notch or hole, not in plane "
            "strain, no outline and, if it is a mesh, with its area. Add one as [[data]], or give "
            "a table",
        )
    shown = [m.uniform.modulus for m in found.values() if m.record.channel == "extensometer"]
    modulus = modulus if is_known or not shown else float(np.mean(shown))
    direction = 0.0 if 0.0 in curves else next(iter(curves))
    strain, stress, sd, scatter = _pooled(curves[direction])
    if tests[0][2].kinematics == "finite":
        stretch = 1 + strain + stress / modulus
        stress = stress * stretch
        strain = np.log(stretch) - stress / modulus
        # The first rows are steep enough for the logarithm to turn them back.
        strain = np.cumsum(np.append(0, np.maximum(np.diff(strain), 1e-6)))
    level_sd = float(np.hypot(table.uncertainty, scatter))
    return Flow(FlowCurve(strain, stress), modulus, sd, level_sd, found, direction)


def _uniform(record: Record, area: float, length: float, known: float | None) -> Uniform:
    gauged = record.channel == "extensometer"
    uniform = uniform_part(
        record.displacement / length, record.force / area, known if gauged else None
    )
    if uniform is None:
        raise InputError(
            f"{record.where} shows too little plastic flow to measure a flow curve. See it with "
            "`fractune inspect --plot`, or remove [flow_curve] and use a hardening formula"
        )
    agrees = known and abs(uniform.modulus / known - 1) < 0.25
    shows = gauged and not record.is_impact
    if shows and not agrees and (fault := modulus_fault(uniform.modulus, uniform.stress[-1])):
        raise InputError(f"{record.where}: {fault}")
    return uniform


def _without_shoulders(uniform: Uniform, ratios: np.ndarray, fractions: np.ndarray) -> Uniform:
    """The curve with which the slices together stretch as recorded. A wider one is at a lower
    stress on the same curve. A slight taper counts as even, since it only places the neck."""
    ratios, strain = np.where(ratios < SLIGHT, 1, ratios), uniform.strain
    for _ in range(10 * (ratios > 1).any()):
        together = np.interp(uniform.stress[:, None] / ratios, uniform.stress, strain) @ fractions
        steps = np.diff(strain * np.append(1, uniform.strain[1:] / together[1:]))
        strain = np.cumsum(np.append(0, np.maximum(steps, np.diff(uniform.strain) / 5)))
    return replace(uniform, strain=strain)


def _pooled(curves: list[Uniform]) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """The mean of the curves that go about as far as any; the uncertainty of its rows and its
    level."""
    curves = [curve for curve in curves if curve.peaks] or curves
    furthest = max(curve.strain[-1] for curve in curves)
    curves = [curve for curve in curves if curve.peaks or curve.strain[-1] > 0.8 * furthest]
    # At equal fractions of the way to the neck, so that the mean peaks as each of them does.
    fractions = curves[0].strain / curves[0].strain[-1]
    stresses, sds = (
        np.array([np.interp(fractions * c.strain[-1], c.strain, getattr(c, name)) for c in curves])
        for name in ("stress", "sd")
    )
    stress, count = stresses.mean(axis=0), len(curves)
    offsets = stresses / stress - 1
    levels = offsets[:, len(fractions) // 2 :].mean(axis=1, keepdims=True)
    pairs = max(count * (count - 1), 1)
    sd = np.sqrt(np.mean(sds**2, axis=0) / count + np.sum((offsets - levels) ** 2, axis=0) / pairs)
    end = np.mean([curve.strain[-1] for curve in curves])
    return fractions * end, stress, sd, float(np.sqrt(np.sum(levels**2) / pairs))
