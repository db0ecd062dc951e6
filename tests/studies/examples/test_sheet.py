"""The tutorial's workbook, from `inspect` to the study that the example ships."""

import json
import runpy
import tomllib

import pytest

from fractune.studies import load_study, write_example
from fractune.studies.inverse.observations.geometries import geometries_of

OPTIONS = "--model", "HC", "--yield-exponent", 2
DRAWINGS = {
    "NT5": {"width": 16, "notch_radius": 5, "notch_depth": 3},
    "SH": {"width": 15, "length": 30},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_example("sheet", tmp_path_factory.mktemp("sheet")).parent


@pytest.fixture(scope="module")
def made(folder):
    return runpy.run_path(folder / "make_data.py")


def test_the_workbook_is_listed_as_it_was_made(folder, made, fractune):
    status, said = fractune("inspect", folder / "lab.xlsx", "--json")
    tests = json.loads(said)["tests"]
    assert status == 0 and len(tests) == 12
    assert [test["name"] for test in tests if test["problems"]] == [made["CUT_SHORT"]]
    for test in tests:
        assert test["name"][:-2] == f"{test['shape']}_{made['DIRECTIONS'][test['direction']]}"
        truth = made["TRUTH"][f"r_{test['direction']:.0f}"] if test["shape"] == "UT" else None
        assert test["r_value"] == pytest.approx(truth, abs=0.02)


def test_init_and_five_sizes_give_the_examples_study(folder, made, fractune):
    status, said = fractune("init", folder / "lab.xlsx", *OPTIONS, "-o", folder / "my.toml")
    assert status == 0 and "warning" not in said
    mine, shipped = (
        tomllib.loads((folder / n).read_text("utf-8")) for n in ("my.toml", "study.toml")
    )
    for name, sizes in DRAWINGS.items():
        assert [key for key, x in mine["specimens"][name].items() if x == "?"] == list(sizes)
        mine["specimens"][name] |= sizes
    assert mine == shipped
    study = load_study(folder / "study.toml", check=False)
    assert [len(each.records) for each in geometries_of(study)] == [2, 2, 1, 2]
    for name in ("r_0", "r_45", "r_90"):
        mean, sd = mine["parameters"][name]["normal"]
        assert abs(mean - made["TRUTH"][name]) < 1.5 * sd, name
