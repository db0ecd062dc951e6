"""One campaign, as different labs lay it out and name it. Each must be sorted alike."""

from itertools import product

import numpy as np
import openpyxl
import pytest
from delivered import smooth
from tensile import lines, write

from fractune.studies import DataTable, Dimensions, load_record
from fractune.studies.records.delivery.reading import read_delivery
from fractune.studies.records.delivery.shapes import shapes_of

# The factors on the smooth specimen's displacement and force. The notch and the hole give much the
# same curve, and the shear specimen stretches furthest.
KINDS = {"smooth": (1, 1), "notch": (0.12, 0.65), "hole": (0.11, 0.62), "shear": (1.3, 0.2)}
TESTS = list(product(KINDS, (0, 90), (1, 2)))
HEADINGS = "Extensometer (mm)", "Load (N)"


def curve(kind, angle, repeat):
    u, force, _ = smooth("TD" if angle else "RD", 60)
    return KINDS[kind][0] * u, KINDS[kind][1] * (1 + repeat / 200) * force


def saved(path, test, above=()):
    path.parent.mkdir(parents=True, exist_ok=True)
    write(path, list(above), ",".join(HEADINGS), lines(*curve(*test)))


def book(path, sheets):
    found = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = found.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    path.parent.mkdir(parents=True, exist_ok=True)
    found.save(path)


def side_by_side(tests):
    return np.column_stack([column for test in tests for column in curve(*test)]).tolist()


def french_folders(top):
    names = dict(zip(KINDS, ("Lisse", "Entaillée R5", "Trou", "Cisaillement"), strict=True))
    for kind, angle, repeat in TESTS:
        saved(top / names[kind] / f"{angle}°" / f"essai{repeat}.csv", (kind, angle, repeat))


def a_speed_for_each_shape(top):
    names = dict(zip(KINDS, ("dogbone", "NT6", "CH4", "SH"), strict=True))
    speeds = dict(zip(KINDS, (0.05, 0.008, 0.001, 0.01), strict=True))
    for kind, angle, repeat in TESTS:
        u, force = curve(kind, angle, repeat)
        folder = top / f"DP600_{names[kind]}_{'T' if angle else 'L'}.is_tens_RawData"
        folder.mkdir(exist_ok=True)
        rows = lines(u / speeds[kind], u, force)
        write(folder / f"Specimen_RawData_{repeat}.csv", ",".join(["Time (s)", *HEADINGS]), rows)


def numbers_and_a_list(top):
    rows = ["ID,Geometry,Angle to RD,t [mm],w [mm],L0 [mm]"]
    for number, test in enumerate(TESTS, 1041):
        saved(top / f"T{number}.csv", test)
        rows.append(f"T{number},{test[0]},{test[1]},1.5,10,30")
    write(top / "list.csv", rows)


def a_sheet_a_test(top):
    names = dict(zip(KINDS, ("Lisa", "Entalla R4", "Agujero", "Cortante"), strict=True))
    sheets = {
        f"{names[kind]} {angle}° ({'ab'[i - 1]})": [HEADINGS, *side_by_side([(kind, angle, i)])]
        for kind, angle, i in TESTS
    }
    book(top / "ensayos.xlsx", sheets)


def a_chinese_workbook_a_shape(top):
    for kind, name in zip(KINDS, ("单向拉伸", "缺口", "中心孔", "剪切"), strict=True):
        sheets = {
            f"{angle}度": [
                ["位移(mm)", "载荷(N)"] * 2,
                *side_by_side([(kind, angle, 1), (kind, angle, 2)]),
            ]
            for angle in (0, 90)
        }
        book(top / f"{name}.xlsx", sheets)


