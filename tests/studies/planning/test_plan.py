import csv
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from fractune.studies import InputError, StudyWarning, load_study, open_source, plan
from fractune.studies.planning.candidates import candidates_of, directions_for
from fractune.studies.planning.catalogue import Stock

SHEET = """
model = "HC"
[specimen]
shape = "dogbone"
width = 8
thickness = 1
parallel_length = 24
gauge_length = 20
element_size = 1.2
kinematics = "finite"
[parameters]
E = 200000
nu = 0.3
sigma_y = [450, 550]
eps_0 = 0.01
n = 0.15
eps_f = { log_uniform = [0.2, 0.4] }
hc_a = [1, 2]
hc_c = [0, 0.17]
zeta = 50
l_f = 2.4
"""
NOTCH = """
[specimen]
shape = "round_bar"
diameter = 6
parallel_length = 10
gauge_length = 8
notch_radius = 1
"""


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def rows_in(folder):
    with (folder / "plan.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def sheet(tmp_path_factory, executor):
    study = written(tmp_path_factory.mktemp("sheet"), "sheet.toml", SHEET)
    return open_source(study, executor=executor)


@pytest.fixture(scope="module")
def first(sheet):
    return plan(sheet, count=3, output=sheet.path.with_name("plan"))


@pytest.fixture(scope="module")
def bar(run, tmp_path_factory):
    return shutil.copytree(run.with_name("as-calibrated"), tmp_path_factory.mktemp("bar") / "run")


def test_a_first_campaign_starts_with_the_flow_curve_and_then_spreads_out(first, sheet):
    smooth, *others = first.chosen
    assert smooth.specimen == "smooth-RD"
    assert "shear" in [order.shape for order in others]
    assert len({order.specimen for order in first.chosen}) == 3
    assert len(first.ranking) == 18
    total = sum(order.expected_narrowing for order in first.chosen)
    assert others[-1].width == pytest.approx(first.width * (1 - total))
    rows = rows_in(sheet.path.with_name("plan"))
    assert [row["specimen"] for row in rows] == [order.specimen for order in first.ranking]
    rest = [float(row["expected_narrowing"]) for row in rows[2:]]
    assert rest == sorted(rest, reverse=True)


def test_the_machine_is_sized_for_the_load_at_which_the_strongest_metal_necks(first):
    """Considère's condition, for Swift's law."""
    strain = 0.15 - 0.01
    peak = 8 * 500 * (1 + strain / 0.01) ** 0.15 * np.exp(-strain)
    smooth = first.chosen[0]
    assert smooth.peak_force == pytest.approx(peak, rel=0.01)
    assert smooth.machine_force == pytest.approx(1.2 * peak * 545 / 500, rel=0.01)
    assert smooth.machine_travel > 1.5 * smooth.break_displacement > 1.5 * 20 * strain


def test_the_pasted_tables_give_the_specimens_that_were_planned(first, sheet, tmp_path):
    folder = sheet.path.with_name("plan")
    tables = (folder / "data.toml").read_text("utf-8")
    for test in tomllib.loads(tables)["data"]:
        (tmp_path / test["file"]).touch()
    study = load_study(written(tmp_path, "all.toml", SHEET + tables), check=False)
    stock = Stock.of(sheet.study, None, None)
    planned = {x.name: x for x in candidates_of(sheet.study, [], stock, [], (0.0, 45.0, 90.0))}
    for order, test in zip(first.chosen, study.data, strict=True):
        pasted = study.specimen(test=test)
        own = planned[order.specimen].form.specimen(order.direction)
        assert np.array_equal(pasted.mesh.points, own.mesh.points)
        assert (pasted.direction, pasted.kinematics) == (order.direction, "finite")
        assert all((folder / f"{order.specimen}.{kind}").is_file() for kind in ("png", "dxf"))
    across = next(order for order in first.ranking if order.specimen == "smooth-TD")
    assert "Add to [parameters]: ductility_90" in across.table
    assert "ductility_45" not in across.table


def test_a_part_is_best_served_by_a_test_like_it_in_its_own_direction(sheet, tmp_path):
    keys = 'shape = "plate_with_hole"\nwidth = 14\nlength = 30\nhole_radius = 2.5\n'
    part = written(tmp_path, "part.toml", f'[specimen]\n{keys}element_size = 1.2\ndirection = "TD"')
    result = plan(sheet, part=part, count=2)
    assert result.aim == "the break of part.toml"
    assert (result.chosen[1].shape, result.chosen[1].direction) == ("plate_with_hole", 90)
    shear = next(order for order in result.ranking if order.specimen == "shear-TD")
    assert shear.expected_narrowing < 0.8 * result.chosen[1].expected_narrowing


def test_it_says_when_no_test_would_help_and_why(tmp_path, executor):
    known = SHEET.replace("[450, 550]", "500").replace("[1, 2]", "1.5").replace("[0, 0.17]", "0.1")
    study = written(tmp_path, "known.toml", known.replace("[0.2, 0.4]", "[0.3, 0.31]"))
    source = open_source(study, executor=executor)
    result = plan(source, directions=["RD"], built_in=False, output=tmp_path / "plan")
    assert not result.chosen
    assert "No test would help much" in str(result)
    assert "the formula of the locus" in result.limit
    assert float(rows_in(tmp_path / "plan")[0]["expected_narrowing"]) < 0.01
    assert not list((tmp_path / "plan").glob("*.dxf"))


def test_a_model_with_no_locus_is_planned_as_hc_and_a_repeat_adds_little(bar, fractune, tmp_path):
    notch = written(tmp_path, "=my notch.toml", NOTCH)
    options = "--only-mine", "--candidate", notch, "--count", 3, "--workers", 1
    status, text = fractune("plan", bar, "-o", tmp_path / "plan", *options)
    assert status == 0, text
    assert "M2 has no fracture locus" in text
    assert "No further test would help much" in text
    assert "No candidate is expected to crack near" in text
    best, *_, last = rows_in(tmp_path / "plan")
    assert (best["specimen"], last["specimen"]) == ("my-notch", "smooth-repeat")
    assert float(best["expected_narrowing"]) > 0.1 > 0.02 > float(last["expected_narrowing"])
    # The fracture strain is that at which the tested bar cracks where it did.
    broke = open_source(bar).calibration.summary["fit"][0]["model_cracks_at"]
    assert float(last["break_displacement_mm"]) == pytest.approx(broke, rel=0.02)


def test_a_bar_is_cut_along_its_axis_unless_it_came_from_a_plate(study, tmp_path):
    along = load_study(study)
    stock = Stock.of(along, None, None)
    assert (stock.size, stock.section) == (6, 4)
    assert directions_for(along, stock, ()) == (0,)
    text = study.read_text().replace("[parameters]", 'direction = "ND"\n[parameters]')
    plate = load_study(written(tmp_path, "plate.toml", text), check=False)
    directions = directions_for(plate, stock, ())
    names = [each.name for each in candidates_of(plate, [], stock, [], directions)]
    assert {"smooth-ND", "notch-R1-TD", "shear-DD"} <= set(names)
    assert "shear-ND" not in names


def test_a_pasted_table_does_not_inherit_what_its_candidate_lacked(tmp_path, executor):
    study = written(tmp_path, "tapered.toml", SHEET.replace("width = 8", "width = 8\ntaper = 0.05"))
    keys = 'shape = "dogbone"\nwidth = 6\nthickness = 1\nparallel_length = 8\nelement_size = 1.2'
    mine = written(tmp_path, "mine.toml", f"[specimen]\n{keys}\ngauge_length = 6")
    source = open_source(study, executor=executor)
    result = plan(source, candidates=[mine], built_in=False, directions=[0])
    table = next(order.table for order in result.ranking if order.specimen == "mine")
    (tmp_path / "mine.csv").touch()
    pasted = load_study(written(tmp_path, "all.toml", study.read_text() + table), check=False)
    points = pasted.specimen(test=pasted.data[0]).mesh.points
    assert points[points[:, 1] == 0, 0].max() == pytest.approx(3)


def test_a_plan_at_small_strain_is_warned_of(tmp_path, executor):
    study = written(tmp_path, "small.toml", SHEET.replace('kinematics = "finite"', ""))
    with pytest.warns(StudyWarning, match="small strain, where no specimen necks"):
        plan(open_source(study, executor=executor), built_in=False, directions=[0])


def test_a_candidate_that_cannot_serve_is_left_out_with_a_warning(sheet, tmp_path):
    region = "\n[specimen.regions.CRACK_ZONE]\nparameters = { eps_f = 0.1 }"
    weld = written(tmp_path, "weld.toml", NOTCH + region)
    with pytest.warns(StudyWarning, match="leaves out weld.*eps_f varies from place to place"):
        result = plan(sheet, candidates=[weld], built_in=False, directions=[0])
    assert [order.specimen for order in result.ranking] == ["smooth"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 0}, "must be from 1 to 12"),
        ({"directions": ["up"]}, "Give the angle in degrees"),
        ({"directions": ["ND"]}, "a sheet cannot be pulled through its thickness"),
        ({"directions": ["ND"], "diameter": 8, "built_in": False}, "no candidate is one"),
        ({"thickness": -1}, "a size in mm above 0"),
        ({"thickness": 1, "diameter": 8}, "not both"),
        ({"part": "missing.toml"}, "missing.toml"),
    ],
)
def test_bad_options_are_refused(sheet, options, message):
    with pytest.raises(InputError, match=message):
        plan(sheet, **options)


