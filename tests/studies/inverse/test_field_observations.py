import shutil
from dataclasses import replace

import numpy as np
import pytest

from fractune import doe
from fractune.fem import Controls, simulate
from fractune.studies import InputError, StudyWarning, calibrate, load_study, open_calibration
from fractune.studies.inverse.emulator.ledger import Batch, Ledger
from fractune.studies.inverse.emulator.training import train
from fractune.studies.inverse.forward.model import solve_together
from fractune.studies.inverse.forward.progress import Progress
from fractune.studies.inverse.observations.field_observation import field_reading
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.studies.inverse.posterior.verification import MOST_ERROR, judge
from fractune.studies.inverse.problem import Problem
from fractune.studies.recheck.shifts import verify
from fractune.studies.records.field_maps import FieldTable, load_field_map
from fractune.surrogates.storage import save_snapshots

STRIP = """
model = "M2"
damage = false
[specimen]
shape = "dogbone"
width = 10
thickness = 1
parallel_length = 20
taper = 0
element_size = 5
[parameters]
E = [60e3, 80e3]
nu = [0.15, 0.45]
sigma_y = 300
H = 5000
[calibration]
regressor = "chaos"
[[data]]
file = "curve.csv"
"""
E, NU, AREA, FORCE = 70e3, 0.24, 10, 2000
POINTS = np.random.default_rng(0).uniform((-5, -8), (5, 8), (800, 2))


def save(path, header, *columns, **options):
    options = {"delimiter": ",", "comments": ""} | options
    np.savetxt(path, np.column_stack(columns), header=header, **options)


def elastic(points, nu=NU):
    return FORCE / (AREA * E) * points * [-nu, 1]


@pytest.fixture
def strip(tmp_path):
    """A bilinear record, and a camera's map of the elastic strip, which slipped and turned."""
    rng, u = np.random.default_rng(1), np.linspace(0, 0.3, 200)
    stress = np.minimum(E * u / 20, (300 + 5000 * u / 20) / (1 + 5000 / E))
    save(
        tmp_path / "curve.csv", "extensometer_mm,force_N", u, AREA * stress + rng.normal(0, 25, 200)
    )
    moved = elastic(POINTS) + [0.3, -0.1] + 1e-3 * POINTS[:, ::-1] * [-1, 1]
    save(tmp_path / "dic.csv", "x,y,u,v", POINTS, moved + rng.normal(0, 3e-4, moved.shape))
    (tmp_path / "curve.toml").write_text(STRIP)
    (tmp_path / "both.toml").write_text(STRIP + f'[[fields]]\nfile = "dic.csv"\nat_force = {FORCE}')
    return tmp_path


@pytest.mark.slow
def test_a_displacement_field_finds_the_poisson_ratio_that_the_curve_leaves_open(strip, executor):
    alone, both = (
        calibrate(strip / f"{name}.toml", strip / name, executor=executor).summary
        for name in ("curve", "both")
    )
    open_, found = alone["parameters"]["nu"], both["parameters"]["nu"]
    assert open_["sd"] == pytest.approx(0.3 / np.sqrt(12), rel=0.15)
    assert found["sd"] < open_["sd"] / 10
    assert abs(found["mean"] - NU) < 3 * found["sd"]
    assert both["verified"]
    assert [v["level"] for v in both["verdicts"] if v["key"] == "fields"] == ["good"]
    (strip / "dic.csv").unlink()
    again = verify(strip / "both", solves=20, executor=executor)
    assert again.shifts["nu"].new_mean == pytest.approx(found["mean"], abs=found["sd"])
    # It judges the surrogate that the chains used, and not one that it has fitted itself.
    run = open_calibration(strip / "both")
    (used,) = run.reading_surrogates
    with (run.folder / "readings.npz").open("wb") as file:
        save_snapshots([replace(used, mean=1.01 * used.mean)], file)
    assert again.passed and not verify(run.folder, solves=20, executor=executor).passed
    # Release 0.2 did not save it.
    manifest = run.run.manifest
    outputs = tuple(name for name in manifest.outputs if name != "readings.npz")
    manifest.model_copy(update={"outputs": outputs}).write(run.folder / "run.json")
    assert verify(run.folder, solves=20, executor=executor).passed


def test_a_biased_surrogate_of_a_map_fails_verification(strip, executor):
    study = load_study(strip / "both.toml")
    with doe.Runner(executor=executor) as runner:
        problem = Problem.of(study, geometries_of(study)).on(runner, Progress())
        ledger, rng = Ledger(problem.priors, problem.models, "chaos"), np.random.default_rng(0)
        scores = rng.standard_normal((20, len(problem.unknowns)))
        scores[:, :2] = [0, -0.52] + scores[:, :2] * np.repeat([1, 0.02], 10)[:, None]
        ledger.solve(Batch("design", scores[:16]))
        sound, fresh = train(problem, ledger, scores), ledger.solve(Batch("check", scores[16:]))
    (own,) = sound.of_readings
    biased = replace(own, reduced=replace(own.reduced, mean=1.01 * own.reduced.mean))
    errors = [judge(replace(sound, of_readings=(each,)), fresh).error for each in (own, biased)]
    assert errors[0] < MOST_ERROR < errors[1]


