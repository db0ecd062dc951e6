"""The factor k on the strain of a neck, with which shells break a notched sheet when solids do.

The strips stand for a sheet without end. A part cracks at a notch, where coarse shells average a
steep strain and so break late. As a lab does with a real test, k is fitted to one notched sheet for
each size. Its break is the 3D model's, so no test is used, and the checks use other shapes.
"""

from collections.abc import Callable

import numpy as np

from ....fem import Loading, Material
from ....fem.meshes.resolution import element_sizes
from ...errors import warn
from .checks import FURTHER, Case, break_of
from .jobs import Solve, shell_job
from .locus import ShellLocus

# The ligament in thicknesses, as in the usual notched test of a sheet.
LIGAMENT = 8
# So many shells span it. Larger shells, and smaller ones, keep the nearest factor.
ACROSS = np.array([16, 8, 6, 4, 3])
# These factors are solved, and k lies between them.
TRIED = np.array([0.5, 0.75, 1.0, 1.25])
# k stays at 1 if a change of 1 would move the break by under this fraction, as when the metal
# cracks before it necks.
LEAST_EFFECT = 0.03

# A locus for these sizes, with a factor at each.
LocusOf = Callable[[np.ndarray, np.ndarray], ShellLocus]


def neck_factors(
    solve: Solve, m: Material, locus_of: LocusOf, case: Case
) -> tuple[np.ndarray, np.ndarray]:
    """Rising sizes in mm, and k at each. The `case` is the notched sheet."""
    sizes = LIGAMENT * case.thickness / ACROSS
    errors = np.full((len(sizes), len(TRIED)), np.nan)
    if case.solid:
        table = np.geomspace(sizes[0] / 2, sizes[-1] * 2, 30)
        loci = [locus_of(table, np.full(len(table), k)) for k in TRIED]
        loading, jobs = Loading(FURTHER * case.solid, rate=case.rate), []
        for own in sizes.tolist():
            specimen = case.meshed(own)
            assert specimen
            rules = (locus.rule("LS-DYNA", element_sizes(specimen.mesh), own) for locus in loci)
            jobs += [shell_job(specimen, m, loading, rule) for rule in rules]
        outcomes = solve("the notched sheet in shells", jobs)
        breaks = np.array([break_of(each) for each in outcomes], float)
        errors = breaks.reshape(errors.shape) / case.solid - 1
    usable = np.isfinite(errors).sum(axis=1) > 1
    if not usable.any():
        warn(
            f"a notched sheet {case.thickness:g} mm thick could not be solved to its break, so the "
            "shells' fracture strains are not fitted to it. Coarse shells may break notches late"
        )
        return sizes, np.ones(len(sizes))
    return sizes[usable], np.array([best_factor(row) for row in errors[usable]])


def best_factor(errors: np.ndarray) -> float:
    """From the errors of the break at the factors `TRIED`. Those of failed solves are NaN."""
    solved = np.isfinite(errors)
    k = np.linspace(TRIED[solved][0], TRIED[solved][-1], 301)
    misses = np.abs(np.interp(k, TRIED[solved], errors[solved])) + LEAST_EFFECT * np.abs(k - 1)
    return float(k[misses.argmin()])
