"""The answers, in plain words, to what a user must know before using a posterior."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ....fem.locus import USUAL_HC_C
from ....fem.parameters import Parameter
from ....mcmc import Normal, Prior
from ....mcmc.diagnostics import ESS, R_HAT
from ..posterior.inference import Posterior
from ..posterior.verification import rms
from .identifiability import identifiability_of
from .misfit import GOOD, Fit, fits_of

Level = Literal["good", "caution", "bad"]
# Above this fraction of draws next to a failed solve, the failures may have shaped the posterior.
NEAR_FAILURES = 0.05
# A misfit lies mostly in a record's steep rise if under this fraction of it is left after that.
MOSTLY_RISE = 0.6
# A good and a rough fit miss a map by these fractions of its RMS.
GOOD_MAP, ROUGH_MAP = 0.05, 0.2
GRADES: dict[str, tuple[str, Level]] = {
    "good": ("Yes", "good"),
    "partial": ("In part", "caution"),
    "poor": ("No", "bad"),
}
# What each verdict has found if it is not good, to complete a sentence.
FINDINGS = {
    "converged": "the chains did not converge",
    "verified": "full solves did not confirm the result",
    "verify": "it failed a later `fractune verify`",
    "fit": "the model does not fit the test well",
    "fields": "the model does not fit the measured fields well",
    "determined": "the tests leave some parameters open",
    "priors": "a prior may be too narrow",
    "modes": "there is more than one answer",
    "failures": "solves failed near the result",
    "repeats": "the repeats disagree",
    "flow_curve": "the flow curve is not measured well",
    "record": "the records do not show both the neck and the break",
    "necking": "small strain cannot describe the neck",
    "mesh": "the parameters hold only for this mesh",
    "locus": "part of the fracture locus is untested",
    "elements": "the geometries are not meshed alike",
    "held_out": "the geometries do not predict one another well",
    "reduction_of_area": "the lab's reduction of area is missed",
}


@dataclass(frozen=True)
class Verdict:
    key: str
    question: str
    level: Level
    answer: str
    advice: str = ""


def verdicts(posterior: Posterior) -> list[Verdict]:
    asked = (
        _converged,
        _verified,
        _fitted,
        _fields,
        _determined,
        _pressing,
        _whose,
        _modes,
        _failures,
    )
    return [verdict for ask in asked if (verdict := ask(posterior))]


def listed(words: Iterable[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def _converged(posterior: Posterior) -> Verdict:
    found, question = posterior.diagnostics, "Did the chains converge?"
    figures = f"The worst R-hat is {np.max(found.r_hat):.3f} and the smallest ESS {found.ess:.0f}"
    if posterior.converged:
        return Verdict("converged", question, "good", f"Yes. {figures}.")
    if posterior.settings.chains_on != "surrogate":
        advice = "Raise max_solves in [calibration]; the solves so far are reused."
    elif not posterior.settings.jumps:
        advice = "Remove jumps = false from [calibration]."
    else:
        advice = "Fix a parameter that the data leave open, or try another seed."
    answer = f"No. {figures}; they need to be at most {R_HAT} and at least {ESS}."
    return Verdict("converged", question, "bad", answer, advice)


def _verified(posterior: Posterior) -> Verdict:
    check, question = posterior.verification, "Do full solves confirm the result?"
    tries = f"Verification took {check.tries} {'try' if check.tries == 1 else 'tries'}."
    if not posterior.verified:
        objections = "; ".join(posterior.objections)
        answer = f"Not verified: {objections}. {tries} Do not rely on the intervals."
        advice = (
            "Raise max_solves in [calibration]; the solves so far are reused. "
            "Narrower priors, or fewer free parameters, also help."
        )
        return Verdict("verified", question, "bad", answer, advice)
    if posterior.settings.chains_on != "surrogate":
        return Verdict("verified", question, "good", "Yes. Full solves accepted every draw.")
    answer = (
        f"Yes, the surrogate is verified. At {check.draws} fresh full solves, its error is "
        f"{check.error:.0%} of the scatter of the data about the model. {tries}"
    )
    return Verdict("verified", question, "good", answer)


def _fitted(posterior: Posterior) -> Verdict:
    """Repeats differ, so a geometry is judged by its middle test, and the worst geometry counts."""

    def badness(fit: Fit) -> tuple[int, float]:
        return list(GRADES).index(fit.grade), fit.misfit

    every = fits_of(posterior)
    fit = max((sorted(fits, key=badness)[len(fits) // 2] for fits in every), key=badness)
    word, level = GRADES[fit.grade]
    of = f" of {fit.name}" if sum(map(len, every)) > 1 else ""
    answer = f"{word}. The model misses the force{of} by {fit.rms:.2%} of its peak (RMS"
    answer += f", of which noise is {fit.noise:.2%}). " if fit.noise > fit.rms / 3 else "). "
    advice = []
    if fit.misfit > GOOD and (later := fit.rms_after_rise) and later < MOSTLY_RISE * fit.rms:
        answer += f"After the first steep rise it misses by {later:.2%}. "
        advice.append(
            "A misfit in the rise is often the gauge's, as when a sheet straightens or moves "
            "towards the camera."
        )
    if fit.misfit > GOOD or fit.breaks_elsewhere:
        advice.append(
            "The parameters may be making up for what the model lacks. Check the geometry and the "
            "units, widen any prior that is pressed on, or try another hardening law or model."
        )
    if fit.outlasts:
        advice.append(
            "If the specimen broke at the last row, these fracture parameters do not predict it: "
            'set ending = "broke" in [[data]], or "cracked" if a crack only started there. '
            'If the test was stopped, set ending = "stopped".'
        )
    question = "Does the model fit the test?"
    return Verdict("fit", question, level, answer + _breaking(fit), " ".join(advice))


def _breaking(fit: Fit) -> str:
    link = "but" if fit.breaks_elsewhere or fit.outlasts else "and"
    if fit.test_cracks_at:
        own = f"cracks at {fit.model_cracks_at:.3g} mm" if fit.model_cracks_at else "does not crack"
        return f"The specimen cracked at {fit.test_cracks_at:.3g} mm, {link} the model {own}."
    model = (
        f"the model is still unbroken at {fit.solved_to:.3g} mm"
        if fit.model_breaks_at is None
        else f"the model breaks at {fit.model_breaks_at:.3g} mm"
    )
    if fit.test_breaks_at is None:
        return f"The record ends under load at {fit.test_ends_at:.3g} mm, {link} {model}."
    return f"The specimen broke at {fit.test_breaks_at:.3g} mm, {link} {model}."


def _fields(posterior: Posterior) -> Verdict | None:
    problem = posterior.problem
    residuals = problem.each(problem.exact([posterior.best])[1])[len(problem.observations) :]
    pairs = zip(problem.readings, residuals, strict=True)
    if not (misfits := {each.name: rms(left) for each, left in pairs if each.values.size > 1}):
        return None
    worst = max(misfits.values())
    word, level = GRADES["good" if worst < GOOD_MAP else "partial" if worst < ROUGH_MAP else "poor"]
    figures = listed(f"{name} by {misfit:.1%}" for name, misfit in misfits.items())
    answer = f"{word}. The best fit misses {figures}, as an RMS error over the RMS of the map."
    advice = "Check each map's origin, scale and moment in [[fields]]." if level != "good" else ""
    return Verdict("fields", "Does the model fit the measured fields?", level, answer, advice)


def _determined(posterior: Posterior) -> Verdict:
    found, question = identifiability_of(posterior), "Did the data determine every parameter?"
    sentences = []
    if found.undetermined:
        sentences.append(f"The tests say almost nothing about {listed(found.undetermined)}.")
    if found.weak:
        sentences.append(f"The tests narrow {listed(found.weak)} only a little.")
    sentences += [
        f"{listed(group)} trade off: only the product {_product(group)} is well known."
        for group in found.trade_offs
    ]
    if not found.undetermined and not found.weak:
        return Verdict("determined", question, "good", " ".join(["Yes.", *sentences]))
    advice = (
        "Such values come from the priors as much as from the tests. Use the best-fit values "
        "together, and not the means. `fractune plan` says which test would narrow them."
    )
    return Verdict("determined", question, "caution", " ".join(["No.", *sentences]), advice)


def _product(exponents: dict[str, float]) -> str:
    return " × ".join(name if p == 1 else f"{name}^{p:.2g}" for name, p in exponents.items())


def _pressing(posterior: Posterior) -> Verdict:
    problem, pressing = posterior.problem, identifiability_of(posterior).pressing
    return priors_verdict(
        problem.priors,
        {name: side for name, side in pressing.items() if name not in problem.held},
        sudden=any(test.loaded.broke for seen in problem.observations for test in seen.tests),
        known=problem.models[0].parameters,
    )


def priors_verdict(
    priors: Mapping[str, Prior],
    pressing: Mapping[str, str],
    *,
    sudden: bool,
    known: Mapping[str, Parameter],
) -> Verdict:
    """`sudden` says that a test broke at its last row. The `known` parameters have limits."""
    question, parts, aside = "Are the priors wide enough?", [], ""
    for name, side in pressing.items():
        low, high = priors[name].bounds
        bound = low if side == "lower" else high
        if sudden and (name, side) == ("zeta", "upper"):
            aside += " A sudden break bounds zeta only from below, so it leans on any upper bound."
        elif name == "hc_c" and (low, high) == USUAL_HC_C:
            aside += " hc_c leans on a bound, which keeps the untested part of the locus plausible."
        elif isinstance(priors[name], Normal) or not np.isfinite(high - low):
            parts.append(f"{name} lies far in the {side} tail of its prior")
        elif name in known and known[name].ends_at(bound):
            aside += f" {name} leans on {bound:g}, which is as far as the model can go."
        else:
            parts.append(f"{name} presses on its {side} bound, {bound:g}")
    if not parts:
        return Verdict("priors", question, "good", f"Yes.{aside or ' No bound is pressed on.'}")
    answer = f"Perhaps not: {'; '.join(parts)}.{aside}"
    advice = "Widen the prior and run again, unless that bound is a physical one."
    return Verdict("priors", question, "caution", answer, advice)


def _whose(posterior: Posterior) -> Verdict:
    if posterior.spreads is not None:
        answer = "They describe the mean of the batch. Single specimens scatter more."
    else:
        count = sum(len(seen.tests) for seen in posterior.observations)
        tested = "specimen that was" if count == 1 else "specimens that were"
        answer = f"They describe the {tested} tested. Repeats would show how far others differ."
    return Verdict("specimens", "What do the intervals describe?", "good", answer)


def _modes(posterior: Posterior) -> Verdict | None:
    weights = np.bincount(posterior.modes) / len(posterior.modes)
    if len(weights) == 1:
        return None
    answer = (
        f"No. The posterior has {len(weights)} separate modes, with "
        f"{listed(f'{weight:.0%}' for weight in weights)} of the weight. A mean over them may fit "
        "nothing, so each has its own table."
    )
    advice = "Narrow the priors to the mode that other knowledge supports, or add a test."
    return Verdict("modes", "Is there one answer?", "caution", answer, advice)


def _failures(posterior: Posterior) -> Verdict | None:
    failed = [solve for solve in posterior.solves if solve.failure is not None]
    if not failed:
        return None
    question, near = "Did every solve finish?", posterior.near_failures
    answer = f"No. {len(failed)} of {len(posterior.solves)} failed (the first: {failed[0].failure})"
    if near <= NEAR_FAILURES:
        return Verdict("failures", question, "good", f"{answer}, all away from the posterior.")
    answer += f". For {near:.0%} of the draws the nearest solve failed, so the curve is a guess."
    advice = "solves.csv lists where. Narrow the priors, or give the solver more time or passes."
    return Verdict("failures", question, "caution", answer, advice)
