"""Campaigns as releases stored them, which every later release must open. Never write them again.

campaign-format-1 is of release 0.2: two round bars at finite strain, with eps_f = 0.1.
campaign-format-2 is of release 0.3: a notched sheet at 0°, twice at 90° and fast, with eps_f = 0.15
and ductility_90 = 0.75. Their reports and most of their solves were removed, to keep them small.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from fractune.studies import InputError, StudyWarning, open_calibration, whatif
from fractune.studies.emulation.trained import _load_over_prior
from fractune.studies.inverse.forward.fe_job import material_from, paths_from, solution_from
from fractune.studies.runs.finished import numbered

pytestmark = pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning")


@pytest.fixture
def copied(tmp_path):
    fixtures = Path(__file__).parents[2] / "fixtures"
    return lambda version: shutil.copytree(
        fixtures / f"campaign-format-{version}", tmp_path / "run"
    )


@pytest.mark.parametrize(("version", "eps_f"), [(1, 0.1), (2, 0.15)])
def test_its_surrogates_and_its_draws_give_what_it_stored(copied, version, eps_f):
    run = open_calibration(copied(version))
    assert run.run.manifest.format == run.state["format"] == version
    assert run.draws["eps_f"].mean() == pytest.approx(eps_f, rel=0.03)
    for index in range(2):
        u, force = np.loadtxt(run.folder / numbered("fit.csv", index), delimiter=",", skiprows=1).T
        answer = whatif(run, geometry=index + 1).answer
        assert answer.basis == "surrogate"
        assert answer.curve.force.max() == pytest.approx(force.max(), rel=0.003)
        assert answer.curve.displacement[-1] == pytest.approx(u[-1], rel=0.03)
        assert ("crack_displacement" in answer.outcomes) == (version == 2)


def test_only_the_earlier_solver_is_warned_of(copied):
    with pytest.warns(StudyWarning, match="today's solver"):
        whatif(copied(1))


def test_the_directions_the_rates_and_the_repeats_come_back(copied):
    import arviz

    run = open_calibration(copied(2))
    assert [run.study.direction(test) for test in run.study.data] == [0, 90, 90]
    assert [run.study.strain_rate(test) for test in run.study.data] == [1e-3, 10, 10]
    assert "eps_f_of_repeats" in arviz.from_netcdf(run.folder / "posterior.nc").sample_stats


def test_its_solves_keep_the_paths_that_the_ductility_needs(copied):
    """They are a whole solve, a branched one and one of a plan. The paths of a whole solve end
    just after the weighted strain has passed eps_f."""
    solves = list(open_calibration(copied(2)).run.store)
    assert len(solves) == 3 and all(len(paths_from(each.values).features) for each in solves)
    [whole] = [each for each in solves if "status" in each.values]
    metal = material_from(whole.point)
    onset = solution_from(whole.values).paths.onset(metal.hc_a, metal.hc_c, *metal.ductilities)
    assert metal.eps_f < onset[-1] < 1.1 * metal.eps_f


def test_its_surrogate_over_the_prior_gives_its_own_solves(copied):
    [path] = copied(2).glob("surrogates/prior-*.npz")
    found = _load_over_prior(path)
    peaks = found.surrogate.predict(found.surrogate.points).force.max(axis=1)
    assert peaks == pytest.approx(found.outcomes["peak_force"], rel=0.005)
    assert len(found.leads.values) == len(peaks)


def test_an_edited_output_is_known_by_its_digest(copied):
    folder = copied(2)
    whatif(folder, output=folder / "whatif")
    assert not (folder / "whatif/earlier").exists()
    assert json.loads((folder / "whatif/.fractune-whatif.json").read_bytes())["format"] >= 2
    (folder / "fit.csv").write_text("mine")
    assert open_calibration(folder).run.edited("fit.csv")
    assert not open_calibration(folder).run.edited("fit-2.csv")


def test_newer_arrays_are_refused(copied):
    run = open_calibration(copied(2))
    np.savez(run.folder / "inference.npz", **run.state | {"format": 99})
    with pytest.raises(InputError, match="upgrade fractune"):
        whatif(run.folder)
