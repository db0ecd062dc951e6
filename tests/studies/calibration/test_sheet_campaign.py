"""Every study on one small campaign with directions, shear and strain rates, from a known metal.

Each answer is compared with direct solves, and between one machine and a Dask cluster.
"""

import json
import shutil
import signal
import threading
from dataclasses import replace
from urllib.request import urlopen

import numpy as np
import pytest
from processes import dask_cluster
from restarts import assert_same, finish, interrupt, stored

from fractune.fem import Loading, Material, Stop, simulate
from fractune.studies import (
    StudyWarning,
    build_study,
    calibrate,
    compare,
    equivalence,
    explore,
    open_source,
    sensitivity,
    verify,
    whatif,
)
from fractune.surrogates import Curve

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("sheet campaign"),
    pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning"),
]

FIXED = {"E": 70e3, "nu": 0.3, "sigma_y": 250, "H": 600, "r_0": 0.7, "r_45": 1.0}
FIXED |= {"yield_exponent": 8, "hc_a": 1.5, "hc_c": 0.05, "zeta": 30, "l_f": 2.4}
TRUE = {"r_90": 1.1, "rate_C": 0.015, "eps_f": 0.15, "ductility_90": 0.75}
PRIORS = {"r_90": {"normal": [1.1, 0.05]}, "rate_C": [0.005, 0.025]}
PRIORS |= {"eps_f": [0.12, 0.2], "ductility_90": [0.6, 1.0]}
SHEET = {"kinematics": "finite", "analysis": "plane_stress", "thickness": 1, "element_size": 1.2}
NOTCH = {"shape": "dogbone", "width": 8, "parallel_length": 12, "notch_radius": 4, "notch_depth": 1}
SHEAR = {"shape": "shear", "width": 10, "length": 14}
# The shape, the direction and the strain rate of each test.
TESTS = {"across": (NOTCH, 90, 1e-3), "fast": (NOTCH, 0, 10.0), "shear": (SHEAR, 0, 1e-3)}


def solved(test, model="HC", **values):
    """A direct solve, with no store and no surrogate."""
    shape, direction, rate = TESTS[test]
    study = build_study("HC", specimen=SHEET | shape, parameters=FIXED | TRUE)
    known = FIXED | TRUE | values
    if model == "M2":
        known = {n: x for n, x in known.items() if not n.startswith(("hc_", "eps_f", "ductility"))}
    specimen = replace(study.specimen(), direction=direction)
    speed = rate * shape.get("parallel_length", shape.get("length"))
    loading = Loading(5, rate=speed, stop=Stop(0.3))
    found = simulate(specimen, Material.from_parameters(model, known), loading, study.controls)
    return Curve(found.displacement, found.force)


def study_in(folder, **changes):
    data = [
        {"file": f"{name}.csv", "name": name, "direction": direction, "strain_rate": rate}
        | {"channel": "extensometer", "specimen": "shear" if shape is SHEAR else "notch"}
        for name, (shape, direction, rate) in TESTS.items()
    ]
    specimens = {"notch": SHEET | NOTCH, "shear": SHEET | SHEAR}
    tables = {"specimen": SHEET | NOTCH, "specimens": specimens, "data": data}
    return build_study("HC", folder=folder, parameters=FIXED | PRIORS | changes, **tables)


def assert_close(curve, other, force=0.01, failure=0.02):
    assert curve.force.max() == pytest.approx(other.force.max(), rel=force)
    assert curve.displacement_at(0.5) == pytest.approx(other.displacement_at(0.5), rel=failure)


@pytest.fixture(scope="module")
def run(tmp_path_factory, executor):
    folder, rng = tmp_path_factory.mktemp("sheet"), np.random.default_rng(0)
    for test in TESTS:
        curve = solved(test).down_to(0.4)
        curve = curve.at(np.linspace(0, len(curve.force) - 1, 300))
        force = curve.force + rng.normal(0, 0.003 * curve.force.max(), 300)
        rows, header = np.column_stack([curve.displacement, force]), "Extensometer (mm),Force (N)"
        np.savetxt(folder / f"{test}.csv", rows, "%.6g", ",", header=header, comments="")
    return calibrate(study_in(folder), folder / "run", executor=executor)


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("cluster")) as (address, *_):
        yield address


@pytest.fixture(scope="module")
def remote(run, scheduler, tmp_path_factory):
    """A copy of the run, whose new solves the cluster makes."""
    folder = shutil.copytree(run, tmp_path_factory.mktemp("remote") / "run")
    return open_source(folder, executor=scheduler)


