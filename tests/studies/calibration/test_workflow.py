"""Calibrations of the FE model, from the study file to the run folder."""

import json
import shlex
import shutil
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from html.parser import HTMLParser
from importlib import metadata

import numpy as np
import pytest
from small_study import STUDY, TRUTH, write_study
from typer.testing import CliRunner

from fractune import studies
from fractune.fem import simulate
from fractune.fem.meshes.files import write_inp
from fractune.fem.shapes import RoundBar
from fractune.mcmc.diagnostics import arviz
from fractune.studies import InputError
from fractune.studies.cli import app
from fractune.studies.inverse.forward.branching import similarity_of
from fractune.studies.inverse.forward.experiment import Experiment
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.surrogates.groups import Groups

RECORD = "a&b <i>$x$.csv"


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def calibrate(study, output):
    with ThreadPoolExecutor(1) as here:
        return studies.calibrate(study, output, executor=here)


def assert_recovered(summary, truths=TRUTH, within=0.1):
    assert summary["verified"] and summary["converged"]
    for name, truth in truths.items():
        found = summary["parameters"][name]
        assert abs(found["mean"] - truth) < 3 * found["sd"] < within * truth


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    study = write_study(tmp_path_factory.mktemp("bar"), record=RECORD)
    result = command("calibrate", study, "-o", study.parent / "run", "--workers", 1)
    assert result.exit_code == 0, result.output
    assert "solves done" in result.stderr and "sigma_y" in result.stdout
    return studies.open_calibration(study.parent / "run")


def test_the_values_that_made_the_record_are_recovered(run):
    assert_recovered(run.summary)
    stored = [len(each.point.get("materials", [each])) for each in run.run.store]
    assert run.summary["fe_solves"] == sum(stored) == len(run.solves) + 1  # on a finer mesh


def test_the_summary_is_what_arviz_makes_of_the_posterior(run):
    table = arviz().summary(arviz().from_netcdf(run.folder / "posterior.nc"), round_to="none")
    for name, row in run.summary["parameters"].items():
        ours = [row[key] for key in ("mean", "sd", "r_hat", "ess")]
        assert ours == pytest.approx(list(table.loc[name, ["mean", "sd", "r_hat", "ess_bulk"]]))
        assert row["q05"] == pytest.approx(np.quantile(run.draws[name], 0.05))


def test_fit_csv_is_the_full_solve_at_the_best_parameters(run):
    best = {name: row["best"] for name, row in run.summary["parameters"].items()}
    again = simulate(run.study.specimen(), run.study.material(best), run.study.loading())
    table = np.genfromtxt(run.folder / "fit.csv", delimiter=",", names=True)
    u = np.linspace(0, table["displacement_mm"][-3], 200)
    expected = np.interp(u, again.displacement, again.force)
    assert np.interp(u, table["displacement_mm"], table["force_N"]) == pytest.approx(
        expected, rel=2e-3
    )


def test_the_report_needs_no_other_file_and_keeps_names_as_text(run):
    class Page(HTMLParser):
        tags, text = [], []

        def handle_starttag(self, tag, attrs):
            self.tags.append((tag, dict(attrs)))

        def handle_data(self, data):
            self.text.append(data)

    page = Page()
    page.feed((run.folder / "report.html").read_text(encoding="utf-8"))
    links = [attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs]
    assert len(links) > 5 and all(link.startswith("data:") for link in links)
    assert not {"script", "i"} & {tag for tag, _ in page.tags}
    text = "".join(page.text)
    assert RECORD in text
    assert text.index("May I use it?") < text.index("Parameters") < text.index("R-hat (at")


@pytest.mark.slow
def test_the_report_repeats_what_was_assumed_of_a_mesh_file(tmp_path):
    shape = STUDY[STUDY.index("shape =") : STUDY.index("[parameters]")]
    text = STUDY.replace(shape, 'mesh = "bar.inp"\nanalysis = "axisymmetric"\n')
    text = text.replace("[55e3, 90e3]", "70e3").replace("[8, 18]", "12")
    mesh = RoundBar(4, 12).build(1).mesh
    write_inp(replace(mesh, node_sets={}), tmp_path / "bar.inp", "axisymmetric")
    with pytest.warns(studies.StudyWarning):
        run = calibrate(write_study(tmp_path, text, source=(text, TRUTH)), tmp_path / "run")
    assert "leaves a grip open" in (run.folder / "report.html").read_text(encoding="utf-8")


