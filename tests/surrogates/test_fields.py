from pathlib import Path

import numpy as np
import pytest
from scipy.stats import qmc

from fractune.surrogates import (
    Curve,
    CurveSurrogate,
    FieldSurrogate,
    load_field_surrogate,
    save_surrogate,
)
from fractune.surrogates.fields import at_stage, locate
from fractune.surrogates.storage import load_snapshots

RANGES = {"E": (50e3, 90e3), "sigma_y": (250, 400), "H": (200, 2000), "psi_c": (4, 12)}
X = np.linspace(-1, 1, 41)


def bar(point):
    """A bar's curve, and the fields along it: a crack whose width follows the hardening."""
    E, sigma_y, H, psi_c = point
    strain = np.linspace(0, 0.08, 600)
    stress = E * strain / (1 + (E * strain / (sigma_y + H * strain)) ** 8) ** (1 / 8)
    intact = 1 / (1 + 30 * np.maximum(np.cumsum(stress) * strain[1] / psi_c - 1, 0) ** 2)

    def read(row, displacement, force):
        depth = 1 - np.sqrt(np.interp(row, np.arange(600), intact))
        u = displacement * ((1 - depth) * X + depth * np.tanh(8 * X))
        return {"d": depth * np.exp(-np.abs(X) / (0.1 + H / 5000)), "u": np.column_stack([u, -u])}

    return Curve(50 * strain, 10 * stress * intact), read


def points(count, seed):
    return qmc.scale(qmc.Sobol(4, rng=seed).random(count), *np.transpose(list(RANGES.values())))


@pytest.fixture(scope="module", params=["gp", "chaos"])
def reduced(request, tmp_path_factory):
    trained, kind = points(32, 0), request.param
    curves, readers = zip(*map(bar, trained), strict=True)
    surrogate = CurveSurrogate.fit(list(RANGES), trained, curves, regressor=kind)
    path = tmp_path_factory.mktemp("rom") / "rom.npz"
    model = FieldSurrogate.fit(surrogate, curves, readers, proportional=["u"], regressor=kind)
    save_surrogate(model, path)
    return load_field_surrogate(path)


def test_stages_end_at_the_landmarks():
    curve = Curve(np.array([0, 1, 3, 3.0, 3]), np.array([0, 100, 100, 98, 40.0]))
    _, displacement, force = locate(curve, np.array([0.5, 1, 2, 3])).T
    assert displacement == pytest.approx([0.5 / 0.95, 1 / 0.95, 3, 3])
    assert force == pytest.approx([50 / 0.95, 100, 98, 40])


@pytest.mark.parametrize(
    ("name", "stage"), [("d", 2.4), ("d", 3), ("u", 0.3), ("u", 1.6), ("u", 3)]
)
def test_a_saved_model_predicts_unseen_fields(reduced, name, stage):
    errors = []
    for point in points(8, 1):
        curve, read = bar(point)
        broken = curve.between(0, curve.falls_to(0.5))
        true = read(*locate(broken, np.array([stage]))[0])[name]
        errors.append(np.linalg.norm(reduced.predict(point, stage, name)[0] - true))
        errors[-1] /= np.linalg.norm(true)
    assert np.mean(errors) < 0.02


def test_the_error_estimate_is_of_the_size_of_the_error(reduced):
    errors, sds = [], []
    for point in points(16, 2):
        curve, read = bar(point)
        mean, sd = reduced.predict(point, 3, "d")
        errors.append(mean - read(curve.falls_to(0.5), 0, 0)["d"])
        sds.append(sd)
    assert 0.3 < np.linalg.norm(errors) / np.linalg.norm(sds) < 3


