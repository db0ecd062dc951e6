"""Tests that are easily misunderstood. The files of `misread` are made from formulas."""

import math
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pytest
from tensile import AREA, FORCE, GAUGE, STIFFNESS, U, curve, lines, write

from fractune.studies import DataTable, Dimensions, InputError, init_study, load_record, load_study
from fractune.studies.errors import StudyWarning
from fractune.studies.records import description, picture

FILES = Path(__file__).with_name("misread")
BAR = Dimensions(8, gauge_length=25)
SIZES = ["Diameter,5.046,mm", "Gauge length,25,mm"]
NAMES = "Extensometer (mm),Load (N)"
pytestmark = pytest.mark.filterwarnings("error")


def read(name, sizes=None, **keys):
    sizes = sizes or Dimensions()
    table = DataTable(file=FILES / name, **keys)
    return load_record(table, area=sizes.section, gauge_length=sizes.gauge_length)


def drafted(file, folder, sizes=None):
    draft = init_study(FILES / file, folder / "study.toml", dimensions=sizes)
    return tomllib.loads(draft.path.read_text("utf-8"))


@pytest.mark.parametrize(
    ("name", "sizes", "peak", "at"),
    [
        ("soft-frame-neck.csv", None, 9959.9, 3.4038),
        ("steel-extension-is-crosshead.csv", None, 5969.0, 3.2885),
        ("travessa.txt", Dimensions(8, gauge_length=50), 31164.2, 6.5951),
        ("grip-slip.csv", None, 8128.6, 4.6635),
        ("slip-during-pause.csv", None, 98172.2, 2.2166),
        ("cyclic-push-pull.csv", None, 14559.3, 0.6),
        ("diameter-against-area.csv", None, 31164.2, 3.1788),
        ("true-stress-strain.csv", BAR, 31164.2, 3.0749),
        ("hencky-strain.csv", BAR, 31164.2, 3.0749),
        ("sizes-in-columns.csv", None, 31164.2, 3.0749),
        ("sizes-by-symbol.csv", None, 31164.2, 3.0749),
        ("absolute-length.csv", BAR, 31164.2, 3.0749),
    ],
)
def test_the_peak(name, sizes, peak, at):
    with warnings.catch_warnings(action="ignore", category=StudyWarning):
        facts = description.facts(read(name, sizes))
    assert facts["peak_force_N"] == pytest.approx(peak, abs=0.06)
    assert facts["displacement_at_peak_mm"] == pytest.approx(at, abs=1e-4)


def test_a_neck_behind_a_soft_machine(tmp_path):
    specimen = drafted("soft-frame-neck.csv", tmp_path)["specimen"]
    assert (specimen["kinematics"], specimen["analysis"]) == ("finite", "3d")


def test_the_slope_outweighs_the_name_for_inspect_and_init_alike(tmp_path):
    unknown = tmp_path / "unknown.txt"
    unknown.write_text((FILES / "travessa.txt").read_text().replace("Travessa", "Extensometer"))
    for file, sizes, why in (
        ("steel-extension-is-crosshead.csv", None, "but steel has 200"),
        (unknown, Dimensions(8, gauge_length=50), "no metal of this strength"),
    ):
        with pytest.warns(StudyWarning, match=why):
            assert read(file, sizes).channel == "crosshead"
        tables = drafted(file, tmp_path / why, sizes)
        low, high = tables["parameters"]["E"]["log_uniform"]
        assert (tables["data"][0]["channel"], low < 205e3 < high) == ("crosshead", True)


def test_a_soft_material_of_the_users_own_is_believed(tmp_path):
    path = write(tmp_path / "a.csv", SIZES, NAMES, lines(U + 9 * FORCE / STIFFNESS, FORCE))
    assert load_record(path, modulus=21e3).channel == "extensometer"


def test_a_grip_slip_is_taken_out_and_does_not_set_the_priors(tmp_path):
    with pytest.warns(StudyWarning, match=r"slips by \+0.53"):
        low, high = drafted("grip-slip.csv", tmp_path)["parameters"]["sigma_y"]
    assert 750 < low < 900 < high < 1100


