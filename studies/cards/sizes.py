"""The factor on the fracture strain that keeps a break in place on elements of another size.

A program that deletes elements breaks a specimen where the first of them reaches the locus. So each
calibrated specimen is solved without damage at each size, and the factor is the strain that it has
where the calibrated model starts to break.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...fem import Solution, Specimen
from ...fem.meshes.resolution import element_sizes
from ...fem.models import MODELS
from ..emulation.source import Source
from ..errors import InputError, RunError
from ..inverse.forward.fe_model import FEModel
from ..inverse.observations.geometries import Geometry, geometries_of
from ..inverse.verdicts.stress_states import crack_cell
from ..runs.finished import Calibration
from .fracture import uniaxial_strain

# The sizes that are tried besides those asked for, over the calibration's.
LADDER = (0.7, 1.0, 1.5, 2.2, 3.3)
# A factor is carried this far beyond the sizes that the specimens could be meshed at.
REACH = 1.2
# No mesh has more than this many times the calibration's elements at the crack.
MOST_ELEMENTS = 16
# With this zeta, damage starts but does nothing.
HARMLESS = 1e-9


@dataclass(frozen=True)
class Factors:
    """`curve` has sizes in mm and their factors. With the factor for the first size that was asked
    for, no specimen's break moves by more than the fraction `worst`."""

    curve: tuple[tuple[float, float], ...]
    worst: float


@dataclass(frozen=True, eq=False)
class _Solve:
    """One specimen at one `size`: the fracture strain that would break it at each displacement,
    over the calibrated one. It should break at `onset`."""

    size: float
    displacement: np.ndarray
    factors: np.ndarray
    onset: float

    @property
    def factor(self) -> float:
        return float(np.interp(self.onset, self.displacement, self.factors))


def size_range(run: Calibration) -> tuple[float, float]:
    """The sizes in mm that can be asked for, from the meshes alone. Each end has two digits."""
    study, lows, highs = run.study, [], []
    geometries, known = geometries_of(study), run.summary.get("element_sizes") or ()
    for index, geometry in enumerate(geometries):
        by_file = "mesh" in study.specimen_table(geometry.table)
        own, coarsest = (
            study.specimen(refinement, geometry.table)
            for refinement in (1, 1 if by_file else 1 / LADDER[-1])
        )
        size = (known[index] if len(known) == len(geometries) else None) or _typical(own)
        lows.append(size / MOST_ELEMENTS ** (1 / own.mesh.dimension))
        highs.append(REACH * size * _typical(coarsest) / _typical(own))
    low, high = max(lows), max(float(np.exp(np.mean(np.log(highs)))), 2 * max(lows))
    units = [10.0 ** (math.floor(math.log10(x)) - 1) for x in (low, high)]
    ends = math.ceil(low / units[0]) * units[0], math.floor(high / units[1]) * units[1]
    return float(f"{ends[0]:.2g}"), float(f"{ends[1]:.2g}")


def check_sizes(run: Calibration, wanted: Sequence[float]) -> None:
    low, high = size_range(run)
    if outside := [size for size in wanted if not low <= size <= high]:
        raise InputError(
            f"the calibrated specimens can be meshed with solids of {low:g} to {high:g} mm, so "
            f"they give no factor for {outside[0]:g} mm. Choose a size in that range, or add "
            "--shell for cards for shells"
        )


def _typical(specimen: Specimen) -> float:
    """The size of the elements where it can crack."""
    sizes = element_sizes(specimen.mesh)
    own = sizes[specimen.mesh.elements(specimen.crack_zone)] if specimen.crack_zone else sizes
    return float(np.median(own))


def size_factors(
    source: Source, values: Mapping[str, float], own: float, wanted: Sequence[float]
) -> Factors:
    """`own` is the size of the elements that the calibrated specimens crack in."""
    sizes = sorted({*wanted, *(own * step for step in LADDER)})
    with source.solving(source.fe_model(), "solves at other element sizes") as model:
        geometries = geometries_of(source.study)
        found = [_ladder(source, dict(values), model, each, sizes) for each in geometries]
    found = [ladder for ladder in found if ladder]
    if not found:
        raise RunError("no calibrated specimen breaks, so there is no factor for another size")
    low = min(*wanted, max(ladder[0].size for ladder in found) / REACH)
    high = max(*wanted, min(ladder[-1].size for ladder in found) * REACH)

    def factor(size: float) -> float:
        logs = [np.log([(s.size, s.factor) for s in ladder]).T for ladder in found]
        return float(np.exp(np.mean([_carried_on(math.log(size), *each) for each in logs])))

    nearest = [min(ladder, key=lambda s: abs(np.log(s.size / wanted[0]))) for ladder in found]
    moves = [np.interp(factor(s.size), s.factors, s.displacement) / s.onset - 1 for s in nearest]
    curve = tuple((size, factor(size)) for size in sizes if low <= size <= high)
    return Factors(curve, float(np.abs(moves).max()))


def _carried_on(place: float, x: np.ndarray, y: np.ndarray) -> float:
    """Beyond the ends, at the slope of the line that fits all the points."""
    slope = np.polyfit(x, y, 1)[0] if len(x) > 1 else 0.0
    return float(np.interp(place, x, y) + slope * (place - np.clip(place, x[0], x[-1])))


def _ladder(
    source: Source, best: dict[str, float], base: FEModel, geometry: Geometry, sizes: list[float]
) -> list[_Solve]:
    study = source.study
    material, name = study.material(best), str(MODELS[study.model].threshold)
    model = replace(FEModel.of_tests(study, geometry), runner=base.runner)
    (calibrated,) = model.solutions([best])
    if (cell := crack_cell(model.specimen, calibrated)) is None:
        return []
    own, by_file = (
        element_sizes(model.specimen.mesh)[cell],
        "mesh" in study.specimen_table(geometry.table),
    )
    # A mesh file's elements can only be split.
    refinements = {max(round(own / size), 1) if by_file else own / size for size in sizes} - {1}
    solves, onset = {}, None
    for refinement in (1, *sorted(refinements)):
        meshed = replace(FEModel.of_tests(study, geometry, refinement), runner=base.runner)
        size = float(element_sizes(meshed.specimen.mesh)[crack_cell(meshed.specimen, calibrated)])
        if size in solves:
            continue
        found = _undamaged(meshed, best, calibrated)
        assert found.onset is not None
        onset = onset or float(np.interp(getattr(material, name), found.onset, found.displacement))
        strains = [uniaxial_strain(material.changed(**{name: x})) for x in found.onset[1:]]
        factors = np.append(0, strains) / uniaxial_strain(material)
        solves[size] = _Solve(size, found.displacement, factors, onset)
    return [solves[size] for size in sorted(solves)]


def _undamaged(model: FEModel, best: dict[str, float], calibrated: Solution) -> Solution:
    model = model.loaded(displacement=1.15 * float(calibrated.displacement[-1])).without_frames()
    try:
        return model.solutions([{**best, "zeta": HARMLESS}])[0]
    except RunError as error:
        raise RunError(f"at another element size, {error}. Choose another size") from None
