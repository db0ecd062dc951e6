"""Inputs that are easily misread. The files of `inputs` are made from formulas."""

import json
import re
import shutil
import tomllib
import warnings
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from tensile import FORCE, STIFFNESS, U, curve, lines, write

from fractune.studies import (
    DataTable,
    Dimensions,
    InputError,
    StudyWarning,
    init_study,
    load_record,
    load_study,
    simulate,
)
from fractune.studies.inspection.mesh_facts import MeshFile
from fractune.studies.inverse.verdicts.records import flow_verdict
from fractune.studies.records.field_maps import FieldTable, load_field_map
from fractune.studies.records.flow_file import load_flow_file

FILES = Path(__file__).with_name("inputs")
NAMES = "Extensometer (mm),Load (N)"
FLAT = Dimensions(None, 10, 2, 25, 30)
pytestmark = pytest.mark.filterwarnings("error::fractune.studies.errors.StudyWarning")


def drafted(name, folder, sizes=None, **keys):
    table = DataTable(file=FILES / name, **keys)
    return load_study(init_study(table, folder / "s.toml", dimensions=sizes).path, check=False)


def peak(record):
    top = record.raw_force.argmax()
    return record.raw_force[top], record.raw_displacement[top]


def test_a_sawtooth_is_no_series_of_slips():
    record = load_record(FILES / "sawtooth-extensometer.csv", area=60, gauge_length=25)
    assert record.channel == "extensometer"
    assert record.results.modulus == pytest.approx(70e3, rel=0.03)
    assert record.displacement[record.force.argmax()] == pytest.approx(2.12, abs=0.03)


def test_a_column_named_by_number_is_each_specimens_own(tmp_path):
    sizes = Dimensions(None, 10, 3, 25)
    # The second ran 70% faster, so the two are not compared as repeats.
    study = drafted("side-by-side-displacement.csv", tmp_path, sizes, displacement="4")
    second = next(study.record(test) for test in study.data if test.name.endswith("2"))
    assert second.displacement_column.number == 9
    assert peak(second) == pytest.approx((16350, 3.654), rel=1e-3)


def test_grips_that_bed_in_are_not_taken_for_yield(tmp_path):
    with pytest.warns(StudyWarning, match="grips bed in"):
        study = drafted("grips-bed-in.csv", tmp_path, Dimensions(None, 10, 1.2, None, 40))
    assert study.record(study.data[0]).results.proof_strength == pytest.approx(172, abs=4)
    assert study.flow.curve.stress[0] == pytest.approx(170, rel=0.05)


@pytest.mark.parametrize("name", ["compression-polish.csv", "compression-that-softens.csv"])
def test_compression_is_refused_although_it_softens(name, tmp_path):
    with pytest.raises(InputError, match="compression test"):
        drafted(name, tmp_path, Dimensions(gauge_length=7.5))


def test_compression_is_refused_with_no_word_of_it(tmp_path):
    text = (FILES / "compression-that-softens.csv").read_text()
    (tmp_path / "a.csv").write_text(text.replace("Compressive stress", "Stress"))
    with pytest.raises(InputError, match="rises again"):
        drafted(tmp_path / "a.csv", tmp_path, Dimensions(gauge_length=7.5))


@pytest.mark.parametrize("keys", [{}, {"displacement": 4}])
def test_a_channels_number_is_no_unit(keys):
    record = load_record(DataTable(file=FILES / "displacement-of-strain-1.csv", **keys))
    assert record.displacement_column.number == 4
    assert peak(record) == (15600, 2.5399)  # The first of two rows with that force.


def test_a_stroke_may_be_zeroed_just_before_the_test():
    record = load_record(FILES / "stroke-zeroed-before-test.csv")
    assert peak(record) == pytest.approx((4104, 8.11), rel=1e-3)
    assert record.ending == "broke" and record.force.max() == 4104


