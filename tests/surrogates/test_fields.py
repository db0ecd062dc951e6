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
from fractune.surrogates.fields import locate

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
