"""How much memory a solve of a study takes."""

from ...doe.resources import available_memory
from ...fem.models import MODELS
from ..records import DataTable
from .study import Study

# In bytes: for the libraries, and then for each element, by dimension. A calibration of a fracture
# locus also keeps the path of every Gauss point.
LIBRARIES, ELEMENT, PATHS = 300e6, {2: 15e3, 3: 150e3}, {2: 45e3, 3: 90e3}


def memory_of(study: Study, test: DataTable | None, refinement: float, calibrating: bool) -> float:
    """For one solve of a test's specimen, in bytes."""
    mesh = study.specimen(refinement, test).mesh
    paths = PATHS[mesh.dimension] if calibrating and MODELS[study.model].locus else 0.0
    return LIBRARIES + len(mesh.cells) * (ELEMENT[mesh.dimension] + paths)


def check_memory(study: Study, refinement: float = 1, calibrating: bool = False) -> float:
    """The memory of the largest solve. Raises InputError if this machine has not that much."""
    needs = [(memory_of(study, t, refinement, calibrating), t) for t in study.fitted or [None]]
    (needed, test), free = max(needs, key=lambda pair: pair[0]), available_memory()
    if needed > free:
        elements = len(study.specimen(refinement, test).mesh.cells)
        raise study.source.error(
            study.size_key(test),
            f"this gives a mesh of {elements:,} elements. One solve of it needs about "
            f"{needed / 1e9:.2g} GB of memory, and {free / 1e9:.2g} GB are free. Make the elements "
            "larger, and check that all lengths are in mm",
        )
    return needed
