"""Runs whose inputs were edited, that cannot be written to, or that a later run has replaced."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from fractune.studies import InputError, export, open_source, predict, whatif
from fractune.studies.runs import start_run

pytestmark = pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning")


@pytest.fixture
def copy(run, tmp_path):
    return shutil.copytree(run.with_name("as-calibrated"), tmp_path / "run")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", ["whatif", "predict", "export", "sensitivity"])
@pytest.mark.parametrize(
    ("pattern", "old", "new"),
    [("study.toml", "H = 1", "H = 2"), ("inputs/*/*", "e+03", "e+04")],
)
def test_an_edited_input_is_refused(copy, fractune, command, pattern, old, new):
    (file,) = copy.glob(pattern)
    file.write_text(file.read_text().replace(old, new))
    status, said = fractune(command, copy, "-o", copy.with_name("out"))
    assert status == 2 and f"{file} is missing or has been changed" in said


def test_a_comment_in_the_study_is_no_change_and_a_missing_record_is(copy):
    expected = whatif(copy).answer.curve.force
    with (copy / "study.toml").open("a") as file:
        file.write("# Checked.\n")
    np.testing.assert_array_equal(whatif(copy).answer.curve.force, expected)
    shutil.rmtree(copy / "inputs")
    with pytest.raises(InputError, match="is missing"):
        whatif(copy)


def results(folder, executor):
    curve = predict(open_source(folder, executor=executor)).curve
    return curve.force.tolist(), export(folder, executor=executor).card


def test_a_read_only_run_gives_the_same_results(copy, executor, monkeypatch, tmp_path):
    expected = results(shutil.copytree(copy, tmp_path / "writable"), executor)
    before, access = contents(copy), os.access
    # The permissions of a file do not bind root.
    monkeypatch.setattr(
        os, "access", lambda p, m: access(p, m) and not Path(p).is_relative_to(copy)
    )
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    assert results(copy, executor) == expected
    assert contents(copy) == before
    new = {path.name for path in (tmp_path / "cache").rglob("*.npz")}
    assert new and not new & {path.name for path in before}


def test_an_earlier_run_gives_the_results_that_it_gave(copy, executor):
    expected, study = results(copy, executor), copy / "study.toml"
    study.write_text(study.read_text().replace("H = 1000", "H = 500"))
    with start_run(copy, study, model="M2", seed=1):
        assert not (copy / "summary.json").exists()
    assert results(copy / "earlier/1", executor) == expected