def test_a_jump_in_a_pause_is_a_slip_and_no_loop():
    with pytest.warns(StudyWarning, match="slips by -0.2"):
        record = read("slip-during-pause.csv")
    assert "loop" not in "".join(record.steps)
    assert record.displacement[record.force.argmax()] == pytest.approx(2.2166 + 0.21, abs=0.015)


def test_cycles_are_named_and_not_spliced(tmp_path):
    with pytest.warns(StudyWarning, match="cyclic test"):
        assert read("cyclic-push-pull.csv").displacement.max() == pytest.approx(0.1)
    with pytest.raises(InputError, match=r"cyclic test.*--kind tension"):
        drafted("cyclic-push-pull.csv", tmp_path)


SQUEEZED = np.minimum(STIFFNESS * U, (8000 + 400 * U) / (1 - 2 * U / GAUGE))


@pytest.mark.parametrize(
    ("text", "force", "kind"),
    [
        ([NAMES], -SQUEEZED, "compression"),
        (["Test type,Compression", NAMES], np.maximum.accumulate(FORCE), "compression"),
        (["Flexure extension (mm),Flexure load (N)"], FORCE, "bending"),
        (["Prüfart,3-Punkt-Biegeversuch", NAMES], FORCE, "bending"),
    ],
)
def test_another_kind_of_test_is_named(tmp_path, text, force, kind):
    path = write(tmp_path / "a.csv", SIZES, text, lines(U, force))
    with pytest.raises(InputError, match=f"a {kind} test"):
        init_study(path, tmp_path / "a.toml")
    assert load_record(DataTable(file=path, kind="tension")).kind == "tension"


def test_a_negative_record_that_never_peaks_is_one_of_compression(tmp_path):
    force = np.minimum(STIFFNESS * U, 8000 + 900 * U)
    assert load_record(write(tmp_path / "a.csv", NAMES, lines(U, force))).kind == "tension"
    with pytest.warns(StudyWarning, match="compression test"):
        load_record(write(tmp_path / "a.csv", NAMES, lines(-U, -force)))


def test_a_machine_for_both_kinds_makes_no_compression_test(tmp_path):
    path = write(tmp_path / "a.csv", "Load cell,Tension/compression", NAMES, lines(U, -FORCE))
    assert load_record(path).kind == "tension"


@pytest.mark.parametrize("name", ["sizes-in-columns.csv", "sizes-by-symbol.csv"])
def test_sizes_are_read_from_columns_and_symbols(tmp_path, name):
    specimen = drafted(name, tmp_path)["specimen"]
    assert (specimen["diameter"], specimen["gauge_length"]) == (8, 25)


@pytest.mark.parametrize(
    ("text", "columns", "cause"),
    [
        (["D,2.523,mm", "A0,20,mm2", NAMES], (), "as if that were the radius"),
        (["a0,2,mm", "b0,5,mm", f"{NAMES},Stress (MPa)"], (FORCE / AREA,), "stresses for an area"),
        (["d0,2.4,mm", NAMES], (), "GPa, which no metal has"),
        (["Material,AA6061-T6", "d0,5.046,mm", NAMES], (), "but aluminium has 73"),
        (["Werkstoff,S355J2", "d0,20,mm", NAMES], (), "steel cannot have a strength of 40 MPa"),
    ],
)
def test_sizes_that_cannot_be_stop_init(tmp_path, text, columns, cause):
    path = write(tmp_path / "a.csv", "L0,25,mm", text, lines(U, FORCE, *columns))
    with pytest.raises(InputError, match=cause):
        init_study(path, tmp_path / "a.toml")


def test_the_users_size_settles_a_contradiction(tmp_path):
    with pytest.raises(InputError, match="contradict"):
        drafted("diameter-against-area.csv", tmp_path)
    with pytest.warns(StudyWarning, match="cross-section of 12.57"):
        tables = drafted("diameter-against-area.csv", tmp_path, Dimensions(8))
    assert tables["specimen"]["diameter"] == 8