def test_a_study_with_nothing_to_narrow_is_refused(tmp_path):
    text = SHEET.partition("[parameters]")[0].replace("HC", "AT2")
    brittle = text + "[parameters]\nE = 2e5\nnu = 0.3\nG_c = [1, 2]\nl_f = 2.4"
    with pytest.raises(InputError, match="about ductile fracture"):
        plan(written(tmp_path, "brittle.toml", brittle))


@pytest.mark.slow
def test_a_new_calibration_narrows_the_locus_as_was_promised(tmp_path):
    script = Path(__file__).parents[3] / "benchmarks/planning.py"
    command = [sys.executable, script, "synthetic", tmp_path, "1"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    cells = printed.splitlines()[2].split("|")
    promised, followed, random = (float(cells[i].strip(" %")) for i in (4, 5, 8))
    assert followed == pytest.approx(promised, rel=1 / 3)
    assert followed > random


def test_a_metal_that_depends_on_the_rate_is_planned_at_the_rate_of_its_study(tmp_path, executor):
    text = SHEET + "rate_C = 0.02\nrate_0 = 0.001\n[loading]\nstrain_rate = "
    slow, fast = (
        plan(
            open_source(written(tmp_path, f"{rate}.toml", f"{text}{rate}"), executor=executor),
            built_in=False,
            directions=[0],
        ).chosen[0]
        for rate in (0.1, 10)
    )
    assert "strain_rate = 10" in fast.table
    ratio = (1 + 0.02 * np.log(1e4)) / (1 + 0.02 * np.log(1e2))
    assert fast.peak_force / slow.peak_force == pytest.approx(ratio, rel=0.005)