def test_verify_confirms_the_run_and_measures_a_finer_mesh(run, tmp_path):
    moved = shutil.copytree(run.folder, tmp_path / "moved")
    with ThreadPoolExecutor(1) as here:
        same = studies.verify(moved, solves=20, executor=here)
        finer = studies.verify(moved, refinement=2, solves=3, executor=here)
    assert same.verification.passed
    assert all(abs(shift.in_sds) < 0.3 for shift in same.shifts.values())
    assert json.loads((moved / "verify.json").read_text())["passed"] is True
    stored = json.loads((moved / "verify-refined-2.json").read_text())
    assert stored["conclusion"] == finer.conclusion
    assert stored["passed"] == stored["conclusion"].startswith("The finer mesh changes little")


@pytest.mark.slow
def test_verify_predicts_the_calibration_on_the_finer_mesh(run, tmp_path):
    finer = studies.verify(shutil.copytree(run.folder, tmp_path / "moved"), refinement=2)
    text = STUDY.replace("element_size = 1", "element_size = 0.5")
    direct = calibrate(write_study(tmp_path, text), tmp_path / "run").summary["parameters"]
    for name, shift in finer.shifts.items():
        assert shift.new_mean == pytest.approx(direct[name]["mean"], abs=0.5 * shift.sd)


@pytest.mark.slow
def test_compare_prefers_the_model_that_made_the_data(run, tmp_path):
    text = STUDY.replace("M2", "M1").replace(
        "psi_c = [8, 18]\nzeta = 2", "G_c = [2, 40]\nalpha_crit = 0.03"
    )
    result = command(
        "compare", write_study(tmp_path, text, name="M1.toml"), run.folder, "-o", tmp_path / "c"
    )
    first, second = json.loads((tmp_path / "c/compare.json").read_text())["candidates"]
    assert (first["model"], second["model"]) == ("M2", "M1")
    assert first["probability"] > 0.99 and first["rms"] < second["rms"]
    assert "the data prefer it" in result.stdout


def test_compare_gives_equal_runs_equal_odds_and_refuses_other_data(run, tmp_path):
    twin = shutil.copytree(run.folder, tmp_path / "twin")
    result = studies.compare([run.folder, twin], tmp_path / "c")
    assert [c.probability for c in result.candidates] == pytest.approx([0.5, 0.5])
    assert "too little to choose" in result.conclusion
    other = write_study(tmp_path / "other")
    other.write_text(other.read_text().replace("stopped", "broke"))
    with pytest.raises(InputError, match="differ in their data"):
        studies.compare([run.folder, other], tmp_path / "d")


@pytest.mark.slow
@pytest.mark.parametrize("order", ["E-P-D", "E-P-DP", "E-D-PD"])
def test_the_steps_lead_to_the_joint_posterior(run, tmp_path, order):
    study = write_study(tmp_path, more=f"[calibration]\nscheme = '{order}'")
    summary = calibrate(study, tmp_path / "run").summary
    assert_recovered(summary)
    print(f"{order}: {summary['fe_solves']} solves; joint: {run.summary['fe_solves']}")
    assert [step["mechanism"] for step in summary["steps"]][1] == (
        "fracture" if order == "E-D-PD" else "yield"
    )
    assert summary["steps"][0]["parameters"]["E"]["mean"] == pytest.approx(TRUTH["E"], rel=0.02)
    for name, joint in run.summary["parameters"].items():
        # A posterior that counted the steps' data again would be narrower.
        assert summary["parameters"][name]["sd"] == pytest.approx(joint["sd"], rel=0.2)
        assert summary["parameters"][name]["mean"] == pytest.approx(
            joint["mean"], abs=0.3 * joint["sd"]
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "parameters", "truth"),
    [
        ("AT2", "G_c = [10, 40]\nl_f = 2", {"G_c": 20}),
        (
            "M3",
            "sigma_y = 320\nH = 900\nl_p = 1\nw_0 = [15, 35]\nzeta = 2\nl_f = [2, 3]",
            {"w_0": 24, "l_f": 2.4},
        ),
    ],
)
def test_other_models_are_calibrated_too(tmp_path, model, parameters, truth):
    text, truth = (
        STUDY.partition("sigma_y")[0].replace("M2", model) + parameters + "\n",
        truth | {"E": 7e4},
    )
    study = write_study(tmp_path, text, source=(text, truth))
    assert_recovered(calibrate(study, tmp_path / "run").summary, truth, within=0.22)


