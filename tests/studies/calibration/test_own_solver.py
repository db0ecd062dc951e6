"""A user's own solver: one that aborts, hangs or is missing, and what can be asked of its run."""

import json
import runpy
import shutil
import subprocess
import sys
import time
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from fractune import doe
from fractune.mcmc import Normal, Uniform
from fractune.studies import (
    InputError,
    Measurement,
    Program,
    RunError,
    StudyWarning,
    calibrate_function,
    open_calibration,
    open_source,
    sensitivity,
    verify,
    whatif,
)
from fractune.studies.inverse.forward.function_model import FunctionModel, identity
from fractune.studies.runs import own_model

ROOT = Path(__file__).parents[3]
JOINT = """
import numpy as np

def joint(values):
    u = np.linspace(0, 4, 400)
    force = values["strength"] * np.tanh(20e3 * u / values["strength"])
    return u, force / (1 + np.exp((u - values["slip"]) / 0.05))
"""
TRUTH = {"strength": 5000, "slip": 2}
PRIORS = {"strength": Uniform(3000, 8000), "slip": Uniform(1, 3)}


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    path = tmp_path_factory.mktemp("own") / "my model.py"
    path.write_text(JOINT)
    return path


@pytest.fixture(scope="module")
def joint(script):
    return runpy.run_path(script, run_name="__main__")["joint"]


@pytest.fixture(scope="module")
def test(joint):
    u, force = joint(TRUTH)
    return Measurement(u[:220], force[:220] + np.random.default_rng(1).normal(0, 25, 220))


@pytest.fixture(scope="module")
def run(joint, test, script):
    return calibrate_function(joint, PRIORS, test, script.parent / "run", workers=1)


@pytest.fixture
def later(run, tmp_path, monkeypatch):
    """The run as another process finds it."""
    monkeypatch.setattr(own_model, "_known", {})
    return shutil.copytree(run.folder, tmp_path / "run")


@pytest.mark.slow
def test_curves_that_are_cut_short_count_as_failed(joint, test, run, tmp_path):
    def aborting(values):
        rng = np.random.default_rng(zlib.crc32(repr(values).encode()))
        end = rng.integers(40, 400) if rng.random() < 0.25 else 400
        return [column[:end] for column in joint(values)]

    found = calibrate_function(aborting, PRIORS, test, tmp_path, workers=1)
    ends = [aborting(solve.values) for solve in found.solves]
    short = [u[-1] < 2.1 and force[-1] > force.max() / 2 for u, force in ends]
    assert [solve.failure is not None for solve in found.solves] == short
    assert found.summary["failed_solves"] == sum(short) >= 3
    for name, whole in run.summary["parameters"].items():
        row = found.summary["parameters"][name]
        assert row["mean"] == pytest.approx(whole["mean"], abs=whole["sd"])
        assert row["sd"] == pytest.approx(whole["sd"], rel=0.3)


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (
            lambda values: subprocess.run(["no-such-solver"]),
            r"your script, line \d+\): FileNotFoundError.*no-such-solver",
        ),
        (lambda values: values["slap"], "KeyError: 'slap'"),
        (lambda values: ([0, 1], [0, 1]), "ends at 1 mm under 100% of its peak force, short of"),
    ],
)
def test_when_every_call_fails_the_cause_is_shown(function, words, test, tmp_path):
    with pytest.raises(RunError, match=rf"all \d+ solves failed.*{words}") as error:
        calibrate_function(function, PRIORS, test, tmp_path, workers=1)
    assert "prior" not in str(error.value)


def test_a_programs_last_words_are_kept():
    def refusing(values):
        subprocess.run(
            [sys.executable, "-c", "exit('no licence')"], check=True, capture_output=True
        )

    with doe.Runner(workers=1, attempts=1) as runner:
        (failure,) = FunctionModel(refusing, "", 0, runner=runner).solve([{}])
    assert failure.reason.endswith("It said: no licence")


@pytest.mark.slow
def test_a_call_that_hangs_fails_at_the_time_limit(joint, test, tmp_path):
    def hanging(values):
        time.sleep(600 * (values["strength"] > 7700))
        return joint(values)

    found = calibrate_function(hanging, PRIORS, test, tmp_path, workers=1, time_limit=1.5)
    failures = {s.failure for s in found.solves if s.values["strength"] > 7700}
    assert failures == {"stopped at the time limit of 1.5 s"}


def test_whatif_gives_the_functions_curve(run, joint):
    values = {"strength": 5200, "slip": 2.05}
    found = whatif(run.folder, values, check=True)
    _, force = joint(values)
    assert found.answer.check.curve.force == pytest.approx(force)
    assert found.answer.outcomes["peak_force"].value == pytest.approx(force.max(), rel=0.01)
    assert found.answer.outcomes["failure_displacement"].value == pytest.approx(2.05, rel=0.01)
    with pytest.raises(InputError, match=r"no parameter E\. Choose from strength, slip"):
        whatif(run.folder, {"E": 1})


def assert_each_governs_its_outcome(result):
    assert result.total.sel(outcome="peak_force").values == pytest.approx([1, 0], abs=0.03)
    failure = result.total.sel(outcome="failure_displacement")
    assert failure.values == pytest.approx([0, 1], abs=0.03)


