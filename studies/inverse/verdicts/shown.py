"""What the records show of the flow curve, the neck and the break, and what they cannot."""

from dataclasses import dataclass
from typing import Self

from ....fem.models import MODELS, TAIL
from ...study import Study
from ..observations.geometries import Geometry
from .questions import Verdict, listed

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
        crack = any(test.breaks_at is not None for test in tests)
        names = [] if neck else [*TAIL, *([] if crack else MODELS[study.model].fracture)]
        if blind and blind[0].blindness:
            cause = f"In {blind[0].name} {BLINDNESS[blind[0].blindness]}"
        else:
            cause = "The specimen broke before it necked" if crack else "The record ends under load"
        return cls(neck, crack, tuple(name for name in study.priors if name in names), cause)

    def verdict(self) -> Verdict | None:
        if self.neck and self.crack:
            return None
        unseen = " or ".join(["the neck"] * (not self.neck) + ["the break"] * (not self.crack))
        answer = f"No. {self.cause}, so nothing is known of {unseen}."
        if self.neck:
            answer += " It bounds the threshold of fracture only from below."
        if self.from_prior:
            answer += f" The priors of {listed(self.from_prior)} stand, and are no result."
        advice = (
            "Beyond the measured part the flow curve is a guess."
            if self.crack
            else "No fracture threshold can be taken from this run. Test again with the neck in "
            "the gauge, or use the crosshead's column. If the last row is the break, set "
            'ending = "broke" in [[data]].'
        )
        level = "caution" if self.crack or self.neck else "bad"
        return Verdict(
            "record", "Do the records show the neck and the break?", level, answer, advice
        )


def flow_verdict(study: Study) -> Verdict | None:
    if not (study.flow and study.flow.tests):
        return None
    flow, tests = study.flow, list(study.flow.tests.values())
    sentences = [
        f"Up to a plastic strain of {flow.curve.plastic_strain[-1]:.3g}, from "
        f"{listed(test.record.name for test in tests)}, to within {flow.level_sd:.1%} (sd).",
        *tests[0].uniform.notes,
    ]
    doubts, gauged = [], [test for test in tests if test.record.channel == "extensometer"]
    if len(gauged) < len(tests):
        doubts.append(
            "A crosshead's travel includes that of any shoulders which the specimen's shape leaves "
            "out, and they would make the strains too large."
        )
    advice = ""
    if study.priors.keys() & {"E", "mu"} and not any(t.uniform.shows_modulus for t in gauged):
        doubts.append(f"{'Too few rows show' if gauged else 'It cannot show'} Young's modulus.")
        advice = "Fix E in [parameters] if you know it."
    answer, level = " ".join(sentences + doubts), "caution" if doubts else "good"
    return Verdict("flow_curve", "How far is the flow curve measured?", level, answer, advice)
