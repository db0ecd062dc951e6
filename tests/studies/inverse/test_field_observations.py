from dataclasses import replace

import numpy as np
import pytest

from fractune import doe
from fractune.fem import Controls, simulate
from fractune.studies import InputError, StudyWarning, calibrate, load_study
from fractune.studies.inverse.forward.progress import Progress
from fractune.studies.inverse.observations.field_observation import FieldObservation
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.studies.inverse.posterior.ledger import Ledger
from fractune.studies.inverse.posterior.unknowns import problem_of
from fractune.studies.inverse.posterior.verification import MOST_ERROR
from fractune.studies.recheck.shifts import verify
from fractune.studies.records.field_maps import FieldTable, load_field_map
from fractune.surrogates.snapshots import SnapshotSurrogate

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
    shift = verify(strip / "both", solves=20, executor=executor).shifts["nu"]
    assert shift.new_mean == pytest.approx(found["mean"], abs=found["sd"])


def test_verify_judges_the_surrogate_of_the_map_that_the_chains_used(strip, executor, monkeypatch):
    fit, fitted = SnapshotSurrogate.fit, []

    def recording(*arguments):
        fitted.append(fit(*arguments))
        return fitted[-1]

    monkeypatch.setattr(SnapshotSurrogate, "fit", recording)
    calibrate(strip / "both.toml", strip / "run", executor=executor)
    used = fitted[-1]
    verify(strip / "run", solves=20, executor=executor)
    np.testing.assert_array_equal(fitted[-1].regressor.inputs, used.regressor.inputs)
    np.testing.assert_array_equal(fitted[-1].mean, used.mean)


def test_a_biased_surrogate_of_a_map_fails_verification(strip, executor):
    study = load_study(strip / "both.toml")
    with doe.Runner(doe.Store(strip / "solves"), executor=executor) as runner:
        problem, _ = problem_of(study, geometries_of(study), runner, Progress())
        ledger, rng = Ledger(problem, Progress()), np.random.default_rng(0)
        scores = rng.standard_normal((16, len(problem.unknowns)))
        scores[:, :2] = [0, -0.52] + scores[:, :2] * np.repeat([1, 0.02], 8)[:, None]
        solves = ledger.solve(scores, "design")
        (rom,) = problem.maps.fit(solves[:12], "chaos")
        biased = replace(rom, mean=1.01 * rom.mean)
        errors = [problem.maps.errors((each,), solves[12:])[0] for each in (rom, biased)]
    assert errors[0] < MOST_ERROR < errors[1]


def test_a_denser_map_does_not_claim_more(strip):
    specimen, sds = load_study(strip / "curve.toml").specimen(), []
    for count in (800, 8000):
        rng = np.random.default_rng(count)
        points = rng.uniform((-5, -8), (5, 8), (count, 2))
        save(strip / "m.csv", "x,y,u,v", points, elastic(points) + rng.normal(0, 3e-4, (count, 2)))
        seen = FieldObservation.of(FieldTable(file=strip / "m.csv", at_force=FORCE), specimen)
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
    seen = FieldObservation.of(table, bar.specimen())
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
