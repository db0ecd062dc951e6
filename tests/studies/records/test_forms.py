"""One curve in every form that machines and spreadsheets save, read back."""

import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tensile import AREA, CROSSHEAD, FORCE, GAUGE, TIME, U, lines, write

from fractune.studies.errors import InputError
from fractune.studies.records import DataTable, Dimensions, load_record
from fractune.studies.records.tables import sheets

LBF, KGF = 4.4482216152605, 9.80665
PLAIN = lines(U, FORCE)
TABS = lines(TIME, U, FORCE, sep="\t")
GERMAN = lines(TIME, FORCE / 1e3, U, sep=";", mark=",")
MTS = [
    "",
    "Data Acquisition\t\t\t\tTime:\t10.5\ts",
    "Time\tAxial Extensometer\tAxial Force",
    "s\tmm\tN",
]
STAMPS = [f"2021-03-04 10:{i // 60:02}:{i % 60:02}" for i in range(len(U))]
BLANK = [""] * len(U)


def grouped(separator, mark):
    table = str.maketrans({",": separator, ".": mark})
    return [f"{force:,.4f}".translate(table) for force in FORCE]


def assert_is_the_curve(record):
    np.testing.assert_allclose(record.raw_force, FORCE, rtol=1e-6)
    np.testing.assert_allclose(record.raw_displacement, U, rtol=1e-6)
    np.testing.assert_array_equal(record.force, record.raw_force)
    np.testing.assert_array_equal(record.displacement, record.raw_displacement)