def test_true_values_that_hide_the_displacement_are_refused(tmp_path):
    strain = np.linspace(0, 0.9, 200)
    rows = lines(strain, 900 * strain**0.1)
    for names, cause in (
        ("True strain", "through the neck"),
        ("True plastic strain", "flow curve"),
    ):
        path = write(tmp_path / "a.csv", SIZES, f"{names},True stress (MPa)", rows)
        with pytest.raises(InputError, match=cause):
            load_record(path)


def test_specimens_side_by_side_are_tests_of_their_own(tmp_path):
    facts = description.facts(read("side-by-side.xlsx", force=5))
    assert facts["peak_force_N"] == pytest.approx(32099.2, abs=0.06)
    assert facts["displacement_at_peak_mm"] == pytest.approx(3.3791, abs=1e-4)
    with pytest.raises(InputError, match="2 specimens side by side"):
        read("side-by-side.xlsx")
    drafted("side-by-side.xlsx", tmp_path, Dimensions(8, parallel_length=50))
    study = load_study(tmp_path / "study.toml")
    assert [study.record(test).displacement_column.number for test in study.data] == [1, 4]


@pytest.mark.parametrize("sizes", ["Diameter (mm),5,,,5.1,", "d0,5,mm,d0,5.1,mm"])
def test_each_specimen_has_its_own_size_and_length(tmp_path, sizes):
    shorter = [[*x[:-9], *[""] * 9] for x in (U, 1.04 * FORCE, U)]
    names = f"{NAMES},Time (s),{NAMES},Time (s)"
    path = write(tmp_path / "a.csv", sizes, "L0,25,mm", names, lines(U, FORCE, U, *shorter))
    first, second = (load_record(DataTable(file=path, force=number)) for number in (2, 5))
    assert (first.dimensions, second.dimensions.diameter) == (Dimensions(5, gauge_length=25), 5.1)
    assert (len(second.force), second.steps) == (len(U) - 9, ())


def test_the_standard_results_of_a_closed_form(tmp_path):
    record = load_record(
        write(tmp_path / "a.csv", NAMES, lines(*curve(4000))), area=20, gauge_length=25
    )
    # Past yield, F = 12500 - 500 (x - 3)² with x = u - 0.05. The proof line is x = F / k.
    proof = min(np.roots([500, STIFFNESS - 3000, -8000]), key=abs) * STIFFNESS
    plastic = [100 * (u - force / STIFFNESS) / GAUGE for u, force in ((3.05, 12500), (5.05, 10500))]
    expected = [12500, 200e3, proof / AREA, 625, *plastic]
    assert list(vars(record.results).values())[:6] == pytest.approx(expected, rel=1e-3)
    marks = picture.landmarks(record)
    assert marks["yield (Rp0.2)"] == pytest.approx((proof / STIFFNESS + 0.05, proof), rel=1e-3)
    assert marks["neck starts"] == pytest.approx((3.05, 12500), rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        ["E-Modul;200;GPa", "Rp0,2;408;MPa", "Rm;625;N/mm²", "A5;20;%", "du;3,568;mm"],
        ["mE\tRp0.2\tRm\tA\tZ", "MPa\tMPa\tMPa\t%\t%", "200,000\t408\t625\t20\t50", ""],
    ],
)
def test_the_labs_results_are_read_and_compared(tmp_path, text):
    def record(force):
        return load_record(write(tmp_path / "a.csv", text, SIZES, NAMES, lines(U, force)))

    lab = record(FORCE).lab
    found = lab.modulus, lab.proof_strength, lab.tensile_strength, lab.elongation
    assert (*found, lab.reduction_of_area) == pytest.approx((200e3, 408, 625, 20, 50), rel=1e-3)
    with pytest.warns(StudyWarning, match="Rm is 644 MPa by our reading, and 625 by the lab's"):
        assert math.isclose(record(1.03 * FORCE).force.max(), 12875)


def test_init_draws_a_picture_and_spares_the_users(tmp_path):
    (tmp_path / "a.png").write_bytes(b"a photograph")
    for _ in range(2):
        draft = init_study(FILES / "sizes-by-symbol.csv", tmp_path / "a.toml")
        assert draft.picture == tmp_path / "a-2.png"
    assert draft.picture.read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "a.png").read_bytes() == b"a photograph"
