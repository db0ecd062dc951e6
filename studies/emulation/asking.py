"""One answer to each question: the surrogate's where it is sure, and a full solve elsewhere.

`whatif` and the explorer both ask here. No answer depends on what was asked or trained before.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...surrogates import Curve
from ..errors import RunError
from ..formats import described
from ..inverse.forward.solves import Failure, Response
from .answers import Answer, ask, draws_given
from .cracks import leads_of
from .outcomes import CRACK, Band, Estimate, estimates, outcomes
from .source import Source
from .subjects import Values
from .trained import crack_leads, curve_surrogate


def answers_to(source: Source, asked: Sequence[Values], check: bool = False) -> list[Answer]:
    """For each set of changes to the source's centre. With `check`, each gets a full solve too."""
    found = [quick_answer(source, changes) for changes in asked]
    wanted = [i for i, guess in enumerate(found) if check or needs_a_solve(source, guess)]
    points = [source.centre | dict(asked[i]) for i in wanted]
    for i, point, curve in zip(wanted, points, source.solve(points), strict=True):
        guess = found[i]
        if isinstance(curve, Failure):
            if guess is None or check:
                raise RunError(f"the full solve at {described(point)} failed: {curve}")
            continue  # The surrogate's answer stands, and says that it is unsure.
        has_crack = CRACK in guess.outcomes if guess else curve.crack_row is not None
        lead = leads_of([curve]) if has_crack else None
        solved = Answer(point, curve, estimates(curve, leads=lead))
        if guess and needs_a_solve(source, guess):
            guess = _standing_in(source, asked[i], guess, curve, lead)
        found[i] = replace(guess, check=solved if check else None) if guess else solved
    return [answer for answer in found if answer]


def quick_answer(source: Source, changes: Values) -> Answer | None:
    """The surrogate's, if it has one. It has none for a parameter that the study fixes."""
    if not source.centre or changes.keys() - source.centre.keys():
        return None
    return ask(source, curve_surrogate(source), changes, crack_leads(source))


def needs_a_solve(source: Source, guess: Answer | None) -> bool:
    return guess is None or (bool(guess.unsure or guess.outside) and not source.subject.lacking)


def _standing_in(
    source: Source, changes: Values, guess: Answer, curve: Response, lead: np.ndarray | None
) -> Answer:
    """It keeps a band, so that the columns of the files do not depend on the values asked for."""
    if source.posterior is None:
        found = {n: Estimate(*[x.value] * 3) for n, x in estimates(curve, leads=lead).items()}
        band = Band(curve.displacement, curve.force, curve.force)
    else:
        draws = _with_posterior(source, changes, curve)
        found, band = estimates(curve, draws, lead), Band.of(draws, curve)
    return Answer(guess.values, curve, found, band, guess.outside, standing_in=True)


def _with_posterior(source: Source, changes: Values, curve: Curve) -> Curve:
    """Copies of a curve, whose peaks and failures scatter by the same fractions as those of the
    posterior do around the best fit. That is where the run's surrogate is verified."""
    points = np.vstack([list(source.centre.values()), draws_given(source, changes)])
    found = outcomes(curve_surrogate(source).predict(points), censored=True)
    peak, end = (found[n][1:, None] / found[n][0] for n in ("peak_force", "failure_displacement"))
    u = curve.displacement
    return Curve(u * end ** (u / u.max()), curve.force * peak)
