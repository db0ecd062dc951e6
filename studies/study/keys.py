"""Keys that are valid alone, but contradict one another, have no effect or have a wrong unit."""

import numpy as np

from ...fem import Material
from ...fem.directions.axes import label
from ...fem.directions.ductility import DIRECTIONAL
from ...fem.directions.yield_surface import R_VALUES, STRENGTHS
from ...fem.models import MODELS
from ..errors import warn
from .study import Study
from .tables import StudyTable
from .text import StudyText, unknown

# No metal is outside these ranges, so a value beyond them is in another unit.
_RATIO = 0.05, 5, "It is a ratio, such as 0.85, and no percentage"
_PLAUSIBLE = dict.fromkeys((*DIRECTIONAL, "ductility_rate"), _RATIO) | {
    "heating": (0, 5, "It is in K/MPa: 0.24 for steel, and 0.37 for aluminium")
}
# Each of these parameters acts only together with one of those beside it.
_PARTNERS = {
    "rate_0": ("rate_C", "rate_table", "ductility_rate"),
    "rate_flow": ("rate_C", "rate_table", "heating"),
    "rate_adiabatic": ("heating",),
    "heating": ("softening",),
}


def check_tables(source: StudyText, tables: StudyTable) -> None:
    _check_specimen_names(source, tables)
    if tables.rate_table and not MODELS[tables.model].plastic:
        raise source.error(("rate_table",), f"{tables.model} does not yield. Remove this")
    if {"rate", "strain_rate"} <= tables.loading.model_fields_set:
        raise source.error(("loading", "rate"), "give rate or strain_rate, but not both")
    for i, test in enumerate(tables.data):
        if test.strain_rate and test.speed:
            raise source.error(("data", i, "speed"), "give speed or strain_rate, but not both")
        if test.name and (not test.name.strip() or test.name.splitlines() != [test.name]):
            raise source.error(("data", i, "name"), "a name must be one line of text. Change it")


def _check_specimen_names(source: StudyText, tables: StudyTable) -> None:
    for i, name in enumerate(test.specimen for test in tables.data):
        if isinstance(name, str) and name not in tables.specimens:
            message = unknown("specimen", name, tables.specimens)
            remedy = f"there is no [specimens.{name}] table. Add it, with the keys of [specimen]"
            raise source.error(("data", i, "specimen"), message if tables.specimens else remedy)
    for name, keys in tables.specimens.items():
        if not keys:
            raise source.error(("specimens", name), "this is empty. Give its shape and sizes")
        if all(test.specimen != name for test in tables.data):
            message = f'no test names it. Add specimen = "{name}" to a [[data]] table, or remove it'
            raise source.error(("specimens", name), message)


def check_values(study: Study, material: Material) -> None:
    if material.E / 10 < material.sigma_y < np.inf:
        place = ("parameters", "E" if "E" in study.tables.parameters else "mu")
        message = (
            f"Young's modulus is {material.E:.4g} MPa beside a yield stress of "
            f"{material.sigma_y:.4g} MPa. If the moduli are in GPa, multiply them by 1000"
        )
        if material.sigma_y > material.E / 2:
            raise study.source.error(place, message)
        warn(f"{study.source.where(place)}: {message}")
    for name, (low, high, remedy) in _PLAUSIBLE.items():
        if not low <= (value := getattr(material, name)) <= high:
            raise study.source.error(("parameters", name), f"no metal has {value:.4g}. {remedy}")
    if study.has("softening") and not study.has("heating"):
        raise study.source.error(
            ("parameters", "softening"), "nothing warms the metal. Add heating, 0.24 for steel"
        )


def warn_of_idle_keys(study: Study) -> None:
    given = {*study.tables.parameters, *["rate_table"] * bool(study.tables.rate_table)}
    for name, partners in _PARTNERS.items():
        if name in given and study.has(name) and not given.union(study.fixed) & {*partners}:
            place = study.source.where(("parameters", name))
            warn(f"{place}: without {' or '.join(partners)}, this does not change the curve")
    if len(study.directions) > 1 and not study.has(*R_VALUES, *STRENGTHS, *DIRECTIONAL):
        angles = ", ".join(sorted(map(label, study.directions)))
        warn(
            f"{study.path}: the tests were pulled at {angles}, but the metal is the same in every "
            "direction. Add r-values or, with HC, a range for ductility_90"
        )
