"""A calibrated material in an engineer's terms: its modulus, proof strength and strength."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...fem.models import MODELS
from ..digits import with_interval
from ..inverse.verdicts.mechanics import statistics
from ..records.results import PROOF_STRAIN
from ..study import Study
from .flow_curve import drawn_materials

NAMES = {
    "modulus": "Young's modulus E",
    "proof_strength": "Proof strength Rp0.2",
    "tensile_strength": "Tensile strength Rm",
}
OF_THE_CRACK = {
    "crack_plastic_strain": ("Plastic strain at the crack", ""),
    "crack_triaxiality": ("Triaxiality at the crack", ""),
    "reduction_of_area": ("Reduction of area", "%"),
}


def properties(study: Study, draws: Mapping[str, np.ndarray], end: float) -> dict[str, Any]:
    """The statistics of each, in MPa. The tests show the flow curve up to the plastic strain
    `end`, so there is a tensile strength only if a smooth bar would neck before that."""
    materials = drawn_materials(study, draws)
    found = {"modulus": np.array([material.E for material in materials])}
    if MODELS[study.model].plastic:
        strain = np.append(PROOF_STRAIN, np.linspace(0, end, 400))
        stress = np.array([material.yield_stress(strain) for material in materials])
        # The nominal stress of a smooth bar is Kirchhoff's stress over the stretch.
        stress /= np.exp(study.finite * (strain + stress / found["modulus"][:, None]))
        found["proof_strength"] = stress[:, 0]
        if study.finite and np.median(stress.argmax(axis=1)) < len(strain) - 1:
            found["tensile_strength"] = stress.max(axis=1)
    return {name: statistics(values) | {"unit": "MPa"} for name, values in found.items()}


def results(summary: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, float], str]]:
    """The name, statistics and unit of each property, and of what is predicted of the crack."""
    for key, row in summary.get("properties", {}).items():
        yield NAMES[key], row, row["unit"]
    of = f" of {summary['fit'][0]['name']}" * (len(summary.get("element_sizes", ())) > 1)
    for key, (name, unit) in OF_THE_CRACK.items():
        if row := summary.get("fracture", {}).get(key):
            yield name + of, row, unit


def in_words(row: Mapping[str, float]) -> str:
    return with_interval(row["median"], row["q05"], row["q95"])


def element_size(summary: Mapping[str, Any]) -> str | None:
    """Where the calibrated specimens crack."""
    sizes = sorted(filter(None, summary.get("element_sizes", ())))
    return " to ".join(dict.fromkeys(f"{x:.2g}" for x in (sizes[0], sizes[-1]))) if sizes else None
