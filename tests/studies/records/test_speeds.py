"""A test's speed from its column of time, and a change of speed taken out of its curve."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from tensile import lines, write

from fractune.studies import load_record
from fractune.studies.records.channels.speeds import SAME_RATE
from fractune.studies.records.delivery.rates import Rate, shared_stems
from fractune.studies.records.description import describe, facts

AREA, GAUGE, STIFFNESS = 20.0, 50.0, 80e3
SLOW, FAST = 0.0125, 0.335


def flow(plastic):
    """The force at the speed FAST. It peaks at 10 mm."""
    return AREA * 900 * (0.004 + plastic / GAUGE) ** 0.17 / (1 + plastic / GAUGE)


def pulled(path, speeds, C=0.012, noise=0.0, frame=0.0, heading="time (s)", every=0.05):
    """`speeds` are the grips', each from a plastic displacement on. The machine gives `frame` times
    as much as the specimen, and is logged at even times."""
    plastic = np.append(np.zeros(50), np.geomspace(1e-4, 14, 6000))
    speed = np.exp(np.interp(plastic, *ramps(speeds)))
    force = flow(plastic) * (speed / FAST) ** C * np.minimum(np.arange(len(plastic)) / 50, 1)
    u = plastic + force / STIFFNESS
    time = np.cumsum(np.abs(np.diff(u + frame * force / STIFFNESS, prepend=0)) / speed)
    logged = np.arange(0, time[-1], every)
    u, force = np.interp(logged, time, u), np.interp(logged, time, force)
    force *= 1 + np.random.default_rng(0).normal(0, noise, len(u))
    logged *= 1e3 if "ms" in heading else 1
    return load_record(
        write(path, f"{heading},extensometer (mm),force (N)", lines(logged, u, force))
    )


def ramps(speeds):
    places = [x * factor for x in speeds for factor in (1, 1.05)][1:]
    return places, np.log([v for v in speeds.values() for _ in range(2)][:-1])


def error(record):
    """The largest error of the force at the speed FAST, between yield and the peak."""
    plastic = record.displacement - record.force / STIFFNESS
    places = np.geomspace(0.05, 9, 60)
    return np.abs(np.interp(places, plastic, record.force) / flow(places) - 1).max()


@pytest.mark.parametrize("heading", ["time (s)", "Zeit [ms]"])
@pytest.mark.parametrize("frame", [0, 8])
def test_a_steady_test_has_its_speed_and_is_left_alone(tmp_path, heading, frame):
    record = pulled(tmp_path / "a.csv", {0: 0.05}, frame=frame, heading=heading)
    assert record.speed == pytest.approx(0.05, rel=0.02)
    assert record.rate_sensitivity is record.with_speed_steps is None
    assert not any("speed" in step for step in record.steps)


@settings(max_examples=12, phases=[Phase.generate])
@given(place=st.floats(0.3, 5), C=st.floats(0.005, 0.03), frame=st.floats(0, 5))
def test_a_change_of_speed_is_taken_out(tmp_path_factory, place, C, frame):
    path = tmp_path_factory.mktemp("speed") / "a.csv"
    record = pulled(path, {0: SLOW, place: FAST}, C, frame=frame)
    assert record.speed == pytest.approx(FAST, rel=0.03)
    assert record.rate_sensitivity == pytest.approx(C, rel=0.1)
    assert error(record) < 0.003
    assert record.stiffness == pytest.approx(STIFFNESS, rel=0.01)


def test_noise_is_no_step_and_hides_none(tmp_path):
    changed = pulled(tmp_path / "a.csv", {0: SLOW, 1: FAST}, noise=0.002)
    assert changed.rate_sensitivity == pytest.approx(0.012, rel=0.15)
    level = pulled(tmp_path / "b.csv", {0: SLOW, 1: FAST}, C=0, noise=0.002)
    assert level.rate_sensitivity is None
    assert "No clear step" in level.steps[-1]


def test_every_jump_of_a_jump_test_is_taken_out(tmp_path):
    record = pulled(tmp_path / "a.csv", {0: FAST, 0.5: SLOW, 3: FAST}, every=0.02)
    assert record.rate_sensitivity == pytest.approx(0.012, rel=0.1)
    assert error(record) < 0.003


def test_inspect_shows_it_and_keeps_the_proof_strength_as_tested(tmp_path):
    pulled(path := tmp_path / "a.csv", {0: SLOW, 1: FAST})
    record = load_record(path, area=AREA, gauge_length=GAUGE)
    assert facts(record)["speed_mm_per_s"] == record.speed
    assert "a strain rate of 0.0067 /s; its change gives rate_C ≈ 0.012" in describe(record)
    slow = flow(0.002 * GAUGE) / AREA * (SLOW / FAST) ** 0.012
    assert record.results.proof_strength == pytest.approx(slow, rel=0.003)


def test_a_time_with_no_unit_gives_no_speed(tmp_path):
    record = pulled(tmp_path / "a.csv", {0: SLOW, 1: FAST}, heading="time")
    assert record.speed is None
    assert error(record) < 0.003


def test_real_repeats_have_one_speed_and_no_change(real_data):
    records = [load_record(path) for path in sorted((real_data / "42CrMoS4").glob("*.csv"))]
    speeds = [record.speed for record in records]
    assert max(speeds) < SAME_RATE * min(speeds)
    assert not any("speed" in step for record in records for step in record.steps)
    # Its crosshead moved at 5 mm/min.
    steel = load_record(real_data / "exports/instron-bluehill-steel.csv")
    assert steel.speed == pytest.approx(5 / 60, rel=0.01)


@pytest.mark.parametrize(
    ("name", "key", "value", "rest"),
    [
        ("DP600_100ps_2", "strain_rate", 100, "DP600_2"),
        ("DP600 0.001 s-1 A", "strain_rate", 0.001, "DP600 A"),
        ("1e-3_per_s/a1", "strain_rate", 0.001, "a1"),
        ("bar-0p01s-1", "strain_rate", 0.01, "bar"),
        ("S355_6mm_min_3", "speed", 0.1, "S355_3"),
        ("S355_2,5mps_3", "speed", 2500, "S355_3"),
    ],
)
def test_names_that_state_a_rate(name, key, value, rest):
    rate = Rate.named(name, [name])
    assert (rate.key, rate.value, rate.removed_from(name)) == (key, pytest.approx(value), rest)


@pytest.mark.parametrize("name", ["304L-1800-1", "DP600s-1", "hold-5s-1", "2mm_sheet", "10mm-1"])
def test_names_that_state_none(name):
    assert Rate.named(name, [name, "hold-5s-2"]) is None


def test_only_words_that_tell_rates_apart_leave_a_stem():
    stems, rates = ["bar_slow", "bar_fast", "R6_slow", "R2_slow"], [1e-3, 10, 1e-3, 1e-3]
    assert shared_stems(stems, rates) == ["bar", "bar", "R6-slow", "R2-slow"]
    assert shared_stems(stems, [1e-3, 1e-3, None, 1e-3]) == stems
