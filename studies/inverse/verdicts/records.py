"""The verdicts on what the records show of the flow curve, the neck and the break."""

from ...study import Study
from ..observations.geometries import Geometry
from ..observations.shown import Shown
from .questions import Verdict, listed


def record_verdict(shown: Shown) -> Verdict | None:
    if shown.neck and shown.crack:
        return None
    unseen = " or ".join(["the neck"] * (not shown.neck) + ["the break"] * (not shown.crack))
    answer = f"No. {shown.cause}, so nothing is known of {unseen}."
    if shown.neck:
        answer += " It bounds the threshold of fracture only from below."
    if shown.from_prior:
        names = listed(shown.from_prior)
        answer += f" The priors of {names} are unchanged, so do not take them for results."
    advice = (
        "Beyond the measured part the flow curve is a guess."
        if shown.crack
        else "No fracture threshold can be taken from this run. Test again with the neck in "
        "the gauge, or use the crosshead's column. If the last row is the break, set "
        'ending = "broke" in [[data]].'
    )
    level = "caution" if shown.crack or shown.neck else "bad"
    return Verdict("record", "Do the records show the neck and the break?", level, answer, advice)


def repeats_verdict(geometries: list[Geometry]) -> Verdict | None:
    if not (outliers := [outlier for geometry in geometries for outlier in geometry.outliers]):
        return None
    answer = " ".join(outlier.finding for outlier in outliers)
    advice = " ".join(dict.fromkeys(outlier.advice for outlier in outliers))
    return Verdict("repeats", "Do the repeats agree?", "caution", f"No. {answer}", advice)


def flow_verdict(study: Study) -> Verdict | None:
    if not (study.flow and study.flow.tests):
        return None
    flow, tests = study.flow, list(study.flow.tests.values())
    sentences = [
        f"It is measured up to a plastic strain of {flow.curve.plastic_strain[-1]:.3g}, from "
        f"{listed(test.record.name for test in tests)}, to within {flow.level_sd:.1%} (sd).",
        *tests[0].uniform.notes,
    ]
    cautions, gauged = [], [test for test in tests if test.record.channel == "extensometer"]
    if len(gauged) < len(tests):
        cautions.append(
            "A crosshead's travel includes that of any shoulders which the specimen's shape leaves "
            "out, and they would make the strains too large."
        )
    advice = ""
    if study.priors.keys() & {"E", "mu"} and not any(t.uniform.shows_modulus for t in gauged):
        cautions.append(f"{'Too few rows show' if gauged else 'It cannot show'} Young's modulus.")
        advice = "Fix E in [parameters] if you know it."
    answer, level = " ".join(sentences + cautions), "caution" if cautions else "good"
    if faults := [
        f"In {r.name}, {r.unlike_a_metal}." for t in tests if (r := t.record).unlike_a_metal
    ]:
        answer, level = " ".join(["It cannot be trusted.", *faults, answer]), "bad"
        advice = "See the record with `fractune inspect --plot`, and check its sizes and columns."
    return Verdict("flow_curve", "How far is the flow curve measured?", level, answer, advice)
