"""Whether the records show the neck and the break, and which parameters they say nothing of."""

from dataclasses import dataclass
from typing import Self

from ....fem.models import MODELS, TAIL
from ...study import Study
from .geometries import Geometry

BLINDNESS = {
    "taken off": "the displacement stops under load, as when the extensometer is taken off",
    "neck outside": "the displacement all but stops while the force falls, as when the neck forms "
    "outside the extensometer's gauge length",
}


@dataclass(frozen=True)
class Shown:
    """Whether any record shows a `neck`, and a `crack`. `from_prior` are the parameters that none
    says anything of, and `cause` is why."""

    neck: bool
    crack: bool
    from_prior: tuple[str, ...]
    cause: str

    @classmethod
    def of(cls, study: Study, geometries: list[Geometry]) -> Self:
        records = [record for geometry in geometries for record in geometry.records]
        blind = [record for record in records if record.blindness]
        measured = list(study.flow.tests.values()) if study.flow else []
        if not measured and len(blind) < len(records):
            return cls(True, True, (), "")
        # A notch strains the metal beyond the smooth test's neck, whatever its record looks like.
        neck = any(m.uniform.peaks for m in measured) or 0 < len(measured) < len(records)
        neck = neck or any(record.necks for record in records)
        tests = [test for geometry in geometries for test in geometry.observation.tests]
        crack = any(test.breaks_at or test.cracks_at for test in tests)
        names = [] if neck else [*TAIL, *([] if crack else MODELS[study.model].fracture)]
        if blind and blind[0].blindness:
            cause = f"In {blind[0].name} {BLINDNESS[blind[0].blindness]}"
        else:
            cause = "The specimen broke before it necked" if crack else "The record ends under load"
        return cls(neck, crack, tuple(name for name in study.priors if name in names), cause)