def a_german_workbook_a_direction(top):
    numbers = iter(range(1, 99))
    for angle, word in {0: "längs", 90: "quer"}.items():
        sheets = {
            name: [
                [f"P{next(numbers)}", None, f"P{next(numbers)}"],
                ["Weg [mm]", "Kraft [N]"] * 2,
                *side_by_side([(kind, angle, 1), (kind, angle, 2)]),
            ]
            for kind, name in zip(KINDS, ("Glatt", "Kerbe", "Loch", "Scherung"), strict=True)
        }
        book(top / f"HX340_{word}.xlsx", sheets)


def workbooks_of_one_name(top):
    for kind, angle in product(KINDS, (0, 90)):
        sheets = {f"Run {i}": [HEADINGS, *side_by_side([(kind, angle, i)])] for i in (1, 2)}
        book(top / kind / ("TD" if angle else "RD") / "results.xlsx", sheets)


def name_of(test):
    return "{}_{}_{}".format(*test)


def one_long_table(top):
    rows = [f"{name_of(test)},{line}" for test in TESTS for line in lines(*curve(*test))]
    write(top / "all.csv", ",".join(["Specimen", *HEADINGS]), rows)


def one_under_another(top):
    parts = ([f"Specimen,{name_of(t)}", ",".join(HEADINGS), *lines(*curve(*t))] for t in TESTS)
    write(top / "all.csv", *parts)


def names_in_the_headings(top):
    headings = [f"{name_of(test)} {heading}" for test in TESTS for heading in HEADINGS]
    book(top / "all.xlsx", {"Sheet1": [headings, *side_by_side(TESTS)]})


def sorted_tests(top):
    return shapes_of(read_delivery([DataTable(file=top)], Dimensions()).tests)


@pytest.mark.parametrize(
    "layout",
    [
        french_folders,
        a_speed_for_each_shape,
        numbers_and_a_list,
        a_sheet_a_test,
        a_chinese_workbook_a_shape,
        a_german_workbook_a_direction,
        workbooks_of_one_name,
        one_long_table,
        one_under_another,
        names_in_the_headings,
    ],
)
def test_every_layout_gives_the_same_campaign(layout, tmp_path):
    layout(tmp_path)
    shapes = sorted_tests(tmp_path)
    assert shapes[0].kind == "smooth" and sorted(s.kind for s in shapes) == sorted(KINDS)
    for shape in shapes:
        found = sorted((test.direction, test.read.raw_force.max()) for test in shape.sound)
        truth = [(t[1], curve(*t)[1].max()) for t in TESTS if t[0] == shape.kind]
        assert np.array(found) == pytest.approx(np.array(truth), rel=1e-5)
        assert not any(test.remarks for test in shape.tests)
    tests = [test for shape in shapes for test in shape.tests]
    assert len({test.name for test in tests}) == len(TESTS)
    assert load_record(tests[-1].table).raw_force.max() == tests[-1].read.raw_force.max()


def test_a_shear_specimen_with_no_name_is_not_taken_for_the_smooth_one(tmp_path):
    for letter, kind in zip("ABC", ("shear", "notch", "smooth"), strict=True):
        saved(tmp_path / f"{letter}_RD_1.csv", (kind, 0, 1))
    assert [shape.name for shape in sorted_tests(tmp_path)] == ["C", "A", "B"]


def test_a_stated_direction_does_not_make_two_shapes_one(tmp_path):
    for number, kind in enumerate(("smooth", "smooth", "notch"), 1):
        u, force = curve("smooth", 0, number)
        rows = lines(KINDS[kind][0] * u, force)
        write(tmp_path / f"{number}.csv", "Orientation,RD", ",".join(HEADINGS), rows)
    assert [len(shape.tests) for shape in sorted_tests(tmp_path)] == [2, 1]


def test_a_column_that_numbers_the_steps_of_one_test_does_not_split_it(tmp_path):
    rows = [f"{1 + i // 20},{line}" for i, line in enumerate(lines(*curve("smooth", 0, 1)))]
    path = write(tmp_path / "a.csv", ",".join(["ID", *HEADINGS]), rows)
    assert len(load_record(path).raw_force) == len(rows)