FORMS = {
    "plain": ["displacement_mm,force_N", PLAIN],
    "units only": ["mm,N", PLAIN],
    "row numbers without a name": ["Extension (mm),Load (N)", lines(range(1, 82), U, FORCE)],
    "load-line": ["Load-line displacement (mm),Load (N)", PLAIN],
    "settings under the headings": [
        "CHANNELS: 3",
        "Zeit;Kraft;Weg",
        "s;kN;mm",
        "a;b;c",
        "81;81;81",
        [f"Filter {x};Filter {x};Filter {x}" for x in "abcdefgh"],
        GERMAN,
    ],
    "a total with no label": ["displacementMm,forceN", PLAIN, lines([U.sum()], [FORCE.sum()])],
    "a mean with no label": ["mm,N", PLAIN, ",", lines([U.mean()], [FORCE.mean()])],
    "shimadzu": [
        '"1 _ 1","","",""',
        '"Time","Force","Stroke","Ext.1"',
        '"sec","N","mm","mm"',
        lines(TIME, FORCE, CROSSHEAD, U, form='"{:.9g}"'),
    ],
    "symbols": ["s / mm,F / N", PLAIN],
    "comment marks": ["# made by hand", "# Extension (mm),Load (N)", PLAIN],
    "instron": [
        "Results Table 1",
        ",Maximum Load,Extension at Break",
        ",(kN),(mm)",
        [f'"{i}","12.{i}","5.0{i}"' for i in range(1, 8)],
        "",
        ",Time,Extension,Load",
        ",(s),(mm),(kN)",
        lines(BLANK, TIME, U, FORCE / 1e3, form='"{:.9g}"'),
    ],
    "zwick": [
        '"Probendicke",2,"mm"',
        '"Prüfzeit";"Standardkraft";"Standardweg"',
        '"s";"kN";"mm"',
        GERMAN,
    ],
    "mts": [MTS, TABS[:40], MTS, TABS[40:-1], MTS, TABS[-1:]],
    "tinius olsen": [
        "Force (lbf),Position (in),Extension (in),",
        lines(FORCE / LBF, CROSSHEAD / 25.4, U / 25.4, BLANK),
    ],
    "logger": [
        "TOA5,rig,1234,7",
        "TIMESTAMP,RECORD,Ch1,Ch2,State",
        "TS,RN,um,kgf,",
        ",,Smp,Smp,Smp",
        lines(STAMPS, range(len(U)), U * 1e3, FORCE / KGF, ["run", "ok", "x"] * 27),
    ],
    "spaces": [
        "Time (s)   Clip gauge (m)   Load (kip)",
        lines(TIME, U / 1e3, FORCE / LBF / 1e3, sep="  ", form="{:14.7E}"),
    ],
    "single spaces": ["Weg [mm] Kraft [N]", lines(U, FORCE, sep=" ", mark=",")],
    "doubled tabs": ["Time (s)\t\tExtension (mm)\t\tLoad (N)", TABS],
    "headings with another separator": ["Time (s);Extension (mm);Load (N)", TABS],
    "markers": [
        "[Header]",
        "Rate,2",
        "[Data]",
        "Extension (mm),Load (N)",
        "<start>",
        PLAIN[:9],
        "Segment,2",
        ",",
        PLAIN[9:],
        "[End]",
    ],
    "footer": ["Extension (mm),Load (N)", PLAIN, "Total,99,99999", "", "Results", "3.05,12500"],
    "line break in a name": ['"Extension\n(mm)","Load\n(N)"', PLAIN],
    "names over two rows": [
        "Extensometer,Crosshead,Cell",
        "Travel,Travel,Force",
        "mm,mm,N",
        lines(U, CROSSHEAD, FORCE),
    ],
    "units in cells": [
        "Travel,Reading",
        [f"{u:.9g} mm,{f:.9g}N" for u, f in zip(U, FORCE, strict=True)],
    ],
    "whole lines in quotes": [[f'"{line}"' for line in ["Extension (mm),Load (N)", *PLAIN]]],
    "quoted decimal commas": [
        "Extension (mm),Load (N)",
        lines(U, FORCE, mark=",", form='"{:.9g}"'),
    ],
    "thousands commas": ["Extension (mm)\tLoad (N)", lines(U, grouped(",", "."), sep="\t")],
    "thousands points": ["Weg in mm;Kraft in N", lines(U, grouped(".", ","), sep=";", mark=",")],
    "thousands spaces": [
        "Allongement (mm);Force (N)",
        lines(U, grouped("\u202f", ","), sep=";", mark=","),
    ],
    "a mark for each column": ["Weg (mm);Kraft (N)", lines(U, grouped("", ","), sep=";")],
    "commands and rates": [
        "Force command (N),Strain rate (1/s),Transverse extension (mm),Extension (mm),Force (N)",
        lines(2 * FORCE, TIME, -U / 9, U, FORCE),
    ],
    "one force twice": ["Extension (mm),Load (N),Load (kN)", lines(U, FORCE, FORCE / 1e3)],
    "stress and strain": [
        "Width: 10 mm",
        "Thickness = 2 mm",
        "Gauge length (mm),25",
        "True strain (%),Strain (%),True stress (ksi),Stress (ksi)",
        lines(U, 100 * U / GAUGE, FORCE, FORCE / AREA / 6.894757293168),
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_a_layout(tmp_path, form):
    assert_is_the_curve(load_record(write(tmp_path / "test.txt", *FORMS[form])))


LANGUAGES = [
    ("cp1252", "Durée", "Déplacement", "Charge"),
    ("cp1252", "Tiempo", "Alargamiento", "Fuerza"),
    ("cp1252", "Tempo", "Extensão", "Força"),
    ("cp1252", "Tempo", "Allungamento", "Carico"),
    ("cp1252", "Tijd", "Verplaatsing", "Kracht"),
    ("cp1252", "Tid", "Förlängning", "Last"),
    ("cp1250", "Czas", "Wydłużenie", "Siła"),
    ("cp1250", "Čas", "Prodloužení", "Síla"),
    ("cp1251", "Время", "Перемещение", "Нагрузка"),
    ("cp1254", "Süre", "Uzama", "Yük"),
    ("cp1253", "Χρόνος", "Μετατόπιση", "Δύναμη"),
    ("shift_jis", "時間", "ストローク", "試験力"),
    ("shift_jis", "時間", "変位", "荷重"),
    ("gbk", "时间", "位移", "力"),
    ("big5", "時間", "變形", "負荷"),
]


@pytest.mark.parametrize(("encoding", "time", "travel", "force"), LANGUAGES)
def test_a_language_in_its_code_page(tmp_path, encoding, time, travel, force):
    # Columns with the same units, so that only the names can tell.
    rows = lines(TIME, U**2, U, FORCE**2, FORCE)
    names = f"{time},A,{travel},B,{force}"
    record = load_record(write(tmp_path / "a.csv", names, "s,mm,mm,N,N", rows, encoding=encoding))
    assert (record.displacement_column.name, record.force_column.name) == (travel, force)
    assert_is_the_curve(record)


@given(
    separators=st.sampled_from(
        [
            ("\t", "."),
            ("\t", ","),
            (";", ","),
            (";", "."),
            (",", "."),
            (", ", "."),
            ("   ", ","),
            ("|", "."),
        ]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    form=st.sampled_from(["{:.9g}", "{:.8e}", "{:+.12f}", '"{:.9g}"']),
    force=st.sampled_from([("N", 1), ("kN", 1e3), ("lbf", LBF), ("kip", 1e3 * LBF), ("kgf", KGF)]),
    length=st.sampled_from([("mm", 1), ("µm", 1e-3), ("m", 1e3), ("in", 25.4)]),
    style=st.sampled_from(["{} ({})", "{}_{}", "{}[{}]", "{}/{}", None]),
    order=st.permutations(range(3)),
    preamble=st.lists(
        st.sampled_from(
            ["Tensile test", "", "Speed;2,5;mm/min", "Lot,17,4", "Cell\t50\tkN", 'Bar 1/4"']
        )
    ),
    sign=st.sampled_from([1, -1]),
    trailing=st.booleans(),
    gap=st.integers(1, 70),
)
def test_a_random_dialect(
    tmp_path_factory,
    separators,
    encoding,
    end,
    form,
    force,
    length,
    style,
    order,
    preamble,
    sign,
    trailing,
    gap,
):
    sep, mark = separators
    columns = [
        ("Time", "s", TIME),
        ("Extension", length[0], sign * U / length[1]),
        ("Load", force[0], sign * FORCE / force[1]),
    ]
    names, units, values = zip(*(columns[i] for i in order), strict=True)
    head = (
        [sep.join(map(style.format, names, units))] if style else [sep.join(names), sep.join(units)]
    )
    rows = [row + sep * trailing for row in head + lines(*values, sep=sep, mark=mark, form=form)]
    path = tmp_path_factory.mktemp("dialect") / "test.dat"
    write(path, preamble, rows[:-gap], "", rows[-gap:], encoding=encoding, end=end)
    assert_is_the_curve(load_record(path))


def workbook(path, **tables):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def readings(scale=1):
    return [("Strain", "Standard force"), ("mm", "N"), *zip(U, scale * FORCE, strict=True)]


def test_workbooks(tmp_path):
    assert_is_the_curve(load_record(Path(__file__).parents[2] / "fixtures/old-workbook.xls"))
    as_text = [(None, *(str(cell).replace(".", ",") for cell in row)) for row in readings()]
    assert_is_the_curve(load_record(workbook(tmp_path / "a.xlsx", Notes=[["none"]], Data=as_text)))
    unsplit = [[line] for line in ["mm,N", *PLAIN]]
    assert_is_the_curve(load_record(workbook(tmp_path / "b.xlsx", Data=unsplit)))
    assert_is_the_curve(load_record(write(tmp_path / "text.xls", "s\tmm\tN", TABS)))


def test_a_workbook_of_several_specimens(tmp_path):
    results = [("", "d0", "L0", "Fmax"), ("", "mm", "mm", "N"), ("A", 4, 20, 1), ("B", 5, 25, 2)]
    path = workbook(tmp_path / "a.xlsx", Results=results, A=readings(2), B=readings())
    with pytest.raises(InputError, match=r"2 tests.*'A'.*'B'.*--sheet"):
        load_record(path)
    for sheet in ("b", 3):
        record = load_record(DataTable(file=path, sheet=sheet))
        assert_is_the_curve(record)
        assert record.dimensions == Dimensions(diameter=5, gauge_length=25)


def test_tests_one_under_another(tmp_path):
    first = ["Diameter,4,mm", "mm,N", *lines(U, 2 * FORCE)]
    path = write(tmp_path / "a.csv", first, "Diameter,5,mm", "mm,N", PLAIN)
    with pytest.raises(InputError, match=r"2 tests.*line 3.*--sheet"):
        load_record(path)
    record = load_record(DataTable(file=path, sheet=2))
    assert_is_the_curve(record)
    assert record.dimensions.diameter == 5
    with pytest.raises(InputError, match="more than one test"):
        load_record(write(path, "mm,N", PLAIN, PLAIN))


@pytest.mark.parametrize(
    ("preamble", "expected"),
    [
        (["Diameter:\t5.003\tmm", "Diameter after fracture:\t3\tmm"], {"diameter": 5.003}),
        (["Probenbreite b0;12,5;mm", "Messlänge [mm];50"], {"width": 12.5, "gauge_length": 50}),
        (["Width: 0.5 in, Thickness: 0.1 in"], {"width": 12.7, "thickness": 2.54}),
        (["Specimen properties : Length,50,mm", "Final length,60,mm"], {"gauge_length": 50}),
        (
            ["名前,厚さ,幅,標点距離", "単位,mm,mm,mm", "1,2,10,25", ""],
            {"thickness": 2, "width": 10, "gauge_length": 25},
        ),
        (
            ["Diameter,9,mm", "Width,10,mm", "Thickness,2,mm", "Area,20,mm^2"],
            {"width": 10, "thickness": 2, "area": 20},
        ),
        (["Diameter,5", "Width,10,mm", "Width,11,mm", "Thickness,0,mm"], {}),
    ],
)
def test_dimensions(tmp_path, preamble, expected):
    path = write(tmp_path / "a.csv", preamble, "Extension (mm),Load (N)", PLAIN)
    assert load_record(path).dimensions == Dimensions(**expected)


WHOLE = [f"{1e3 * u:,.0f}\t{force:,.0f}" for u, force in zip(U, FORCE, strict=True)]


@pytest.mark.parametrize(
    ("parts", "words", "setting"),
    [
        (
            ["Extension,Load", PLAIN],
            r"(?s)force_unit.*displacement_unit",
            {"force_unit": "N", "displacement_unit": "mm"},
        ),
        (
            [PLAIN],
            "--force",
            {"force": 2, "displacement": "1", "force_unit": "N", "displacement_unit": "mm"},
        ),
        (
            ["Weg,Kraft,Weg,Kraft", "mm,N,mm,N", lines(1.01 * U, FORCE, U, FORCE)],
            "column 1.*column 3",
            {"displacement": 3},
        ),
        (["Extension (mm),Load (V)", PLAIN], "'v'.*force_unit", {"force_unit": "N"}),
        (["Extension,Load (kN)", "mm,N", PLAIN], "two units", {"force_unit": "N"}),
        (["Extension (mm),Load x1000 (N)", PLAIN], "force_unit", {"force_unit": "N"}),
        (
            ["mm,Load 1 (N),Load 2 (N)", lines(U, 1.01 * FORCE, FORCE)],
            "Load 1.*Load 2",
            {"force": "load 2"},
        ),
        (
            ["Ext 1 (mm),Ext 2 (mm),N", lines(1.2 * U, U, FORCE)],
            "Ext 1.*Ext 2",
            {"displacement": 2},
        ),
    ],
)
def test_what_is_ambiguous_names_the_setting_that_settles_it(tmp_path, parts, words, setting):
    path = write(tmp_path / "a.csv", *parts)
    with pytest.raises(InputError, match=words):
        load_record(path)
    assert_is_the_curve(load_record(DataTable(file=path, **setting)))


@pytest.mark.parametrize("mark", ",.")
def test_a_mark_that_may_be_either_is_refused(tmp_path, mark):
    path = write(tmp_path / "a.txt", "µm\tN", [row.replace(",", mark) for row in WHOLE])
    with pytest.raises(InputError, match="decimal"):
        load_record(path)
    other = "." if mark == "," else ","
    assert load_record(DataTable(file=path, decimal=other)).force.max() == 12500


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ([], "empty"),
        (["Extension (mm),Load (N)"], "no table"),
        (["<html><table>"], "HTML"),
        (["mm,N", lines(U, FORCE, mark=",", form="{:.3f}")], "commas may be both"),
        (["mm,N", lines(U, grouped(",", "."))], "commas may be both"),
        (["mm,N", lines(U, 0 * U)], "no signal"),
        (["Strain (%),Stress (MPa)", PLAIN], "cross-section is not known"),
        (
            [
                "mm;N",
                lines(U[:50], FORCE[:50], sep=";"),
                lines(U[50:], grouped(".", ".")[50:], sep=";"),
            ],
            "is not a number",
        ),
    ],
)
def test_what_cannot_be_read_is_explained(tmp_path, parts, words):
    with pytest.raises(InputError, match=words):
        load_record(write(tmp_path / "a.csv", *parts))


def test_numbers_that_a_spreadsheet_half_converted_are_refused(tmp_path):
    rows = [(f"{u:.3f}" if u < 1 else round(1e3 * u), f) for u, f in zip(U, FORCE, strict=True)]
    with pytest.raises(InputError, match="already converted"):
        load_record(workbook(tmp_path / "a.xlsx", Data=[("mm", "N"), *rows]))


@pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning", "error::RuntimeWarning")
@given(st.data())
def test_a_damaged_file_gives_a_curve_or_a_message(tmp_path_factory, data):
    path = write(
        tmp_path_factory.mktemp("damaged") / "a", *FORMS[data.draw(st.sampled_from(list(FORMS)))]
    )
    text = path.read_bytes()
    for _ in range(3):
        start, size = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 900))
        text = text[:start] + data.draw(st.binary(max_size=5)) + text[start + size :]
    path.write_bytes(text)
    try:
        record = load_record(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite([record.displacement, record.force]).all()


def test_limits(tmp_path, monkeypatch):
    far = openpyxl.Workbook()
    far.active["A1"] = far.active["ZZ1000000"] = 1
    far.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="cells, over the limit"):
        load_record(tmp_path / "far.xlsx")
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match="larger than the limit"):
        load_record(tmp_path / "huge.csv")
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 100)
    with pytest.raises(InputError, match="cannot be opened as a workbook"):
        load_record(tmp_path / "a.xlsx")
    monkeypatch.setattr(sheets, "MAX_UNPACKED_BYTES", 99)
    monkeypatch.setattr(sheets, "MAX_ROWS", 50)
    with pytest.raises(InputError, match="unpacks to more"):
        load_record(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="rows, over the limit"):
        load_record(write(tmp_path / "a.csv", PLAIN))


def test_a_stray_byte_in_utf8_spoils_no_unit(tmp_path):
    path = write(tmp_path / "a.csv", "Area,20,mm²", "Ext (µm),Load (N)", lines(1e3 * U, FORCE))
    path.write_bytes(b"Lot,caf\xe9\n" + path.read_bytes())
    assert_is_the_curve(load_record(path))
    assert load_record(path).dimensions.area == 20
