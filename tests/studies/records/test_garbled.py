"""Valid workbooks, decks and maps, cut and garbled. Each gives a result or a clear error."""

import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest
from delivered import campaign, workbook
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fractune.studies import DataTable, Dimensions, InputError
from fractune.studies.drafting.campaign import Campaign
from fractune.studies.inspection.mesh_facts import MeshFile
from fractune.studies.inspection.tests import inspect_tests
from fractune.studies.records.delivery.reading import read_delivery

FILES = Path(__file__).with_name("inputs")
JUNK = [
    "",
    "x",
    "-",
    "1e308",
    "-1e9",
    "nan",
    "0",
    "1,5",
    '"',
    ",",
    ";",
    "\n",
    "*",
    "Force",
    "∆L [mm]",
]
PLACES = st.integers(0, 10**6)
EDITS = st.lists(
    st.tuples(PLACES, st.integers(0, 400), st.sampled_from(JUNK)), min_size=1, max_size=4
)
reusing_the_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def garbled(text, edits):
    """Half of the edits fall among the headings."""
    for place, length, junk in edits:
        at = place // 2 % (min(len(text), 200) if place % 2 else len(text) or 1) if text else 0
        text = text[:at] + junk + text[at + (length if length > 300 else length % 8) :]
    return text


def attempt(read, path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            assert read(path)
        except InputError as error:
            assert path.name in str(error)


def inspected(path):
    return inspect_tests(DataTable(file=path), Dimensions(), (), None)


def sorted_for_a_study(path):
    tests = read_delivery([DataTable(file=path)], Dimensions()).tests
    return Campaign.of(tests, Dimensions(), None).findings() or True


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    sheets = {k: dict(list(tests.items())[:2]) for k, tests in campaign(1, rows=40).items()}
    return workbook(tmp_path_factory.mktemp("lab") / "lab.xlsx", sheets)


@settings(reusing_the_folder, max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 2),
            st.integers(1, 4) | st.integers(1, 50),
            st.integers(1, 16),
            st.sampled_from([*JUNK, None, 0.0, 1e300, -5.0, True, "rows", "columns", "rest"]),
        ),
        min_size=1,
        max_size=6,
    )
)
def test_workbooks_with_spoilt_cells(book, tmp_path, edits):
    copy = openpyxl.load_workbook(book)
    for index, row, column, junk in edits:
        sheet = copy.worksheets[index]
        if junk in ("rows", "rest"):
            sheet.delete_rows(row, column if junk == "rows" else 100)
        elif junk == "columns":
            sheet.delete_cols(column)
        else:
            sheet.cell(row, column).value = junk
    copy.save(tmp_path / "a.xlsx")
    attempt(inspected, tmp_path / "a.xlsx")
    attempt(sorted_for_a_study, tmp_path / "a.xlsx")


@reusing_the_folder
@given(EDITS, PLACES, st.booleans())
def test_workbooks_with_spoilt_bytes(book, tmp_path, edits, place, is_cut):
    path = tmp_path / "a.xlsx"
    with zipfile.ZipFile(book) as old, zipfile.ZipFile(path, "w") as new:
        for index, name in enumerate(names := old.namelist()):
            text = old.read(name).decode()
            new.writestr(name, garbled(text, edits) if index == place % len(names) else text)
    if is_cut:
        path.write_bytes(path.read_bytes()[: place % path.stat().st_size])
    attempt(inspected, path)


@reusing_the_folder
@given(st.sampled_from(sorted(FILES.glob("dic-*-*.csv"))), EDITS, PLACES)
def test_maps(tmp_path, file, edits, end):
    (tmp_path / "a.csv").write_text(garbled(file.read_text(), edits)[: end % 15_000], "utf-8")
    attempt(inspected, tmp_path / "a.csv")


@reusing_the_folder
@given(st.sampled_from(sorted(FILES.glob("*.inp"))), EDITS, PLACES)
def test_decks(tmp_path, file, edits, end):
    (tmp_path / "a.inp").write_text(garbled(file.read_text(), edits)[: end % 9000], "utf-8")
    attempt(lambda path: MeshFile.read(path).describe(), tmp_path / "a.inp")
