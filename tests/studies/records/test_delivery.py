"""Workbooks and folders of several tests: their names, directions, widths and faults."""

import json

import numpy as np
import pytest
from delivered import GAUGE, HEADINGS, R_VALUES, campaign, columns, notched, smooth, workbook
from tensile import FORCE, U, lines, write

from fractune.studies import DataTable, Dimensions, InputError, load_record
from fractune.studies.records.delivery.directions import in_text
from fractune.studies.records.delivery.names import parsed
from fractune.studies.records.delivery.tests import matches

NAMES = "Extensometer (mm),Load (N)"


def listed(fractune, *arguments):
    status, said = fractune("inspect", *arguments, "--json")
    assert status == 0, said
    return {test["name"]: test for test in json.loads(said)["tests"]}


@pytest.fixture(scope="module")
def spoilt(tmp_path_factory):
    sheets = campaign()
    tests = sheets["Smooth"]
    tests["S_RD_2"][3] = [x * 1e5 if x > 1 else x for x in tests["S_RD_2"][3]]
    tests["S_DD_1"][4] = [894240.0] * len(tests["S_DD_1"][4])
    tests["S_DD_2"][7] = [f"{day},08,2022" for day in range(len(tests["S_DD_2"][7]))]
    tests["S_TD_2"] = [column[:150] for column in tests["S_TD_2"]]
    sheets["Notch"]["R6_TD_2"] = [[]] * 5
    return workbook(tmp_path_factory.mktemp("lab") / "lab.xlsx", sheets)


def test_a_workbook_is_listed_with_what_is_wrong(spoilt, fractune, tmp_path):
    tests = listed(fractune, spoilt, "--plot", tmp_path / "all.png")
    faults = {name: test["problems"][0] for name, test in tests.items() if not test["usable"]}
    causes = {"S_RD_2": "corrupt", "S_DD_1": "corrupt", "S_TD_2": "cut short", "R6_TD_2": "no read"}
    faults.pop("S_DD_2", None)
    assert faults.keys() == causes.keys() and all(causes[n] in faults[n] for n in causes)
    assert len(tests) == 12 and (tmp_path / "all.png").stat().st_size > 10_000
    for name, sheet, shape, angle, force in (
        ("S_RD_1", "Smooth", "S", 0, smooth()[1]),
        ("S_TD_1", "Smooth", "S", 90, smooth("TD")[1]),
        ("R6_DD_2", "Notch", "R6", 45, notched("DD")[1]),
    ):
        test = tests[name]
        assert (test["sheet"], test["shape"], test["direction"]) == (sheet, shape, angle)
        assert (test["peak_force_N"], test["rows"]) == (pytest.approx(force.max()), len(force))
    assert "Not usable: it is cut short" in fractune("inspect", spoilt)[1]


def test_a_name_chooses_a_test_and_its_neighbours_faults_are_not_its_own(spoilt):
    record = load_record(DataTable(file=spoilt, name="s td 1"))
    assert record.raw_displacement == pytest.approx(smooth("TD")[0])
    assert record.dimensions == Dimensions(None, 10, 1.5, GAUGE, 36)
    assert record.displacement_column.unit == "mm"
    by_column = load_record(DataTable(file=spoilt, sheet="Notch", force=2))
    assert (by_column.name, by_column.dimensions.width) == ("R6_RD_1", None)
    with pytest.raises(InputError, match=r"lab\.xlsx, S_RD_2: its numbers are corrupt"):
        load_record(DataTable(file=spoilt, name="S_RD_2"))
    with pytest.raises(InputError, match="Did you mean 'S_TD_"):
        load_record(DataTable(file=spoilt, name="S_TD_7"))
    with pytest.raises(InputError, match="12 tests: S_RD_1, "):
        load_record(spoilt)


@pytest.mark.parametrize("headings", ["{0},{0}", "A {1},A {2},B {1},B {2}"])
def test_text_beside_a_test_drops_none_of_its_rows(headings, tmp_path):
    other = ["error" + "!" * (i % 2) if 30 < i < 36 else f"{x}" for i, x in enumerate(U)]
    names = headings.format(NAMES, *NAMES.split(","))
    path = write(tmp_path / "a.csv", names, lines(U, FORCE, other, 1.03 * FORCE))
    assert len(load_record(DataTable(file=path, force=2)).raw_force) == len(U)