def test_a_cyclic_test_may_peak_in_compression():
    with pytest.warns(StudyWarning, match="cyclic test"):
        assert load_record(FILES / "pull-push-pull.csv").kind == "cyclic"


def test_a_final_gauge_length_is_not_the_first(tmp_path):
    study = drafted("gage-length-start-final.csv", tmp_path)
    record = study.record(study.data[0])
    assert record.dimensions.gauge_length == 30
    assert record.lab.elongation == pytest.approx(30)


def stiff_start(u, force):
    """The first 3000 N stretch it a fifth as much as the rest of the elastic range."""
    return u + 4 * np.clip(force - 3000, 0, 5000) / STIFFNESS, force


def early_yield(u, force):
    return u + 3e-4 * np.maximum(np.maximum.accumulate(force) - 2000, 0), force


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [(lambda *x: x, None), (stiff_start, "stiff again"), (early_yield, "no steel has a proof")],
)
def test_a_result_that_no_metal_gives_stops_init_and_fails_the_verdict(spoil, cause, tmp_path):
    path = write(tmp_path / "a.csv", "Material,steel", NAMES, lines(*spoil(*curve(800))))
    if cause:
        with pytest.raises(InputError, match=f"{cause}.*--keep"):
            drafted(path, tmp_path, FLAT)
    verdict = flow_verdict(drafted(path, tmp_path, FLAT, keep=True))
    assert verdict.level == ("bad" if cause else "good")


def test_no_real_smooth_test_is_unlike_a_metal(real_data):
    warnings.simplefilter("ignore", StudyWarning)
    sizes = {
        "42CrMoS4/*": (None, None),
        "other-metals/1045-plateau.csv": (None, 25.4),
        "directions/6061-T6/*": (30.9, 25.4),
        "directions/QP1000/SDB*": (13.6, 30),
        "directions/QP1400/SDB*": (15.7, 30),
        "directions/CP1000/SDB*": (10, 30),
        "rates/*": (8, 6.35),
    }
    records = [
        load_record(file, area=area, gauge_length=length)
        for pattern, (area, length) in sizes.items()
        for file in real_data.glob(pattern)
    ]
    assert len(records) > 80
    assert {r.name: r.unlike_a_metal for r in records if r.unlike_a_metal} == {}
    assert [r.name for r in records if re.search("sawtooth|bed in", " ".join(r.steps))] == []


@pytest.mark.parametrize("name", ["both-cases", "undeformed-names", "current-positions"])
def test_dic_exports_are_read_as_saved(name, fractune, tmp_path):
    [table] = load_study(FILES / f"dic-{name}.toml", check=False).fields
    with pytest.warns(StudyWarning, match="GOM") if "current" in name else nullcontext():
        found = load_field_map(table)
    assert np.polyfit(found.points[:, 1], found.values[:, 1], 1)[0] == pytest.approx(0.15, abs=1e-4)
    assert np.ptp(found.points, axis=0) == pytest.approx([8, 16], abs=1e-3)
    status, said = fractune("inspect", table.file, "--json", "--plot", tmp_path / "map.png")
    facts = json.JSONDecoder().raw_decode(said)[0]
    assert status == 0 and facts["mean_strain"]["y"] == pytest.approx(0.15, abs=1e-4)
    assert (tmp_path / "map.png").stat().st_size > 5000


def test_deformed_positions_are_warned_of_until_the_study_says_so():
    keys = {"file": FILES / "dic-current-positions.csv", "broken": True}
    with pytest.warns(StudyWarning, match="positions under load"):
        assumed = load_field_map(FieldTable(**keys))
    assert np.array_equal(
        load_field_map(FieldTable(**keys, positions="deformed")).points, assumed.points
    )
    assert load_field_map(FieldTable(**keys, positions="undeformed")).points[:, 1].max() == 9.2