def test_the_commands_work_from_the_folder_alone(later, fractune, tmp_path):
    assert fractune("whatif", later, "--sweep", "all", "-o", tmp_path / "out")[0] == 0
    rows = np.genfromtxt(tmp_path / "out/sweeps.csv", delimiter=",", names=True)
    assert rows["force_N"].max() == pytest.approx(8000, rel=0.03)
    with pytest.warns(StudyWarning, match="only the run's own"):
        assert_each_governs_its_outcome(sensitivity(later))
    status, text = fractune("verify", later)
    assert (status, "--function" in text) == (2, True)


def test_new_solves_take_the_same_function(later, script, fractune):
    status, _ = fractune("verify", later, "--function", f"{script}:joint", "--workers", 1)
    found = json.loads((later / "verify.json").read_text())
    assert (status == 0) == found["conclusion"].startswith("Verified")
    assert (found["verification"]["draws"], found["verification"]["failed"]) == (44, 0)
    for name, row in found["shifts"].items():
        assert row["new_mean"] == pytest.approx(TRUTH[name], abs=row["sd"])
    with pytest.raises(InputError, match="not the function that was calibrated"):
        verify(later, function=lambda values: 0)


@pytest.mark.slow
def test_sensitivity_adds_solves_if_it_has_the_function(later, run, joint):
    result = sensitivity(open_source(later, function=joint, workers=1))
    assert result.solves > len(run.solves)
    assert_each_governs_its_outcome(result)


def test_a_prior_of_the_users_own_class_is_kept(joint, test, run, later):
    class Squared:
        bounds = 0, 1

        def value(self, score):
            return ndtr(score) ** 2

    priors = {"a": Squared(), "b": Normal(3, 1, low=0)}
    own_model.OwnModel(priors, [test], None, "", "", None).write(open_calibration(later).run, joint)
    read = own_model.OwnModel.read(later).priors
    assert read["b"] == priors["b"]
    assert read["a"].score(np.array([0.01, 0.5])) == pytest.approx(ndtri([0.1, 0.5**0.5]), abs=1e-4)


def test_the_stored_format_opens(tmp_path):
    shutil.copy(ROOT / "tests/fixtures/function-format-1.json", tmp_path / "function.json")
    own = own_model.OwnModel.read(tmp_path)
    assert (own.priors, own.time_limit) == (PRIORS, 60)
    assert own.tests[0].force.max() == pytest.approx(5000, rel=0.01)


def program(folder, code, template="k = {{k}}", **options):
    (folder / "in put.txt").write_text(template)
    (folder / "solver.py").write_text(f"k = float(open('in put.txt').read()[4:])\n{code}")
    command = [sys.executable, "solver.py", "$HOME; > out.txt"]
    return Program(
        folder / "in put.txt", command, "out.txt", files=[folder / "solver.py"], **options
    )


@pytest.mark.parametrize("row", ["{}, 7, {}", "  {}\\t7   {} # ok", "{};7;{}"])
def test_a_program_fills_runs_and_reads(tmp_path, row):
    code = f"""import sys
assert sys.argv[1] == "$HOME; > out.txt"
rows = ["{row}".format(u, k * u) for u in (0, 1, 2)]
print("u", "F", *rows, sep="\\n", file=open("out.txt", "w"))
"""
    u, force = program(tmp_path, code, columns=(1, 3))({"k": 1e-5 / 3})
    assert force == pytest.approx(np.array(u) * 1e-5 / 3, rel=1e-11)
    assert list(u) == [0, 1, 2]
    assert not (tmp_path / "out.txt").exists()


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("exit('too many cutbacks')", "(?s)ended with status 1.*too many cutbacks"),
        ("print('*ERROR in input')", r"(?s)wrote no out.txt.*\*ERROR in input"),
        ("open('out.txt', 'w').write('1 2\\n2 *****\\n3 4')", "out.txt, line 2 has no numbers"),
        ("open('out.txt', 'w').write('u F\\n1 *****\\n3 4')", "out.txt, line 2 has no numbers"),
    ],
)
def test_a_programs_fault_is_named(tmp_path, code, words):
    with pytest.raises(RuntimeError, match=words):
        program(tmp_path, code)({"k": 1})


def test_a_program_is_known_by_its_files_and_checked_against_the_priors(tmp_path, test):
    first, same, other = (identity(program(tmp_path, code), "") for code in ("1", "1", "2"))
    assert first == same != other
    with pytest.raises(InputError, match="differ in k, slip, strength"):
        calibrate_function(program(tmp_path, ""), PRIORS, test, tmp_path / "run")
    with pytest.raises(FileNotFoundError, match="'no-such-solver' was not found"):
        Program(tmp_path / "in put.txt", ["no-such-solver"], "out")({"k": 1})


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
def test_the_calculix_recipe_recovers_its_parameters(tmp_path, fractune):
    folder = shutil.copytree(ROOT / "docs/guides/calculix", tmp_path / "recipe")
    subprocess.run([sys.executable, "recipe.py"], cwd=folder, check=True)
    found = open_calibration(folder / "run")
    assert found.trusted
    for name, truth in {"yield_stress": 400, "stress_at_10_percent": 550}.items():
        row = found.summary["parameters"][name]
        assert abs(row["mean"] - truth) < 3 * row["sd"] < 0.03 * truth
    # The deck's own scale: the thinnest section yields first, at about the yield stress.
    knee = np.interp(0.06, *np.loadtxt(folder / "run/fit.csv", delimiter=",", skiprows=1).T)
    assert knee == pytest.approx(400 * np.pi * 2.93**2, rel=0.03)
    origin = json.loads((folder / "run/function.json").read_text())["origin"]
    assert fractune("verify", folder / "run", "--function", folder / "run" / origin)[0] == 0
