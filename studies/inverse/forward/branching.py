"""What a study's solves have in common: an undamaged beginning, and the similarity laws."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ....fem.models import DUCTILITIES, MODELS, TAIL
from ....fem.parameters import PARAMETERS
from ....surrogates import Quantity, Similarity
from .experiment import Experiment

if TYPE_CHECKING:
    from ...study import Study

# The first quantities make the units. A modulus, which most of a curve hardly feels, comes second:
# as a unit it would enter every group.
BEST_UNITS = ("sigma_y", "E", "mu")


@dataclass(frozen=True)
class Branching:
    """Until the `threshold` is reached, a curve depends only on the `plastic` parameters, and obeys
    their `similarity`. That undamaged solve ends under the fraction `floor` of its peak force.

    With a fracture `locus`, the onset depends on those parameters too, and obeys
    `onset_similarity`. The threshold and the locus are names of parameters, or fixed values.
    """

    threshold: str | float
    plastic: tuple[str, ...]
    similarity: Similarity
    floor: float
    locus: tuple[str | float, ...]
    onset_similarity: Similarity


def branching_of(study: "Study", experiment: Experiment, floor: float) -> Branching | None:
    """None unless there is a threshold, and parameters vary both before and after it."""
    model, specimen = MODELS[study.model], experiment.specimen
    fracture = model.fracture + model.optional
    leaders = {study.tied[name] for name in study.tied if name not in fracture}
    plastic = tuple(name for name in study.priors if name not in fracture or name in leaders)
    factors = DUCTILITIES if model.locus and study.has(*DUCTILITIES) else ()
    of_onset = [str(model.threshold), *model.locus, *factors]
    uneven = {name for region in specimen.regions.values() for name in region.parameters}
    uneven |= set(specimen.variation.parameters if specimen.variation and model.locus else ())
    applies = model.threshold and study.tables.damage and experiment.loading.is_plain_pull
    if not applies or uneven.intersection(of_onset) or len(plastic) in (0, len(study.priors)):
        return None
    names = [study.tied.get(name, name) for name in of_onset]
    threshold, *locus = (
        name if name in study.priors else study.fixed.get(name, 1.0) for name in names
    )
    later = set(fracture) - leaders
    before, at_onset = (
        similarity_of(study, experiment, without)
        for without in (later, later - {*names, *of_onset})
    )
    return Branching(threshold, plastic, before, floor, tuple(locus), at_onset)


def similarity_of(
    study: "Study", experiment: Experiment, without: Collection[str] = ()
) -> Similarity:
    """Which of the two laws hold, and how each parameter but those `without` scales in them."""
    specimen, loading = experiment.specimen, experiment.loading
    if (
        study.has("eta_f")
        or loading.has_loads
        or any(r.parameters for r in specimen.regions.values())
    ):
        return Similarity(chain=TAIL)
    sources = {name: name for name in study.priors} | dict(study.fixed)
    sources |= {name: sources[other] for name, other in study.tied.items()}
    names = [name for name in dict.fromkeys([*BEST_UNITS, *sources]) if name in sources]
    quantities = tuple(
        Quantity(sources[name], PARAMETERS[name].stress_power, PARAMETERS[name].strain_power)
        for name in names
        if name not in without
    )
    # Smaller strains in the same time are slower ones.
    laws = 2 if specimen.kinematics == "small" and not (study.flow or study.is_timed) else 1
    return Similarity(quantities, laws, TAIL)