def test_a_file_of_format_1_predicts_what_it_did(tmp_path):
    old = load_field_surrogate(Path(__file__).parents[1] / "fixtures/fields-format-1.npz")
    point = np.array([70e3, 300, 800, 7])
    mean, sd = old.predict(point, 2.45, "d")
    assert mean[:3] == pytest.approx([0.0027915978, 0.018685994, 0.12876620], rel=1e-6)
    assert sd[:3] == pytest.approx([1.9596254e-4, 1.6991913e-4, 2.1861192e-4], rel=1e-4)
    # u follows the curve's displacement, which release 0.1 decoded a little less exactly.
    assert old.predict(point, 1.6, "u")[0][0, 0] == pytest.approx(-0.99055230, rel=3e-4)
    assert old.predict(point, 3.1, "u")[0][1, 0] == pytest.approx(-0.93524741, rel=3e-4)
    save_surrogate(old, tmp_path / "again.npz")
    assert np.load(tmp_path / "again.npz")["format"] == 1


def banded(point, spike=None):
    """The bar with a plastic strain. With little hardening it is severed, and its band gains next
    to nothing, except at a `spike`."""
    E, sigma_y, H, psi_c = point
    curve, severed = bar(point)[0], H < 1000
    end, peak = curve.falls_to(0.5), np.argmax(curve.force)
    curve = curve.between(0, end)
    last = 0.0 if severed else 0.4 * curve.force.max()
    curve = Curve(curve.displacement[[*range(len(curve.force)), -1]], np.append(curve.force, last))
    onset = 50 * psi_c / (2 * sigma_y) + 50 * sigma_y / E

    def read(row, displacement, force):
        lost = max(0.98 - force / curve.force.max(), 0) * (row > peak)
        flow = (displacement / 50) ** 2 * E / sigma_y * np.exp(-(X**2) * 1000 / H)
        band = (0.01 if severed else 1.0) * psi_c / 10 * np.exp(-np.abs(X) / 0.2)
        band = band + 20 * (np.arange(len(X)) == spike) * severed
        return {"alpha": flow + lost * band, "d": max(displacement / onset - 1, 0) * (1 - X**2)}

    return curve, read, onset


@pytest.fixture(scope="module", params=["trained", "format 2"])
def staged(tmp_path_factory, request):
    if request.param == "format 2":
        return load_field_surrogate(Path(__file__).parents[1] / "fixtures/fields-format-2.npz")
    trained = points(32, 0)
    curves, readers, onsets = zip(*(banded(p, i) for i, p in enumerate(trained)), strict=True)
    surrogate = CurveSurrogate.fit(list(RANGES), trained, curves)
    model = FieldSurrogate.fit(
        surrogate, curves, readers, growing=["alpha"], onsets=onsets, fracture=["psi_c"]
    )
    path = tmp_path_factory.mktemp("rom") / "rom.npz"
    save_surrogate(model, path)
    return load_field_surrogate(path)


@pytest.mark.parametrize("hardening", [600, 1500])
def test_each_ending_has_its_own_band_and_no_spike_of_another_solve(staged, hardening):
    point = np.array([70e3, 320, hardening, 8])
    curve, read, _ = banded(point)
    true = read(*locate(curve.down_to(0.5), np.array([3.0]))[0])["alpha"]
    found, sd = staged.predict(point, 3, "alpha")
    assert np.linalg.norm(found - true) < 0.05 * np.linalg.norm(true)
    assert (sd.max() > 1) == (hardening < 1000)


def test_before_the_onset_the_fields_know_no_fracture_parameter(staged):
    found = []
    for psi_c in (7, 11):
        point = np.array([70e3, 320, 1200, psi_c])
        stages = np.linspace(1, 2, 2001)
        along = at_stage(staged.curves.predict(point[None]), stages).displacement
        stage = float(np.interp(0.5, along, stages))
        found.append(staged.predict(point, stage, "alpha")[0])
        assert not staged.predict(point, stage, "d")[0].any()
        assert staged.predict(point, 1.95, "d")[0].max() > 0.1
    np.testing.assert_allclose(*found, rtol=1e-4)
    np.testing.assert_allclose(found[0], banded(point)[1](0, 0.5, 0)["alpha"], rtol=0.03)


def test_a_file_of_readings_of_format_1_predicts_the_plane_that_it_learned():
    (stored,) = load_snapshots(Path(__file__).parents[1] / "fixtures/readings-format-1.npz")
    assert stored.predict(np.array([[0.3, 0.6]]))[0][0] == pytest.approx([1.5, -0.3], abs=0.01)
