"""A campaign in two directions, on records that a known metal made: from the study to the
answers."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import Dogbone
from fractune.studies import InputError, StudyWarning, calibrate, load_study, predict, whatif
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.surrogates import Curve

FIXED = {"E": 70e3, "nu": 0.3, "H": 600, "hc_a": 1.6, "hc_c": 0.05, "zeta": 30, "l_f": 2.4}
FIXED |= {"r_0": 0.7, "r_45": 1.0}
TRUE = {"sigma_y": 250, "r_90": 1.1, "eps_f": 0.2, "ductility_90": 0.7}
SHAPE = {"width": 8, "thickness": 1, "parallel_length": 12, "notch_radius": 4, "notch_depth": 1}
SPECIMEN = "\n".join(
    ['[specimen]\nshape = "dogbone"', *(f"{k} = {x}" for k, x in SHAPE.items()), ""]
)
STUDY = f"""model = "HC"
{SPECIMEN}
[parameters]
sigma_y = [200, 300]
r_90 = {{ normal = [1.1, 0.05] }}
eps_f = {{ log_uniform = [0.1, 0.4] }}
ductility_90 = {{ log_uniform = [0.4, 1.6] }}
""" + "".join(f"{name} = {value}\n" for name, value in FIXED.items())


def solved(direction, **changes):
    specimen = Dogbone(**SHAPE).build(1.2, symmetry=direction % 90 == 0)
    material = Material.from_parameters("HC", FIXED | TRUE | changes)
    found = simulate(replace(specimen, direction=direction), material, Loading(5, stop=Stop(0.3)))
    return Curve(found.displacement, found.force)


def recorded(folder, name, direction, **changes):
    curve, rng = solved(direction, **changes).down_to(0.4), np.random.default_rng(len(name))
    curve = curve.at(np.linspace(0, len(curve.force) - 1, 300))
    rows = np.column_stack([curve.displacement, curve.force + rng.normal(0, 2, 300)])
    np.savetxt(folder / name, rows, "%.6g", ",", header="Extensometer (mm),Force (N)", comments="")
    return f'[[data]]\nfile = "{name}"\ndirection = {direction}\nchannel = "extensometer"\n'


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("directions")
    tests = recorded(folder, "along.csv", 0) + recorded(folder, "across.csv", 90)
    (folder / "study.toml").write_text(STUDY + tests)
    return calibrate(folder / "study.toml", folder / "run", workers=1)


pytestmark = pytest.mark.xdist_group("directions")


def test_it_finds_the_ductility_across_and_draws_it(run):
    assert run.trusted and run.summary["directions"] == [0, 90]
    for name, true in TRUE.items():
        assert (
            run.summary["parameters"][name]["q05"] < true < run.summary["parameters"][name]["q95"]
        )
    assert run.summary["parameters"]["ductility_90"]["sd"] < 0.08
    assert not any(
        "r_90" in verdict["answer"]
        for verdict in run.summary["verdicts"]
        if verdict["level"] != "good"
    )
    assert "<h2>Directions</h2>" in (run.folder / "report.html").read_text()


def test_only_an_untested_direction_is_warned_of_and_widens_the_band(run, tmp_path, recwarn):
    found = {}
    for direction in (90, 45):
        (tmp_path / "new.toml").write_text(f"{SPECIMEN}direction = {direction}")
        found[direction] = predict(run.folder, tmp_path / "new.toml").outcomes[
            "failure_displacement"
        ]
        assert any("pulled at" in str(each.message) for each in recwarn) == (direction == 45)
    assert found[90].value == pytest.approx(solved(90).displacement_at(0.5), rel=0.02)
    assert found[45].q05 < solved(45, ductility_45=0.85).displacement_at(0.5) < found[45].q95
    assert found[45].q95 / found[45].q05 > 1.15 * found[90].q95 / found[90].q05


def test_what_if_takes_the_new_parameters(run):
    values = TRUE | {"ductility_90": 0.9, "r_90": 1.15}
    found = whatif(run.folder, values, geometry=2).answer.curve.displacement_at(0.5)
    assert found == pytest.approx(solved(90, **values).displacement_at(0.5), rel=0.015)


@pytest.mark.slow
def test_one_more_repeat_starts_from_the_solves_and_ends_where_a_new_run_does(run, tmp_path):
    folder = shutil.copytree(run.folder.parent, tmp_path / "copy")
    with (folder / "study.toml").open("a") as file:
        file.write(recorded(folder, "across-2.csv", 90, eps_f=0.205))
    stored = len(list((folder / "run/solves").rglob("*.npz")))
    with pytest.warns(StudyWarning, match="earlier results"):
        warm = calibrate(folder / "study.toml", folder / "run", workers=1)
    cold = calibrate(folder / "study.toml", folder / "new", workers=1)
    new = len(list((folder / "run/solves").rglob("*.npz"))) - stored
    assert warm.trusted and 0 < new < 0.7 * len(list((folder / "new/solves").rglob("*.npz")))
    for name, row in cold.summary["parameters"].items():
        assert warm.summary["parameters"][name]["mean"] == pytest.approx(
            row["mean"], abs=0.25 * row["sd"]
        )
    assert warm.summary["parameters"]["r_90"]["sd"] < 1.3 * 0.05
    again = calibrate(folder / "study.toml", folder / "run", workers=1)
    assert again.summary["parameters"] == warm.summary["parameters"]


def test_directions_are_never_repeats_and_a_test_that_is_not_fitted_is_not_solved(tmp_path):
    tests = [recorded(tmp_path, f"{i}.csv", way) for i, way in enumerate((0, 90, 0, 45))]
    tests[2] = tests[2].replace("direction = 0", 'direction = "RD"')
    (tmp_path / "study.toml").write_text(STUDY + "".join(tests) + "fit = false\n")
    study = load_study(tmp_path / "study.toml")
    assert [len(each.records) for each in geometries_of(study)] == [2, 1]
    assert [study.specimen(test=test).mirrors for test in study.data[1::2]] == [("x", "y"), ()]


@pytest.mark.parametrize(
    ("line", "words"),
    [("yield_exponent = [2, 8]", "give 2, 6 or 8"), ("yield_90 = 1.02", "the r-values decide")],
)
def test_bad_parameters_name_their_place(tmp_path, line, words):
    (tmp_path / "study.toml").write_text(STUDY + line)
    with pytest.raises(InputError, match=rf"study.toml, line \d+.*{words}"):
        load_study(tmp_path / "study.toml")