def test_it_finds_the_metal_and_reports_each_condition(run):
    assert run.trusted
    for name, true in TRUE.items():
        row = run.summary["parameters"][name]
        assert abs(row["mean"] - true) < 3 * row["sd"] < 0.2 * true
    page = (run.folder / "report.html").read_text()
    for words in ("Directions", "Strain rate", "across, 90°, 0.001 /s", "fast, 0°, 10 /s"):
        assert f">{words}</h" in page


def test_a_killed_run_on_a_cluster_ends_as_the_unbroken_local_one(run, scheduler, tmp_path):
    solves = shutil.copytree(run.folder / "solves", tmp_path / "run/solves")
    in_order = sorted(stored(tmp_path), key=lambda path: path.stat().st_mtime_ns)
    for path in in_order[:3] + in_order[-9:]:
        path.unlink()
    command = ["-c", "from fractune.studies.cli import main; main()", "calibrate"]
    command += [str(run.folder / "study.toml"), "-o", "run", "--scheduler", scheduler]
    interrupt(tmp_path, command, len(in_order) - 10, signal.SIGKILL)
    assert_same(finish(tmp_path, command), run)
    assert sorted(solves.glob("*/[0-9a-f]*.npz")) == sorted(in_order)


@pytest.mark.parametrize(
    ("test", "values"),
    [
        ("across", {"ductility_90": 0.77, "r_90": 1.12}),
        ("across", {"ductility_90": 0.6}),
        ("fast", {"rate_C": 0.025}),
        ("shear", {"yield_exponent": 2}),
    ],
)
def test_what_if_agrees_with_a_direct_solve_by_both_routes(run, remote, executor, test, values):
    here, there = (
        whatif(source, values, geometry=test).answer
        for source in (open_source(run, executor=executor), remote)
    )
    np.testing.assert_array_equal(here.curve.force, there.curve.force)
    assert_close(here.curve, solved(test, **here.values))
    crack, failure = (here.outcomes[f"{x}_displacement"].value for x in ("crack", "failure"))
    assert 0.5 * failure < crack <= failure


def test_a_shape_that_was_tested_twice_is_not_chosen_in_silence(run):
    with pytest.warns(StudyWarning, match=r"1 \(across, 90°, 0.001 /s\); 2 \(fast, 0°, 10 /s\)"):
        assert open_source(run).of_geometry("notch").geometry_words.startswith("geometry 1 of 3")


def test_more_solves_on_the_cluster_verify_it(remote, scheduler):
    found = verify(remote.path, solves=20, executor=scheduler)
    assert found.passed and all(abs(each.in_sds) < 0.5 for each in found.shifts.values())


def test_the_ductility_across_governs_the_break_across(remote):
    """The fracture strain across is the product of two parameters with ranges of equal ratio."""
    total = sensitivity(remote, geometry="across").total.sel(outcome="failure_displacement")
    for name in ("eps_f", "ductility_90"):
        assert total.sel(parameter=name) == pytest.approx(0.5, abs=0.1)
    assert total.sel(parameter="rate_C") < 0.02


def test_the_explorer_gives_the_answers_of_what_if(remote):
    with explore(remote, geometry="across") as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        setting, state = (
            json.load(urlopen(server.url + page)) for page in ("setting", "state?ductility_90=0.9")
        )
        server.shutdown()
    assert [each["name"] for each in setting["sliders"]] == list(PRIORS)
    assert "across, 90°" in setting["title"]
    curve = whatif(remote, {"ductility_90": 0.9}, geometry="across").answer.curve
    np.testing.assert_allclose(state["curve"], np.column_stack([curve.displacement, curve.force]))


def test_an_equivalent_model_keeps_the_yield_surface_and_the_rate_law(remote):
    found = equivalence(remote, "eps_f", [0.15], to=["M2"], within={"zeta": 30}, geometry="fast")
    [match], best = found.matches["M2"], remote.centre | {"eps_f": 0.15}
    assert_close(solved("fast", "M2", **best, **match.values), solved("fast", **best), 0.005, 0.03)


def test_the_evidence_prefers_the_true_exponent(run, scheduler, tmp_path):
    hill = study_in(run.folder.parent, yield_exponent=2)
    first, second = compare([hill, run], tmp_path, executor=scheduler).candidates
    assert first.name == "run" and first.log_evidence > second.log_evidence + 10
    assert first.rms < second.rms
