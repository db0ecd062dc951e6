"""A run folder of format 1, which every later release must open. Never write it again.

Its report and all but one of its solves were removed, to keep it small.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from fractune.studies import InputError, export, open_calibration, whatif
from fractune.studies.inverse.forward.fe_job import solution_from


@pytest.fixture
def moved(tmp_path):
    return shutil.copytree(Path(__file__).parents[2] / "fixtures/run-format-1", tmp_path / "moved")


def test_its_parts_agree_with_one_another(moved):
    run = open_calibration(moved)
    assert run.trusted
    assert run.study.record(run.study.data[0]).path.is_relative_to(moved)
    assert run.draws["sigma_y"].mean() == pytest.approx(
        run.summary["parameters"]["sigma_y"]["mean"]
    )
    assert run.draws["sigma_y"].mean() == pytest.approx(400, abs=2)
    [outcome] = run.run.store
    twin = next(s for s in run.solves if s.values["psi_c"] == outcome.point["psi_c"])
    assert solution_from(outcome.values).force.max() == pytest.approx(twin.curves[0].force.max())


def test_its_surrogate_still_gives_the_stored_fit(moved):
    u, force = np.loadtxt(moved / "fit.csv", delimiter=",", skiprows=1).T
    curve, rising = whatif(moved).answer.curve, slice(force.argmax())
    predicted = np.interp(0.98 * u[rising], curve.displacement, curve.force)
    np.testing.assert_allclose(predicted, np.interp(0.98 * u[rising], u, force), atol=50)


def test_it_can_be_exported(moved, tmp_path):
    export(moved, tmp_path / "out")
    assert "*PLASTIC" in (tmp_path / "out/material.inp").read_text().upper()


@pytest.mark.parametrize("name", ["run.json", "summary.json"])
def test_a_newer_format_is_refused(moved, name):
    (moved / name).write_text(json.dumps(json.loads((moved / name).read_text()) | {"format": 99}))
    with pytest.raises(InputError, match="upgrade fractune"):
        open_calibration(moved)