@pytest.mark.parametrize("above", [[], ["Machine,,DIC_Y,,,DIC_X,,", "Exported on Monday", ""]])
@pytest.mark.parametrize("order", [1, -1])
def test_the_gauge_that_shrinks_is_the_widths(above, order, tmp_path):
    rows = lines(*columns(*smooth())[::order])
    path = write(tmp_path / "a.csv", above, ",".join(HEADINGS[::order]), rows)
    record = load_record(DataTable(file=path, force_unit="kN"))
    assert record.raw_displacement == pytest.approx(smooth()[0])
    assert record.dimensions.gauge_length == GAUGE
    assert record.r_value.value == pytest.approx(0.8, abs=0.005)


def test_columns_with_no_names_are_no_twins(tmp_path):
    path = write(tmp_path / "a.csv", lines(U, -FORCE / 1e4))
    keys = {"force": 2, "displacement": 1, "force_unit": "kN", "displacement_unit": "mm"}
    assert load_record(DataTable(file=path, **keys)).force.max() == pytest.approx(1250)


def test_a_force_repeated_beside_each_channel_is_one_test(tmp_path):
    rows = lines(FORCE, U, FORCE, 1.2 * U + FORCE / 2e4)
    path = write(tmp_path / "a.csv", "Load (N),Extensometer (mm),Load (N),Crosshead (mm)", rows)
    assert load_record(path).displacement_column.number == 2


def test_a_folder_takes_sizes_and_directions_from_its_table_of_specimens(fractune, tmp_path):
    for name in ("a1", "a2", "a3"):
        write(tmp_path / f"{name}.csv", NAMES, lines(*smooth()[:2]))
    rows = ["a1,10,1.5,30,L", "a2,10.1,1.5,30,90°", "a3,9.9,1.5,30,45"]
    write(tmp_path / "list.csv", "Specimen,Width (mm),Thickness (mm),L0 (mm),Orientation", rows)
    write(tmp_path / "notes.txt", "Tested on Monday.")
    (tmp_path / "broken.xlsx").write_bytes(b"PK\x03\x04")
    (tmp_path / "run").mkdir()
    write(tmp_path / "run" / "run.json", "{}")
    write(tmp_path / "run" / "fit.csv", NAMES, lines(U, FORCE))
    tests = listed(fractune, tmp_path)
    assert "cannot be opened" in tests.pop("broken")["problems"][0]
    found = {name: (t["dimensions"]["width"], t["direction"]) for name, t in tests.items()}
    assert found == {"a1": (10, 0), "a2": (10.1, 90), "a3": (9.9, 45)}


@pytest.mark.parametrize(
    "expected",
    [
        {"SDB_RD_1": 0, "SDB_DD_1": 45, "SDB_TD_2": 90, "SDB_15_1": 15, "SDB_75_3": 75},
        {"NM-L-01": 0, "NM-LT-45": 90, "NM-ST-03": "ND"},
        {"steel 0": 0, "steel 45": 45, "steel 90": 90},
        {"a_90deg_2": 90, "b45°": 45, "c 22.5 deg": 22.5, "TD2": 90, "x_quer": 90},
        {"P-L-1": 0, "P-T-1": 90, "P-D-1": 45},
        {"RD/1": 0, "TD/1": 90},
        {"S355_L_1": 0, "S355_T_1": 90, "HX340_längs": 0, "HX340_la\u0308ngs": 0, "板_45度": 45},
        dict.fromkeys(("run_44", "run_45", "run_46", "run_90")),
        dict.fromkeys(("test_45", "bar_0", "bar_1", "6061-T6", "316 L 1", "ST 37", "3rd", "90°C")),
        dict.fromkeys(("R_6_1", "R_15_1", "R_45_1", "s-K", "s-L", "s-M", "DD11-1", "u-T-1")),
    ],
)
def test_directions_in_names(expected):
    assert [name.direction for name in parsed(list(expected))] == list(expected.values())


