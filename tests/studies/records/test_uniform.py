"""The even part of a record, against the curve that made it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from smooth import AREA, GAUGE, METALS, E, even, write

from fractune.studies import StudyWarning, load_record
from fractune.studies.records.uniform import uniform_part


def misses(found, strain, stress):
    """From the proof stress on, as fractions of the stress."""
    true = np.interp(found.strain, np.maximum.accumulate(strain - stress / E), stress)
    return np.abs(found.stress[found.strain > 0.002] / true[found.strain > 0.002] - 1)


@given(st.sampled_from(sorted(METALS)), st.floats(0, 1e-3), st.integers(0, 99))
def test_it_follows_the_curve_to_its_peak_and_always_rises(metal, noise, seed):
    strain, stress = even(metal, end=0.4)
    noisy = stress + np.random.default_rng(seed).normal(0, noise * stress.max(), len(stress))
    found = uniform_part(strain, noisy)
    assert found.peaks and np.diff(found.stress).min() > 0
    assert found.modulus == pytest.approx(E, rel=0.04)
    assert found.span[1] == pytest.approx(strain[stress.argmax()], rel=0.12)
    assert np.median(misses(found, strain, stress)) < 0.002
    assert misses(found, strain, stress).max() < 0.03


def test_an_upper_yield_point_is_left_out_and_the_plateau_kept():
    strain, stress = even("plateau")
    found = uniform_part(strain, stress * (1 + 0.08 * (np.abs(strain - 0.0021) < 3e-4)))
    assert np.interp([0, 0.01], found.strain, found.stress) == pytest.approx(350, rel=0.01)
    assert [word in " ".join(found.notes) for word in ("upper yield", "plateau")] == [True, True]


def test_a_step_from_a_change_of_speed_is_followed_and_named():
    strain, stress = even("swift")
    assert uniform_part(strain, stress).notes == ()
    stress = stress * (1 + 0.03 * (strain > 0.02))
    found = uniform_part(strain, stress)
    assert "steps up at a plastic strain of 1." in found.notes[0]
    assert np.quantile(misses(found, strain, stress), 0.85) < 0.003


def test_a_few_elastic_rows_out_of_order_give_a_chord_or_the_users_modulus():
    strain, stress = (np.append(x[0], x[40::12]) for x in even("swift"))
    strain = np.insert(strain, 1, [1e-4, 2.6e-4, 2.4e-4, 1.7e-4, 1.9e-4])
    stress = np.insert(stress, 1, [30, 41, 47, 37, 34])
    found = uniform_part(strain, stress)
    assert not found.shows_modulus and found.modulus == pytest.approx(E, rel=0.05)
    assert uniform_part(strain, stress, known=195e3).modulus == 195e3


def test_an_elastic_record_has_none():
    assert uniform_part(np.linspace(0, 0.004, 50), np.linspace(0, 800, 50)) is None


@pytest.mark.parametrize(("slowing", "why"), [(0.97, "neck outside"), (0.0, "taken off")])
def test_a_displacement_that_stalls_while_the_force_falls(tmp_path, slowing, why):
    strain, stress = even("voce", end=0.16 if why == "taken off" else 0.075)
    steps = (strain[-1] - strain[-2]) * slowing ** np.arange(1, 91)
    u = GAUGE * np.append(strain, strain[-1] + np.cumsum(steps))
    force = AREA * np.append(stress, stress[-1] * (1 - 0.2 * np.linspace(0, 1, 90) ** 2))
    with pytest.warns(StudyWarning, match="outside the ext" if slowing else "taken off"):
        record = load_record(write(tmp_path / "a.csv", u, force))
    assert (record.blindness, record.ending) == (why, "stopped")
    last = force.argmax() if slowing else len(strain) - 1
    assert record.displacement[-1] == pytest.approx(u[last], rel=0.01)
