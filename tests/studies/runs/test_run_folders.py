import errno
import hashlib
import json
import tomllib

import pytest

from fractune.doe import Outcome
from fractune.studies.errors import InputError, RunError, StudyWarning
from fractune.studies.runs import claim_folder, open_run, start_run

STUDY = """\
model = "M2"  # file = "a.csv" in a comment
specimen = { mesh = '../bar.inp', analysis = "3d" }
[[data]]
file = "a.csv"
[parameters]
E = [1, 2]
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "lab").mkdir()
    for name in ("bar.inp", "lab/a.csv", "lab/b.csv"):
        (tmp_path / name).write_text(name)
    (tmp_path / "lab/study.toml").write_text(STUDY)
    return tmp_path / "lab/study.toml"


def calibrate(folder, study, report="first", model="M2", **settings):
    with start_run(folder, study, model=model, seed=7, settings=settings) as run:
        if not list(run.store):
            run.store.save(Outcome("ab" * 32, 1.0, 0.0, {"by": report}))
        run.write_text("report.html", report)


def variant(study, *changes):
    text = STUDY
    for old, new in changes:
        text = text.replace(old, new)
    study.with_name("other.toml").write_text(text)
    return study.with_name("other.toml")


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_moved_run_has_all_its_inputs(study, tmp_path):
    calibrate(tmp_path / "run", study)
    study.parent.rename(tmp_path / "gone")
    run = open_run((tmp_path / "run").rename(tmp_path / "moved"))
    copy = tomllib.loads(run.study_file.read_text())
    assert (run.path / copy["specimen"]["mesh"]).read_text() == "bar.inp"
    assert run.manifest.inputs[copy["data"][0]["file"]] == hashlib.sha256(b"lab/a.csv").hexdigest()
    assert '# file = "a.csv" in a comment' in run.manifest.study
    assert run.manifest.seed == 7
    assert {"python", "numpy"} <= set(run.manifest.versions)
    calibrate(run.path, run.study_file, "again")
    assert not (run.path / "earlier").exists()


@pytest.mark.parametrize("change", ["data", "settings", "mesh", "second file"])
def test_a_revised_study_keeps_the_solves_and_shelves_the_results(study, tmp_path, change):
    folder = tmp_path / "run"
    calibrate(folder, study)
    (folder / "notes.txt").write_text("mine")
    if change in ("data", "mesh"):
        (tmp_path / {"data": "lab/a.csv", "mesh": "bar.inp"}[change]).write_text("new")
    if change == "second file":
        study = variant(study, ("a.csv", "b.csv"))
    with pytest.warns(StudyWarning, match="moved to"):
        calibrate(folder, study, "second", **({"budget": 9} if change == "settings" else {}))
    names = ("earlier/1/report.html", "report.html", "notes.txt")
    assert [(folder / name).read_text() for name in names] == ["first", "second", "mine"]
    assert [outcome.values["by"] for outcome in open_run(folder).store] == ["first"]


@pytest.mark.parametrize(
    ("changes", "model"),
    [([], "M3"), ([("3d", "plane_strain")], "M2"), ([("a.csv", "b.csv"), ("2]", "3]")], "M2")],
)
def test_another_study_is_refused(study, tmp_path, changes, model):
    calibrate(tmp_path / "run", study)
    before = contents(tmp_path / "run")
    with pytest.raises(InputError, match="another study"):
        calibrate(tmp_path / "run", variant(study, *changes), model=model)
    assert contents(tmp_path / "run") == before


def test_the_users_own_folder_is_left_as_it_was(study):
    before = contents(study.parent)
    with pytest.raises(InputError, match="not a fractune run"):
        calibrate(study.parent, study)
    with pytest.raises(InputError, match="a file is in the way"):
        calibrate(study, study)
    assert contents(study.parent) == before


def test_a_second_command_is_turned_away(study, tmp_path):
    turned_away = pytest.raises(InputError, match="another fractune command")
    with start_run(tmp_path / "run", study, model="M2", seed=7), turned_away:
        calibrate(tmp_path / "run", study)
    calibrate(tmp_path / "run", study)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"format": 99}, "upgrade"), ({"seed": None}, "damaged"), ({"outputs": ["../x"]}, "damaged")],
)
def test_a_newer_or_damaged_manifest_is_refused(study, tmp_path, change, words):
    calibrate(tmp_path / "run", study)
    path = tmp_path / "run/run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(InputError, match=words):
        open_run(tmp_path / "run")


def test_a_full_disk_leaves_the_old_output_whole(study, tmp_path):
    calibrate(tmp_path / "run", study)
    run = open_run(tmp_path / "run")
    explained = pytest.raises(RunError, match=r"report\.html.*free some space")
    with explained, run.locked(), run.writing("report.html") as partial:
        partial.write_text("ha")
        raise OSError(errno.ENOSPC, "full")
    assert (run.path / "report.html").read_text() == "first"
    assert not list(run.path.glob(".partial*"))


def simulate(folder, study, *names):
    with claim_folder(folder, "simulate", study, ["curve.csv", "fields"]) as stage:
        (stage / "fields").mkdir()
        for name in names:
            (stage / name).write_text("result")


def test_a_command_replaces_only_its_own_files(study):
    folder = study.parent
    simulate(folder, study, "curve.csv", "fields/1.vtu", "fields/2.vtu")
    simulate(folder, study, "curve.csv", "fields/1.vtu")
    assert [path.name for path in (folder / "fields").iterdir()] == ["1.vtu"]
    with pytest.raises(InputError, match="another study"):
        simulate(folder, variant(study), "curve.csv")
    with pytest.raises(InputError, match=r"a\.csv was not written"):
        simulate(folder, study, "a.csv")
    assert (folder / "a.csv").read_text() == "lab/a.csv"


def test_a_clash_is_found_before_the_work(study, tmp_path):
    (tmp_path / "curve.csv").write_text("mine")
    with pytest.raises(InputError, match="would be overwritten"):
        claim_folder(tmp_path, "simulate", study, ["curve.*"]).__enter__()


def test_an_edited_output_is_neither_overwritten_nor_deleted(study):
    folder = study.parent
    simulate(folder, study, "curve.csv", "deck.inp")
    for name in ("curve.csv", "deck.inp"):
        (folder / name).write_text("edited")
    before = contents(folder)
    with pytest.raises(InputError, match=r"curve\.csv has been changed since"):
        simulate(folder, study, "curve.csv")
    assert contents(folder) == before
    (folder / "curve.csv").unlink()
    with pytest.warns(StudyWarning, match=r"deck\.inp was edited, so it is kept"):
        simulate(folder, study, "curve.csv")
    with pytest.raises(InputError, match=r"deck\.inp was not written"):
        simulate(folder, study, "deck.inp")
    assert (folder / "deck.inp").read_text() == "edited"


def test_the_outputs_of_a_release_without_digests_are_kept_aside(study):
    folder, listing = study.parent, study.with_name(".fractune-simulate.json")
    simulate(folder, study, "curve.csv", "deck.inp")
    (folder / "deck.inp").write_text("edited")
    listing.write_text(json.dumps(json.loads(listing.read_text()) | {"digests": {}}))
    with pytest.warns(StudyWarning, match="moved to"):
        simulate(folder, study, "curve.csv")
    assert [path.read_text() for path in folder.glob("earlier/*/*")] == ["edited"]


def test_calibrating_again_keeps_what_was_edited_in_the_run(study, tmp_path):
    folder = tmp_path / "run"
    calibrate(folder, study)
    names = ["report.html", "study.toml", *open_run(folder).manifest.inputs]
    for name in names:
        (folder / name).write_text(f"# my {name}")
    with pytest.warns(StudyWarning, match="changed files were moved"):
        calibrate(folder, study, "again")
    assert [(folder / "earlier/1" / n).read_text() for n in names] == [f"# my {n}" for n in names]
    assert (folder / "report.html").read_text() == "again"
    assert open_run(folder).changed_inputs() == []