@pytest.mark.parametrize(
    ("edits", "more", "message"),
    [
        ({"M2": "M1", "psi_c": "G_c", "zeta": "alpha_crit"}, "scheme = 'E-D-PD'", "M1 does not"),
        ({"[55e3, 90e3]": "7e4", "[250, 400]": "300", "[8, 18]": "9"}, "", "nothing to calibrate"),
        ({}, "chains_on = 'fe'\nmax_solves = 60", "max_solves = 60 is too few"),
    ],
)
def test_a_study_that_cannot_be_calibrated_is_refused_before_any_solve(
    tmp_path, edits, more, message
):
    text = STUDY
    for old, new in edits.items():
        text = text.replace(old, new)
    with pytest.raises(InputError, match=message):
        calibrate(write_study(tmp_path, text, more=f"[calibration]\n{more}"), tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_repeats_share_a_geometry_and_are_scaled_to_it(tmp_path):
    more = "".join(
        f"[[data]]\nfile = 'test.csv'\nspecimen = {{ diameter = {d} }}\n" for d in (4.04, 4.5)
    )
    repeats, other = geometries_of(studies.load_study(write_study(tmp_path, more=more)))
    first, second = repeats.observation.tests
    assert len(other.records) == 1
    assert second.force == pytest.approx(first.force / 1.01**2)


@pytest.mark.parametrize(("kinematics", "inputs"), [("small", 2), ("finite", 3)])
def test_the_surrogate_uses_only_the_similarity_laws_that_hold(tmp_path, kinematics, inputs):
    text = STUDY.replace("H = 900", "H = [500, 1500]")
    text = text.replace("[parameters]", f"kinematics = '{kinematics}'\n[parameters]")
    study = studies.load_study(write_study(tmp_path, text))
    points = np.array(
        [
            p.value(np.random.default_rng(i).normal(size=9))
            for i, p in enumerate(study.priors.values())
        ]
    ).T
    similarity = similarity_of(study, Experiment.of(study, 1.0, 0.5))
    assert len(Groups.choose(list(study.priors), points, similarity, ()).columns) == inputs


def test_the_help_describes_each_command_in_full_and_the_version_is_the_packages():
    listing = " ".join(command("--help").stdout.split())
    assert "Find the parameters, with their uncertainty, from a study's tests." in listing
    assert command("--version").stdout.split() == ["fractune", metadata.version("fractune")]


def test_the_command_that_an_example_suggests_survives_the_shell(tmp_path):
    folder = tmp_path / "my $first test"
    words = shlex.split(command("example", "tensile", folder).stdout.partition("Next:")[2])
    assert words == ["fractune", "calibrate", str(folder / "study.toml"), "-o", str(folder / "run")]


def test_an_example_is_written_once_and_never_over_a_changed_file(tmp_path):
    assert "notched" in command("example").stdout
    assert command("example", "notched", tmp_path).exit_code == 0
    assert studies.load_study(tmp_path / "study.toml").model == "M2"
    (tmp_path / "study.toml").write_text("mine")
    with pytest.raises(InputError, match="differs"):
        studies.write_example("notched", tmp_path)
    assert (tmp_path / "study.toml").read_text() == "mine"
