"""Faults of the test itself: each is put into a known curve, which must come out again."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tensile import AREA, CROSSHEAD, FORCE, GAUGE, STIFFNESS, U, curve, lines, write

from fractune.studies.errors import StudyWarning
from fractune.studies.records import DataTable, load_record

pytestmark = pytest.mark.filterwarnings("error")
ROW = np.arange(len(U))


@pytest.fixture
def read(tmp_path):
    def read(*columns, names="Extensometer (mm),Load (N)", area=None, gauge=None, **keys):
        path = write(tmp_path / "a.csv", names, lines(*columns))
        return load_record(DataTable(file=path, **keys), area=area, gauge_length=gauge)

    return read


def assert_on_the_curve(record, rows=slice(None), least=70):
    u, force = record.displacement[rows], record.force[rows]
    np.testing.assert_allclose(force, np.interp(u, U, FORCE), atol=1)
    assert len(u) >= least
    assert np.all(np.diff(u) >= 0)


def spliced(row, u, force):
    return np.insert(U, row, u), np.insert(FORCE, row, force)


@pytest.mark.parametrize("offset", [-3.0, 0.01, 1190.0])
def test_an_offset_is_removed(read, offset):
    record = read(U + offset, FORCE)
    assert_on_the_curve(record)
    assert record.raw_displacement[0] == offset
    assert "Moved" in record.steps[0]


def test_a_displacement_zeroed_at_a_preload(read):
    assert_on_the_curve(read(U[2:] - U[2], FORCE[2:]))


def test_slack_is_removed(read):
    toe = np.linspace(0, 1, 30, endpoint=False)
    record = read(np.r_[0.4 * toe, U[3:] + 0.4 - U[3]], np.r_[FORCE[3] * toe**3, FORCE[3:]])
    assert_on_the_curve(record, slice(1, None))
    assert any("slack" in step for step in record.steps)


def test_an_extensometer_that_sticks_at_first_is_set_on_its_line(read):
    u = np.r_[np.linspace(0, 0.1, 100, endpoint=False), np.linspace(0.1, 2, 100)]
    force = np.minimum(1e5 * u, 9900 + 1000 * u)
    record = read(np.maximum(u - 0.008, 1e-3 * u), force)
    assert record.displacement == pytest.approx(u[-len(record.force) :], abs=0.0025)
    assert record.displacement[-1] == pytest.approx(2, abs=1e-4)
    assert any("begins to follow" in step for step in record.steps)


def test_a_falling_position_and_negative_tension(read):
    record = read(100 - U, -FORCE)
    assert_on_the_curve(record)
    assert record.raw_force.max() == 12500


@pytest.mark.parametrize("depth", [0.3, 1.0])
def test_an_unloading_loop_is_left_out(read, depth):
    lost = depth * FORCE[40] * np.r_[1:6, 4:0:-1] / 5
    record = read(*spliced(41, U[40] - lost / STIFFNESS, FORCE[40] - lost))
    assert_on_the_curve(record, least=len(U))
    assert (record.steps, record.ending) == (("Left out 9 rows in 1 unloading loop.",), "unknown")


def test_a_final_unloading_is_no_break(read):
    lost = FORCE[-1] * np.arange(1, 11) / 10
    record = read(*spliced(len(U), U[-1] - lost / STIFFNESS, FORCE[-1] - lost))
    assert_on_the_curve(record, least=len(U))
    assert record.ending == "stopped"


@pytest.mark.parametrize("thrown_to", [0.0, 5.06, 12.0])
def test_rows_after_the_break_are_left_out(read, thrown_to):
    ringing = 3000 * (-0.7) ** np.arange(1, 60)
    record = read(*spliced(len(U), np.full(59, thrown_to), ringing))
    assert_on_the_curve(record, slice(-1), least=len(U))
    assert record.ending == "broke"
    assert record.displacement[-1] == pytest.approx(U[-1], abs=0.1)


@pytest.mark.parametrize("value", [-9999, 9.9e37, 99999.9, 31000, "NaN", "#N/A", "", "OVER"])
def test_a_bad_reading_is_left_out_and_counted(read, value):
    record = read(U, [value if row == 50 else force for row, force in enumerate(FORCE)])
    assert_on_the_curve(record, least=len(U) - 1)
    assert "Left out 1 row" in record.steps[0]


def test_a_last_line_that_was_cut_off_is_left_out(tmp_path):
    path = write(tmp_path / "a.csv", "mm,N,s", lines(U, FORCE, ROW))
    path.write_text(path.read_text() + "5.1,10")
    assert_on_the_curve(load_record(path))


NOISE = np.random.default_rng(0).normal(0, 1e-3, len(U))
GAUGES = {
    "dead": 0 * U,
    "noise": NOISE,
    "drift": 1e-5 * ROW,
    "sentinel": np.full(len(U), -9999),
    "empty": [""] * len(U),
    "frozen": np.minimum(U, 2),
    "zeroed": np.where(U < 2, U, 0),
    "at its stop": np.where(U < 2, U, 12.5),
    "then a sentinel": np.where(U < 2, U, 9.9e37),
    "then a word": [u if u < 2 else "removed" for u in U],
}
THREE = "Crosshead (mm),Extensometer (mm),Load (N)"


def test_the_extensometer_is_preferred(read):
    for names in (THREE, "Machine travel (mm),Displacement (mm),Load (N)", "Disp (mm),Ext (mm),N"):
        record = read(CROSSHEAD, U, FORCE, names=names)
        assert (record.displacement_column.number, record.channel) == (2, "extensometer")
    assert read(CROSSHEAD, U, FORCE, names=THREE, displacement="crosshead").channel == "crosshead"
    assert read(CROSSHEAD + 7, CROSSHEAD, FORCE, names=THREE).channel == "crosshead"


@pytest.mark.parametrize("fault", GAUGES)
def test_the_crosshead_stands_in_for_a_gauge_that_does_not_last(read, fault):
    record = read(CROSSHEAD, GAUGES[fault], FORCE, names=THREE)
    np.testing.assert_allclose(record.displacement, CROSSHEAD)
    assert record.channel == "crosshead"
    assert "Passed over column 2" in record.steps[0]


@pytest.mark.parametrize("fault", list(GAUGES)[5:])
def test_a_lone_gauge_that_does_not_last_ends_the_record(read, fault):
    with pytest.warns(StudyWarning) as caught:
        record = read(GAUGES[fault], FORCE, ending="broke")
    assert "still under load" in str(caught[0].message)
    assert_on_the_curve(record, slice(-1), least=40)
    assert record.displacement.max() == pytest.approx(2, abs=0.1)
    assert record.ending == "stopped"


@pytest.mark.parametrize(("u", "force"), [(U, FORCE / 1e3), (U / 25.4, FORCE), (1e3 * U, FORCE)])
def test_an_absurd_modulus_is_pointed_out(read, u, force):
    read(U, FORCE, area=AREA, gauge=GAUGE)
    with pytest.warns(StudyWarning, match="unit or the gauge length is probably wrong"):
        read(u, force, area=AREA, gauge=GAUGE)


def test_necking_is_told_from_a_sudden_break(read):
    assert read(U, FORCE).necks
    assert not read(np.r_[U[U < 2.9], 2.9, 2.91], np.r_[FORCE[U < 2.9], 7000, 3000]).necks


@given(rows=st.sampled_from([40, 400, 4000]), seed=st.integers(0, 99), noise=st.floats(0, 0.01))
def test_noise_is_not_taken_for_a_fault(tmp_path_factory, rows, seed, noise):
    u, force = curve(rows)
    errors = noise * np.random.default_rng(seed).standard_normal((2, len(u)))
    columns = u + 0.05 * errors[0], force + 12500 * errors[1]
    record = load_record(write(tmp_path_factory.mktemp("noise") / "a.csv", "mm,N", lines(*columns)))
    assert len(record.force) > 0.98 * len(u) - 1
    assert record.displacement[-1] == pytest.approx(u[-1], abs=0.004)
    assert record.ending == "unknown"
    assert record.stiffness == pytest.approx(STIFFNESS, rel=0.15)


@pytest.mark.parametrize("count", [12, 30, 60, 200])
def test_even_steps_that_hardly_show_the_rise_are_left_alone(read, count):
    u = np.linspace(0, 5, count)
    assert read(u, np.interp(u, U, FORCE)).steps == ()


def test_a_record_in_reverse_is_pointed_out(read):
    with pytest.warns(StudyWarning, match="oldest row first"):
        read(U[::-1], FORCE[::-1])
