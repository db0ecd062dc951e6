"""`init` on a whole delivery, of a metal that differs by direction."""

import tomllib

import pytest
from delivered import R_VALUES, STRENGTHS, campaign, notched, smooth, workbook
from tensile import lines, write

from fractune.studies import Dimensions, InputError, init_study, load_study
from fractune.studies.inverse.observations.geometries import geometries_of

SHEET = Dimensions(None, 10, 1.5, 30, 36)
NAMES = "Extensometer (mm),Load (N)"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    sheets = campaign()
    sheets["Smooth"]["S_RD_1"] = [column[:150] for column in sheets["Smooth"]["S_RD_1"]]
    return workbook(tmp_path_factory.mktemp("lab") / "lab.xlsx", sheets)


def written(files, folder, **options):
    (folder / "s.toml").unlink(missing_ok=True)
    return tomllib.loads(init_study(files, folder / "s.toml", **options).path.read_text("utf-8"))


def folder_of(folder, names, above=(), modulus=1.0):
    for name in names:
        u, force = (notched if name.startswith("R6") else smooth)()[:2]
        write(folder / f"{name}.csv", list(above), NAMES, lines(u, modulus * force))
    return folder


def test_a_workbook_becomes_a_study_with_one_table_to_fill_in(book, fractune, tmp_path):
    status, said = fractune("init", book, "--model", "HC", "-o", tmp_path / "s.toml")
    assert status == 0 and "Left out: S_RD_1: it is cut short" in said
    assert "direction: 90° for S_TD_1" in said and "Fill in: [specimens.R6]\n" in said
    text = (tmp_path / "s.toml").read_text("utf-8")
    for key, size in {"width": 12, "notch_radius": 6, "notch_depth": 3}.items():
        text = text.replace(f'\n{key} = "?"', f"\n{key} = {size}")
    study = load_study(write(tmp_path / "s.toml", text), check=False)
    names = [[record.name for record in each.records] for each in geometries_of(study)]
    assert names == [["S_RD_2"], ["R6_RD_1", "R6_RD_2"], ["R6_TD_1", "R6_TD_2"]]
    assert len(study.data) == 11 and study.fixed["yield_exponent"] == 6
    truth = dict(zip(("r_0", "r_45", "r_90"), R_VALUES.values(), strict=True))
    truth |= {"yield_45": STRENGTHS["DD"], "yield_90": STRENGTHS["TD"]}
    assert {name: study.medians[name] for name in truth} == pytest.approx(truth, rel=0.003)
    assert [name for name in study.priors if "ductility" in name] == ["ductility_90"]


def test_patterns_and_options_choose_what_is_written(book, tmp_path):
    study = written(book, tmp_path, tests="S_*", r_values=(0.7, 1, 0.9), yield_exponent=2)
    assert {test["direction"]: test.get("fit", True) for test in study["data"]} == {
        0: True,
        90: True,
        45: False,
    }
    parameters = study["parameters"]
    assert parameters["r_0"] == {"normal": [0.7, 0.035]} and "yield_90" not in parameters
    parameters = written(book, tmp_path, tests=["*_RD_2"])["parameters"]
    assert (parameters["r_45"], parameters["r_90"]) == ("r_0", "r_0")
    for options in ({"tests": "S_TD_1"}, {"model": "M3"}):
        assert (
            not {"r_0", "yield_exponent"} & written(book, tmp_path, **options)["parameters"].keys()
        )
    with pytest.raises(InputError, match="no test matches 'R7'"):
        written(book, tmp_path, tests="R7")
    with pytest.raises(InputError, match="three r-values"):
        written(book, tmp_path, r_values=(1, 1))


@pytest.mark.parametrize(
    ("above", "modulus", "exponent"),
    [([], 0.34, 8), (["Material,AISI 304 L"], 1, 8), (["Material,Ti-6Al-4V"], 0.55, 2)],
)
def test_the_exponent_follows_the_metal(above, modulus, exponent, tmp_path):
    folder = folder_of(tmp_path, ["s_RD_1", "s_TD_1"], above, modulus)
    parameters = written(folder, tmp_path, dimensions=SHEET)["parameters"]
    assert parameters["yield_exponent"] == exponent and "r_0" not in parameters
    assert ("yield_90" in parameters) == (exponent != 2)


def test_round_bars_get_ductilities_and_no_yield_function(tmp_path):
    folder = folder_of(tmp_path, ["b-L-1", "b-LT-1", "b-ST-1"])
    study = written(folder, tmp_path, model="HC", dimensions=Dimensions(4.37, gauge_length=30))
    assert [test["direction"] for test in study["data"]] == [0, 90, "ND"]
    assert {name: x for name, x in study["parameters"].items() if name[:3] in ("duc", "yie")} == {
        "ductility_90": {"log_uniform": [0.4, 1.6]},
        "ductility_normal": {"log_uniform": [0.1, 1.6]},
    }
    assert len(geometries_of(load_study(tmp_path / "s.toml", check=False))) == 3


def test_all_that_is_missing_is_asked_for_at_once(fractune, tmp_path):
    book = workbook(tmp_path / "lab.xlsx", campaign(1), sizes=False)
    status, said = fractune("init", book)
    assert status == 2 and said.count("error") == 1
    assert all(option in said for option in ("--force-unit", "--thickness"))
    assert "--gauge-length" not in said
    given = "--force-unit", "kN", "--width", 10, "--thickness", 1.5
    assert fractune("init", book, *given, "-o", tmp_path / "s.toml")[0] == 0


def test_the_r_values_of_a_real_steel_are_those_published(real_data, tmp_path):
    folder, sizes = real_data / "directions" / "QP1000", Dimensions(None, 10, 1.36, 29.5, 30)
    found = written(folder, tmp_path, tests="SDB", dimensions=sizes)["parameters"]
    means = [found[name]["normal"][0] for name in ("r_0", "r_45", "r_90")]
    assert means == pytest.approx([0.75, 0.91, 0.86], abs=0.08)  # Li et al., SSRN 4760467
