"""The kinds of measurement, beside the load curves, that a calibration can fit."""

from ...study import Study
from ...study.text import unknown
from .crack_start import crack_starts
from .field_observation import measured_fields
from .geometries import Geometry
from .reduction_of_area import reductions_of_area
from .terms import Reading

# Each is fitted if `also_fit` in [calibration] names it.
OPTIONAL = {"reduction_of_area": reductions_of_area}


def readings_of(
    study: Study, geometries: list[Geometry], refinement: float = 1
) -> tuple[Reading, ...]:
    """They read solutions whose elements are `refinement` times smaller than the study's."""
    found, place = list(measured_fields(study, geometries, refinement)), ("calibration", "also_fit")
    for name in dict.fromkeys(study.calibration.also_fit):
        if name not in OPTIONAL:
            raise study.source.error(place, unknown("measurement", name, OPTIONAL))
        if not (own := list(OPTIONAL[name](study, geometries))):
            remedy = f"Give {name} in the [[data]] table of a test that broke, at finite strain"
            raise study.source.error(place, f"no test has a {name} to fit. {remedy}")
        found += own
    return *found, *crack_starts(geometries)
