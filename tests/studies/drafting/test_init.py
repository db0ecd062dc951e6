"""`inspect` and `init`. The priors are held against the truth of curves that the solver made."""

import json
import math
import tomllib
from dataclasses import replace

import pytest
from tensile import CROSSHEAD, FORCE, GAUGE, U, lines, write
from typer.testing import CliRunner

from fractune import fem
from fractune.fem.shapes import RoundBar
from fractune.studies import Dimensions, InputError, init_study, load_study
from fractune.studies.cli import app

BAR = ["Diameter,5,mm", "Gauge length,25,mm"]


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False).stdout


def ranges(path):
    entries = tomllib.loads(path.read_text("utf-8"))["parameters"]
    pairs = {k: v["log_uniform"] if isinstance(v, dict) else v for k, v in entries.items()}
    return {name: pair for name, pair in pairs.items() if isinstance(pair, list)}


def test_inspect_gives_the_peak_as_recorded(tmp_path):
    path = write(tmp_path / "$a$.csv", "a,b\x1b[2J", lines(U + 1, -FORCE / 1e3))
    options = [
        "--force",
        2,
        "--displacement",
        "a",
        "--force-unit",
        "kN",
        "--displacement-unit",
        "mm",
    ]
    facts = json.loads(run("inspect", path, "--json", "--plot", tmp_path / "a.png", *options))
    assert (facts["rows"], facts["peak_force_N"], facts["displacement_at_peak_mm"]) == (
        81,
        12500,
        4.05,
    )
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    text = run("inspect", path, *options)
    assert "Moved the displacement by -1 mm" in text
    assert "\x1b" not in text
    with pytest.raises(InputError, match="--force-unit: 'mm' is not one of N"):
        run("inspect", path, "--force-unit", "mm")


@pytest.mark.parametrize("model", ["M1", "M2", "M3"])
def test_init_writes_a_study_that_loads(tmp_path, model):
    path = write(
        tmp_path / 'Prüfung "1" #2.csv', BAR, "Extensometer (mm),Load (N)", lines(U, FORCE)
    )
    text = run("init", path, "-o", tmp_path / "new/study.toml", "--model", model)
    assert "Check: ending" in text
    study = load_study(tmp_path / "new/study.toml")
    assert study.specimen().kinematics == "finite"
    assert study.specimen().area == pytest.approx(math.pi * 6.25)
    assert study.record(study.data[0]).ending == "broke"


def test_init_asks_for_what_is_missing_and_overwrites_nothing(tmp_path):
    path = write(tmp_path / "a.csv", "Extensometer (mm),Load (N)", lines(U, FORCE))
    with pytest.raises(InputError, match=r"--diameter.*--gauge-length"):
        init_study(path, tmp_path / "a.toml")
    sizes = Dimensions(width=10, thickness=2, gauge_length=25)
    with pytest.raises(InputError, match="exists already"):
        init_study(path, path, dimensions=sizes)
    draft = init_study(path, tmp_path / "a.toml", dimensions=sizes)
    assert tomllib.loads(draft.path.read_text())["specimen"]["analysis"] == "3d"


@pytest.mark.parametrize(
    ("names", "columns", "channel"),
    [
        ("Extension (mm),Load (N)", (CROSSHEAD, FORCE), "crosshead"),
        ("Extension (mm),Load (N)", (U, FORCE), "extensometer"),
        (
            "Extension (mm),Load (N),Strain 1 (%)",
            (CROSSHEAD, FORCE, 100 * U / GAUGE),
            "extensometer",
        ),
    ],
)
def test_init_settles_what_measured_the_displacement(tmp_path, names, columns, channel):
    draft = init_study(write(tmp_path / "a.csv", BAR, names, lines(*columns)), tmp_path / "a.toml")
    tables = tomllib.loads(draft.path.read_text())
    assert tables["data"][0]["channel"] == channel
    assert ("gauge_length" in tables["specimen"]) == (channel == "extensometer")
    low, high = ranges(draft.path)["E"]
    assert low < 160e3 * GAUGE / (math.pi * 6.25) < high


METALS = {
    "soft aluminium": ("finite", 69e3, 30, 25, 70, 14, 90, 40),
    "mild steel": ("finite", 210e3, 300, 250, 230, 16, 650, 10),
    "stainless steel": ("finite", 195e3, 280, 600, 700, 2.8, 1200, 100),
    "hard steel": ("finite", 205e3, 1700, 300, 380, 70, 900, 30),
    "titanium that softens slowly": ("finite", 110e3, 880, 500, 120, 30, 200, 0.5),
    "cast alloy that does not neck": ("small", 72e3, 190, 400, 70, 120, 8, 20),
}


@pytest.mark.parametrize("metal", METALS)
def test_the_priors_bracket_the_truth(tmp_path, metal):
    kinematics, *values = METALS[metal]
    truth = dict(zip(("E", "sigma_y", "H", "Q", "b", "psi_c", "zeta"), values, strict=True))
    solution = fem.simulate(
        replace(RoundBar(5, 30, 25).build(0.5), kinematics=kinematics),
        fem.Material.from_parameters("M2", truth | {"nu": 0.3, "l_f": 1}),
        fem.Loading(25.0 if kinematics == "finite" else 2.0, stop=fem.Stop()),
    )
    assert solution.status == "broken"
    rows = lines(solution.displacement, solution.force)
    path = write(tmp_path / "a.csv", BAR, "mm,N", rows)
    measured = ranges(init_study(path, tmp_path / "measured.toml").path)
    assert all(measured[k][0] < truth[k] < measured[k][1] for k in ("E", "psi_c", "zeta"))
    draft = init_study(path, tmp_path / "a.toml", hardening="formula")
    assert load_study(draft.path).specimen().kinematics == kinematics
    priors = ranges(draft.path)
    assert {
        k: priors[k] for k, value in truth.items() if not priors[k][0] < value < priors[k][1]
    } == {}


@pytest.mark.filterwarnings("ignore:.*modulus")
def test_init_refuses_a_curve_that_fits_no_metal(tmp_path):
    path = write(tmp_path / "a.csv", BAR, "Extensometer (mm),Load (N)", lines(U, FORCE / 1e3))
    with pytest.raises(InputError, match="unit or the gauge length is probably wrong"):
        init_study(path, tmp_path / "a.toml")
    assert not (tmp_path / "a.toml").exists()


@pytest.mark.filterwarnings("ignore:.*modulus")
def test_init_takes_a_modulus_from_the_rows_or_the_user_or_stops(tmp_path):
    path = write(
        tmp_path / "a.csv", BAR, "Extensometer (mm),Load (N)", lines(U + FORCE / 8e3, FORCE)
    )
    with pytest.raises(InputError, match=r"9\.\d+ GPa, which no metal.*crosshead"):
        run("init", path, "-o", tmp_path / "a.toml", "--channel", "extensometer")
    with pytest.raises(InputError, match="Give it in MPa"):
        run("init", path, "-o", tmp_path / "a.toml", "--modulus", 210)
    run("init", path, "-o", tmp_path / "a.toml", "--modulus", 210e3, "--channel", "crosshead")
    assert load_study(tmp_path / "a.toml").fixed["E"] == 210e3
