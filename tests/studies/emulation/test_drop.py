"""Where a surrogate over the prior places the drop, against a bar in closed form."""

from dataclasses import replace

import numpy as np
import pytest
from analytic_bar import PRIORS, Direct, bar

from fractune.studies.emulation.answers import error_ratio
from fractune.studies.emulation.outcomes import outcomes
from fractune.studies.emulation.whole_prior import BATCH, design, from_cube, learn_prior
from fractune.studies.inverse.emulator.ledger import Ledger
from fractune.surrogates import Curve


def failure(model, points):
    curves = (Curve(*model(dict(zip(PRIORS, point, strict=True)))) for point in points)
    return np.array([curve.displacement_at(0.5) for curve in curves])


def test_solves_are_added_until_the_drop_is_within_one_percent():
    def rippled(values):
        """The ripple is a small fraction of the drop's variance over the priors."""
        u, force = bar(values)
        return u * (1 + 0.04 * np.sin(values["H"] / 120)), force

    ledger = Ledger(PRIORS, [Direct(rippled)])
    learn_prior(ledger, seed=1)
    assert len(ledger.solves) > 40 + BATCH
    unseen = from_cube(PRIORS, np.random.default_rng(0).random((40, 4)))
    found = outcomes(ledger.fit().predict(unseen))["failure_displacement"]
    assert found == pytest.approx(failure(rippled, unseen), rel=0.01)


def test_the_drop_does_not_move_with_an_error_in_the_shapes():
    ledger = Ledger(PRIORS, [Direct()], "chaos")
    ledger.solve(design(PRIORS, 32, seed=0))
    good = ledger.fit()
    mean = good.bases[1].mean * np.repeat([1.05, 1], len(good.bases[1].mean) // 2)
    bad = replace(good, bases=(good.bases[0], replace(good.bases[1], mean=mean), good.bases[2]))
    found = bad.predict(good.points).displacement[:, -1]
    assert found == pytest.approx(failure(bar, good.points), rel=0.005)


def test_a_kink_is_unsure_where_it_is_even_if_the_draws_agree():
    def stepped(values):
        u, force = bar(values)
        return u * (1.1 if values["H"] > 1700 and values["sigma_y"] > 350 else 1), force

    ledger = Ledger(PRIORS, [Direct(stepped)])
    ledger.solve(design(PRIORS, 64, seed=0))
    surrogate, points = ledger.fit(), np.array([[70e3, 350, 1700, 7], [70e3, 270, 400, 7]])
    near, far = (error_ratio(surrogate, point, surrogate.predict(point[None])) for point in points)
    assert near > 1 > far
