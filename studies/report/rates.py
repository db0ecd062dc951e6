"""Flow curves at several strain rates, with the heat of their plastic work."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ...fem import Material
from ...fem.directions.yield_surface import R_VALUES, STRENGTHS
from ..inverse.observations.geometries import Geometry
from ..records.delivery.rates import same_rate
from ..records.uniform import uniform_part
from ..study import Study
from ..study.flow import even_length
from ..study.rates import per_second
from .flow_curve import ROWS, drawn_materials, true_stress
from .style import WIDTH, panels

# Tests at one rate are drawn beside the curves at these multiples of it.
UNTESTED = (1e2, 1e4)
# The bands come from one in so many of the draws, and a test is drawn by one in so many points.
EVERY = 3


def at_rate(material: Material, strain: np.ndarray, rate: float, finite: bool) -> np.ndarray:
    """The true stress of a bar that flows evenly at this rate, from a plastic strain of 0."""
    cold = true_stress(material, strain, finite) * material.rate_factor(np.array(rate))
    work = np.append(0, np.cumsum(np.diff(strain) * (cold[1:] + cold[:-1]) / 2))
    return cold / (1 + material.softening * material.heat_kept(np.array(rate)) * work)


def rates_figure(
    study: Study, draws: Mapping[str, np.ndarray], geometries: list[Geometry], end: float
) -> Figure | None:
    """Up to the plastic strain `end`. None unless the flow stress depends on the rate."""
    materials = drawn_materials(study, draws)[::EVERY]
    if not end or not any(each.is_viscous or each.heating for each in materials):
        return None
    own = [(study.strain_rate(each.table) or 0.0, each) for each in geometries]
    tested: list[float] = []
    for rate in sorted(rate for rate, _ in own if rate):
        tested += [rate] * (not tested or not same_rate(rate, tested[-1]))
    others = [tested[0] * factor for factor in UNTESTED] if len(tested) == 1 else []
    strain = end * np.linspace(0, 1, 2 * ROWS) ** 2
    figure, ((axes,),) = panels(1, 1, WIDTH, 3.6)
    for index, rate in enumerate(tested + others):
        curves = [at_rate(material, strain, rate, study.finite) for material in materials]
        low, middle, high = np.quantile(curves, [0.05, 0.5, 0.95], axis=0)
        colour, is_tested = f"C{index % 10}", rate in tested
        name = per_second(rate) + ", not tested" * (not is_tested)
        axes.fill_between(strain, low, high, color=colour, alpha=0.2, lw=0)
        axes.plot(strain, middle, "-" if is_tested else "--", color=colour, label=name)
        for geometry in (each for at, each in own if at and same_rate(at, rate)):
            for points in _measured(study, geometry):
                axes.plot(*points, ".", color=colour, ms=3)
    axes.set(xlabel="true plastic strain (–)", ylabel="true stress (MPa)")
    axes.legend(fontsize=9, frameon=False, loc="lower right")
    return figure


def _measured(study: Study, geometry: Geometry) -> list[tuple[np.ndarray, np.ndarray]]:
    """True stress against true plastic strain up to the neck, if the specimen is smooth and is
    pulled in a direction for which the flow curve holds."""
    specimen, found = study.specimen(test=geometry.table), []
    if specimen.direction and study.has(*R_VALUES, *STRENGTHS):
        return []
    for test in geometry.observation.tests:
        length = even_length(specimen, not test.crosshead)
        if not (length and specimen.area):
            continue
        if part := uniform_part(test.displacement / length, test.force / specimen.area):
            strain, stress = part.strain[::EVERY], part.stress[::EVERY]
            elastic = stress / study.material(study.medians).E
            found.append((np.log1p(strain), stress * (1 + strain + elastic)))
    return found
