"""Known curves with faults mixed in. Each comes out again, or there is a warning."""

import warnings

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from tensile import lines, write

from fractune.studies import load_record

AREA, LENGTH = 20.0, 25.0
FAULTS = ["soft machine", "slack", "slip", "pause", "speed", "noise"]
SEEDS = st.integers(0, 10**6)


def metal(rng):
    """Force against plastic extension, with Voce hardening, a plateau or none, and a neck."""
    modulus, strength = [(70e3, 300), (110e3, 900), (205e3, 450), (205e3, 1300)][rng.integers(4)]
    uniform, plateau = rng.uniform(0.05, 0.25), rng.choice([0, rng.uniform(0.005, 0.02)])
    strain = np.linspace(0, 1, 3001) * uniform * rng.uniform(1.4, 2)
    hardening = np.expm1(-3 * np.clip((strain - plateau) / (uniform - plateau), 0, 1)) / np.expm1(
        -3
    )
    neck = rng.uniform(0.1, 0.3) * (np.maximum(strain - uniform, 0) / (strain[-1] - uniform)) ** 2
    first = rng.uniform(0.55, 0.9)
    force = strength * AREA * (first + (1 - first) * hardening - neck)
    if plateau:  # An upper yield point.
        force *= 1 + rng.uniform(0, 0.1) * np.exp(-strain / 0.002)
    return modulus * AREA / LENGTH, strain * LENGTH, force


def logged(seed, faults):
    """The rows, whether they are a crosshead's, and the true displacement and force."""
    rng = np.random.default_rng(seed)
    stiffness, plastic, flow = metal(rng)
    if is_soft := "soft machine" in faults:
        stiffness /= rng.uniform(2, 10)
    # A soft machine cannot follow a steep fall, and jumps over it.
    plastic = np.maximum.accumulate(plastic + flow / stiffness) - flow / stiffness
    if "speed" in faults:
        flow = flow * (1 + rng.uniform(0.01, 0.04) * np.clip(20 * (plastic - 0.6), 0, 1))
    true = np.r_[0, plastic + flow / stiffness], np.r_[0, flow]
    rows, knee = int(rng.choice([200, 1000, 5000])), true[0][1]
    rise = np.linspace(0, knee, rows // 4, endpoint=False)
    u = np.r_[rise, np.linspace(knee, true[0][-1], rows)]
    force, peak = np.interp(u, *true), flow.max()
    if "pause" in faults:
        row, depth = len(rise) + int(rng.uniform(0.15, 0.8) * rows), rng.uniform(0.02, 0.07) * peak
        lost = depth * np.r_[np.log1p(np.arange(1, 21)) / np.log(21), 0.75, 0.5, 0.25]
        regained = np.r_[np.zeros(20), depth - lost[20:]] / stiffness
        u = np.insert(u, row + 1, u[row] + regained)
        force = np.insert(force, row + 1, force[row] - lost)
        # The stress relaxes by flowing, so the curve is met again further on.
        met = (np.arange(len(u)) > row + 23) & (u < u[row] + depth / stiffness)
        u, force = u[~met], force[~met]
    if "slip" in faults:
        u, force = slipped(rng, u, force, stiffness, len(rise), is_soft)
    if "slack" in faults:
        u = u + rng.uniform(0.1, 1) * knee * np.minimum(force / (0.08 * peak), 1) ** 0.5
    if "noise" in faults:
        u = u + rng.uniform(0, 0.003) * knee * rng.standard_normal(len(u))
        force = force + rng.uniform(0, 0.002) * peak * rng.standard_normal(len(u))
    return u, force, is_soft, true


def slipped(rng, u, force, stiffness, elastic_rows, is_crosshead):
    if is_crosshead:  # A grip lets go, and the force is regained.
        row = int(rng.uniform(0.3, 0.95) * elastic_rows)
        lost = force[row] * rng.uniform(0.2, 0.6) * np.linspace(1, 0, 12, endpoint=False)
        u = np.r_[
            u[: row + 1], u[row] + (lost[0] - lost) / stiffness, u[row:] + lost[0] / stiffness
        ]
        return u, np.r_[force[: row + 1], force[row] - lost, force[row:]]
    row = int(rng.uniform(0.07, 0.9) * len(u))
    return u + (np.arange(len(u)) > row) * rng.choice([-1, 1]) * rng.uniform(0.03, 0.1) * u[
        -1
    ], force


def read(folder, seed, faults):
    """The record, its warnings, and how far it is from the truth: in force, and at its end."""
    u, force, is_soft, true = logged(seed, faults)
    names = f"{'Crosshead' if is_soft else 'Extensometer'} (mm),Force (N)"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = write(folder / "a.csv", names, lines(u, force))
        record = load_record(path, area=AREA, gauge_length=LENGTH)
    places = true[0][1] * 1.3 + np.linspace(0, 0.97, 300) * (true[0][-1] - 1.3 * true[0][1])
    found = np.interp(places, np.maximum.accumulate(record.displacement), record.force)
    miss = np.abs(found - np.interp(places, *true)).max() / true[1].max()
    return record, caught, miss, abs(record.displacement[-1] / true[0][-1] - 1)


@settings(max_examples=150)
@given(seed=SEEDS, faults=st.sets(st.sampled_from(FAULTS)))
def test_a_record_is_recovered_or_warned_of(tmp_path_factory, seed, faults):
    record, caught, miss, short = read(tmp_path_factory.mktemp("mixed"), seed, faults)
    if "slip" not in faults:
        assert [str(each.message) for each in caught] == []
    # A warning that claims a correction has to be right too.
    if all("are corrected" in str(each.message) for each in caught):
        assert (miss < 0.025, short < 0.015, record.necks) == (True, True, True)