def test_a_map_does_not_keep_solves_from_branching(run, executor, tmp_path):
    """Each branch gives the map that a solve of its own gives."""
    folder = shutil.copytree(run.with_name("as-calibrated"), tmp_path / "run")
    bar = load_study(folder / "study.toml")
    made = simulate(bar.specimen(), bar.material(bar.medians), bar.loading(), Controls(frames=24))
    save(folder / "crack.csv", "x,y,damage", bar.specimen().mesh.points, made.frames[-1].d)
    with (folder / "study.toml").open("a") as file:
        file.write('[[fields]]\nfile = "crack.csv"\nquantity = "d"\nbroken = true')
    bar = load_study(folder / "study.toml")
    with doe.Runner(executor=executor) as runner:
        (model,) = Problem.of(bar, geometries_of(bar)).on(runner, Progress()).models
        points = [{"sigma_y": 300.0, "psi_c": x} for x in (10.0, 15.0)]
        (branches,), whole = solve_together([model], points, family=2), model.solve(points)
    for branch, own in zip(branches, whole, strict=True):
        assert branch.undamaged and branch.readings.keys() == {"map 1 (crack.csv)"}
        np.testing.assert_allclose(
            *(x.readings["map 1 (crack.csv)"] for x in (branch, own)), atol=0.03
        )


def test_a_denser_map_does_not_claim_more(strip):
    specimen, sds = load_study(strip / "curve.toml").specimen(), []
    for count in (800, 8000):
        rng = np.random.default_rng(count)
        points = rng.uniform((-5, -8), (5, 8), (count, 2))
        save(strip / "m.csv", "x,y,u,v", points, elastic(points) + rng.normal(0, 3e-4, (count, 2)))
        seen = field_reading(FieldTable(file=strip / "m.csv", at_force=FORCE), specimen)
        sds.append(np.sqrt(np.trace(seen.likelihood.noise)))
    assert sds[1] == pytest.approx(sds[0], rel=0.1)


def test_a_crack_map_favours_the_length_scale_that_made_it(study, tmp_path):
    bar = load_study(study)

    def solved(l_f):
        material = bar.material(bar.medians | {"l_f": l_f})
        return simulate(bar.specimen(), material, bar.loading(), Controls(frames=24))

    nodes, made = bar.specimen().mesh.points, solved(2.0)
    save(tmp_path / "crack.csv", "x;y;damage", -nodes, made.frames[-1].d, delimiter=";")
    table = FieldTable(file=tmp_path / "crack.csv", quantity="d", at_displacement=9.0)
    seen = field_reading(table, bar.specimen())
    np.testing.assert_allclose(seen.read(made), seen.values, atol=1e-6)
    assert np.abs(seen.read(solved(1.0)) - seen.values).max() > 0.1


def test_pixels_of_a_turned_image_become_the_specimens_axes(tmp_path):
    # The specimen lies along the image's x axis, with its top to the right.
    pixels, moves = POINTS[:, ::-1] / 0.02 + [640, 480], elastic(POINTS)[:, ::-1] / 0.02
    sigma = np.where(np.arange(len(POINTS)) < 10, -1, 0.01)
    save(
        tmp_path / "a.txt",
        '"X [px]"\t"Y [px]"\t"U"\t"V"\t"sigma"',
        pixels,
        moves,
        sigma,
        delimiter="\t",
    )
    keys = {"file": tmp_path / "a.txt", "broken": True, "origin": (640, 480), "flip_y": True}
    with pytest.raises(InputError, match="in pixels"):
        load_field_map(FieldTable(**keys))
    found = load_field_map(FieldTable(**keys, scale=0.02, angle=90))
    np.testing.assert_allclose(found.points, POINTS[10:], atol=1e-9)
    np.testing.assert_allclose(found.values, elastic(POINTS[10:]), atol=1e-9)


def test_losing_many_points_is_not_silent(tmp_path):
    save(tmp_path / "a.csv", "x,y,u,v", POINTS, elastic(POINTS) * (np.arange(800) < 600)[:, None])
    with pytest.warns(StudyWarning, match="200 of its 800 rows"):
        assert len(load_field_map(FieldTable(file=tmp_path / "a.csv", broken=True)).points) == 600


def test_units_in_the_headings_are_used(tmp_path):
    header = "id,x [mm],y [mm],displacement_x [µm],displacement_y [µm]"
    save(
        tmp_path / "a.csv", header, np.arange(800), POINTS, 1e3 * elastic(POINTS), encoding="utf-8"
    )
    found = load_field_map(FieldTable(file=tmp_path / "a.csv", broken=True))
    np.testing.assert_allclose(found.values, elastic(POINTS))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("at_force = 2000", "", "say when it was taken"),
        ("dic.csv", "gone.csv", "there is no file"),
        ("at_force", "origin = [40, 0]\nat_force", "100% of the points are off the specimen"),
        ("at_force", 'ux = "U_x"\nat_force', "no column could be 'U_x'"),
        ("at_force", 'quantity = "d"\nvalue = 1\nat_force', "d must run from 0"),
    ],
)
def test_a_bad_map_is_refused_before_any_solve(strip, old, new, words):
    path = strip / "both.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        calibrate(path, strip / "run")
    assert not list(strip.glob("run/solves/*"))