@pytest.mark.parametrize(
    ("above", "names", "factor", "moved"),
    [
        ([], '"x","y","u","v","x_c","y_c","u_c","v_c"', 1, 0),
        (
            ["# ARAMIS export"],
            "#Index X,Index Y,a,b,Coord-def X,Coord-def Y,Displacement X,Displacement Y",
            1,
            1,
        ),
        (["# Units: angle:deg, length:m"], "i,j,k,l,x_undef,y_undef,u,v", 1e-3, 0),
    ],
)
def test_other_dic_headings(above, names, factor, moved, tmp_path):
    x, y = (each.ravel() + 1.0 for each in np.mgrid[:5, :9])
    columns = x * (1 - 0.05 * moved), y * (1 + 0.1 * moved), -0.05 * x, 0.1 * y
    rows = lines(20 * x, 20 * y, x, y, *(factor * column for column in columns))
    found = load_field_map(
        FieldTable(file=write(tmp_path / "a.csv", above, names, rows), broken=True)
    )
    assert (
        pytest.approx(np.array([x, y, -0.05 * x, 0.1 * y]))
        == np.column_stack([found.points, found.values]).T
    )


def test_an_engineering_flow_table_is_converted():
    with pytest.warns(StudyWarning, match="engineering values are converted"):
        solution = simulate(FILES / "flow-table-engineering.toml")
    assert solution.force[-1] == pytest.approx(430 * np.pi / 4 * 25, rel=0.005)


def test_a_whole_engineering_curve_is_no_flow_table(tmp_path):
    path = write(tmp_path / "a.csv", "Eng. strain,Eng. stress (MPa)", lines(U / 25, FORCE / 20))
    with pytest.raises(InputError, match=r"give the whole test as \[\[data\]\]"):
        load_flow_file(path)


def test_the_true_stress_of_a_flow_table_is_taken():
    study = load_study(FILES / "flow-two-stresses.toml", check=False)
    assert study.flow.curve.stress == pytest.approx([954, 1035, 1130])


def suggested(name):
    text = MeshFile.read(FILES / name).tables()
    return tomllib.loads(text.replace("# mirrors", "mirrors"))


def test_the_grips_are_those_of_the_deck():
    assert suggested("square-deck-pulled-in-y.inp")["loading"] == {"fixed": "BOT", "pulled": "TOP"}


def test_a_clamped_end_is_no_mirror(tmp_path):
    assert suggested("quarter-bar-clamped-end.inp")["specimen"]["mirrors"] == ["x", "z"]
    with pytest.warns(StudyWarning, match="remove y from `mirrors`"):
        load_study(FILES / "quarter-bar-clamped-end.toml")
    shutil.copy(FILES / "quarter-bar-clamped-end.inp", tmp_path)
    text = (FILES / "quarter-bar-clamped-end.toml").read_text().replace('"y",', "")
    assert simulate(write(tmp_path / "s.toml", text)).force[-1] == pytest.approx(683.9, abs=0.1)


@pytest.mark.parametrize(
    ("system", "placed"),
    [
        ("10., 0., 0., 11., 0., 0.", lambda x, y: (x + 10, y)),
        ("1, 2", lambda x, y: (x + 1, y + 2)),
        ("1, 0, 0, 1, 5, 3", lambda x, y: (1 - y, x)),
        ("0, 0, 0, -2, 0, 0\n7, -1, 0", lambda x, y: (-x, -y)),
    ],
)
def test_nodes_may_be_given_in_a_local_system(system, placed, tmp_path):
    text = (FILES / "system-in-flat-deck.inp").read_text()
    own, plain = (text.replace("10., 0., 0., 11., 0., 0.", each) for each in (system, "0, 0, 0"))
    found, local = (
        MeshFile.read(write(tmp_path / f"{i}.inp", each)).listing.points[:, :2]
        for i, each in enumerate((own, plain))
    )
    assert found == pytest.approx(np.column_stack(placed(*local.T)))


def test_a_break_in_compression_is_warned_of():
    with pytest.warns(StudyWarning, match="crack starts under pressure"):
        simulate(FILES / "bar-breaks-in-compression.toml")