def test_shapes_keep_their_numbers():
    names = ["R6_RD_1", "R2_RD_1", "R0.2-TD-3", "notch_6_RD", "s_1_RD", "s_2_RD"]
    assert [name.stem for name in parsed(names)] == ["R6", "R2", "R0.2", "notch-6", "s", "s"]


@pytest.mark.parametrize(
    ("rows", "direction"),
    [
        ([["Orientation", "TD"]], 90),
        ([["Angle to rolling direction: 45"]], 45),
        ([["Probenlage", "quer"]], 90),
        ([["Direction", "90° to RD"]], 90),
        ([["Orientation", "short transverse"]], "ND"),
        ([["Test direction", "Up"], ["Notch angle", "60"], ["Direction", "1"]], None),
    ],
)
def test_directions_in_preambles(rows, direction):
    assert (in_text([rows]) or [None])[0] == direction


def test_a_pattern_is_a_whole_name_or_whole_words():
    names = ["R2_RD_1", "R25_RD_1.csv", "R2.5_TD_1"]
    chosen = {p: [n for n in names if matches(p, n)] for p in ("r2", "*_RD_1", "R2*")}
    assert chosen == {"r2": names[:1], "*_RD_1": names[:2], "R2*": names}


@pytest.mark.parametrize("direction", R_VALUES)
@pytest.mark.parametrize(
    ("heading", "channel"),
    [
        ("true_strain_width", lambda x: x),
        ("Transverse strain (%)", lambda x: -100 * np.expm1(x)),
        ("Width (mm)", lambda x: 10 * np.exp(x)),
        ("Breitenänderung (mm)", lambda x: -10 * np.expm1(x)),
    ],
)
def test_the_r_value_is_not_biased_by_a_gauge_at_the_neck(direction, heading, channel, tmp_path):
    u, force, across = smooth(direction, neck_bias=5)
    above = ["Width,10,mm", "Thickness,1.5,mm", "L0,30,mm", f"r-value,{R_VALUES[direction]}"]
    path = write(tmp_path / "a.csv", above, f"{NAMES},{heading}", lines(u, force, channel(across)))
    record = load_record(path)
    assert record.r_value.value == pytest.approx(R_VALUES[direction], abs=0.005)
    assert record.r_value.sd < 0.005 and record.lab.r_value == R_VALUES[direction]


def test_the_r_values_uncertainty_covers_a_gauge_with_a_false_zero(fractune, tmp_path):
    u, force, across = smooth()
    across[1:] += 0.001 + np.random.default_rng(0).normal(0, 2e-4, len(u) - 1)
    names = f"{NAMES},True width strain"
    path = write(tmp_path / "a_TD.csv", "L0,30,mm", "r,0.80", names, lines(u, force, across))
    r = load_record(path).r_value
    assert 0.02 < 0.8 - r.value < 3 * r.sd < 0.2
    said = fractune("inspect", path)[1]
    assert f"r = {r.value:.3f} ± " in said and "90°, from 'TD'" in said
    assert ["r", f"{r.value:.2f}", "0.80"] in [line.split() for line in said.splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize(("steel", "count", "usable"), [("QP1000", 72, 49), ("CP1000", 75, 73)])
def test_the_real_workbooks_hold_the_tests_of_their_files(
    steel, count, usable, real_data, fractune
):
    tests = listed(fractune, real_data / "workbooks" / f"{steel}.xlsx")
    sound = {name: test for name, test in tests.items() if test["usable"]}
    assert (len(tests), len(sound)) == (count, usable)
    for name, test in sound.items():
        stem = name.removeprefix("CP-").replace("-", "_").replace(".", "").replace("CH_", "CHD6_")
        rows = np.loadtxt(
            real_data / "directions" / steel / f"{stem}.csv", delimiter=",", skiprows=1
        )
        assert test["peak_force_N"] == pytest.approx(1e3 * rows[:, 1].max(), rel=1e-5)
