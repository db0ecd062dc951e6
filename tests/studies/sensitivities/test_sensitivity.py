import csv

import numpy as np
import pytest
from analytic_bar import PRIORS, Direct, bar

from fractune import doe
from fractune.studies import open_source, sensitivity
from fractune.studies.emulation.whole_prior import BATCH, learn_prior
from fractune.studies.inverse.emulator.ledger import Batch, Ledger
from fractune.studies.sensitivities.indices import morris_indices, sobol_indices
from fractune.surrogates import GaussianProcess, PolynomialChaos

# With a = 7 and b = 0.1, from the function's closed form.
FIRST, TOTAL = [0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]


def ishigami(cube):
    x, y, z = (2 * np.pi * cube - np.pi).T
    return (np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2)[:, None]


@pytest.mark.parametrize("regressor", [GaussianProcess, PolynomialChaos])
def test_ishigamis_indices(regressor):
    cube = doe.sobol(512, 3, seed=0)
    fitted = regressor.fit(cube, ishigami(cube))
    found = sobol_indices(lambda x: fitted.predict(x)[0], 3, seed=0, samples=4096)
    assert found["first"][0] == pytest.approx(FIRST, abs=0.01)
    assert found["total"][0] == pytest.approx(TOTAL, abs=0.01)


def test_ishigamis_indices_from_the_chaos_coefficients():
    cube = doe.sobol(256, 3, seed=0)
    fitted = PolynomialChaos.fit(cube, ishigami(cube), box=np.array([[0] * 3, [1] * 3]))
    first, total = fitted.sobol_indices()
    assert first[:, 0] == pytest.approx(FIRST, abs=0.002)
    assert total[:, 0] == pytest.approx(TOTAL, abs=0.002)


def test_morris_effects_of_a_plane_are_its_slopes_and_a_constant_has_no_indices():
    def plane(cube):
        return np.column_stack([cube @ [3, -1, 0], np.ones(len(cube))])

    found = morris_indices(plane, 3, seed=0)
    np.testing.assert_allclose(found["mu_star"], [[3, 1, 0], [0, 0, 0]], atol=1e-9)
    once, again = (sobol_indices(plane, 3, seed=0, samples=256) for _ in range(2))
    assert np.isnan(once["total"][1]).all()
    np.testing.assert_array_equal(once["total_error"], again["total_error"])


@pytest.mark.slow
def test_solves_are_added_to_a_surrogate_that_knows_only_one_corner():
    def wavy(values):
        return bar(values | {"psi_c": 7 + 3 * np.sin(values["sigma_y"] / 15)})

    ledger = Ledger(PRIORS, [Direct(wavy)], "chaos")
    corner = np.array([60e3, 260, 300, 5]) * (1 + 0.05 * doe.sobol(60, 4, seed=0))
    ledger.solve(Batch("", values=corner))
    missed = learn_prior(ledger, seed=1)
    assert len(ledger.solves) > len(corner) + BATCH
    assert missed["failure_displacement"] <= 0.02


def test_on_the_fe_bar_each_stage_has_its_parameter_and_both_libraries_agree(source, tmp_path):
    result = sensitivity(source, tmp_path)
    total = result.total.to_pandas()
    assert total.loc["yield_force", "sigma_y"] == pytest.approx(1, abs=0.02)
    assert total.loc["elastic_stiffness"].isna().all()
    assert total.loc["plastic_travel", "psi_c"] > 0.7
    assert result.force_total.isel(displacement=10).idxmax() == "sigma_y"
    main = result.sel(outcome=["peak_force", "failure_displacement", "work"])
    assert abs(main.total - main.chaos_total).max() < 0.02
    assert abs(main["first"] - main.chaos_first).max() < 0.02
    rows = list(csv.DictReader((tmp_path / "regressors.csv").read_text().splitlines()))
    assert [row["regressor"] for row in rows if float(row["force"]) < 0.003] == ["gp", "chaos"]


def test_a_run_gives_the_indices_of_its_priors_from_its_own_solves(run, source, executor):
    of_run = open_source(run, executor=executor)
    result = sensitivity(of_run)
    whole = sum(s.phase in ("verification", "best fit") for s in of_run.calibration.solves)
    # The run's whole solves are topped up to a first design, and batches then test it.
    assert result.solves - max(whole, 8 * result.parameter.size + 8) in (BATCH, 2 * BATCH)
    gap = abs(result.total - sensitivity(source).total)
    assert gap.sel(outcome="peak_force").max() < 0.02
