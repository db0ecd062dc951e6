"""The surrogate in stages, on a bar whose curves and onset are closed forms."""

from pathlib import Path

import numpy as np
import pytest

from fractune import doe
from fractune.surrogates import Curve, Similarity, StagedSurrogate, load_surrogate, save_surrogate
from fractune.surrogates.batches import one_of
from fractune.surrogates.onsets import Onsets
from fractune.surrogates.staged import Trunk, Undamaged

NAMES = ("sigma_y", "H", "psi_c", "zeta")
LOW, HIGH = np.array([[280, 400, 8, 20], [360, 1200, 16, 80]])
STRAIN = np.append(0, np.geomspace(1e-3, 0.1, 3000))


def undamaged(sigma_y, H, *_):
    stress = np.minimum(70e3 * STRAIN, sigma_y + H * STRAIN)
    work = np.append(0, np.cumsum((stress[1:] + stress[:-1]) / 2 * np.diff(STRAIN)))
    return Undamaged(Curve(STRAIN, stress), work)


def whole(sigma_y, H, psi_c, zeta):
    before = undamaged(sigma_y, H)
    intact = 1 / (1 + zeta * np.maximum(before.onset / psi_c - 1, 0))
    return Curve(STRAIN, before.curve.force * intact**2).down_to(0.45)


def trained(by_onsets=False):
    points = LOW + (HIGH - LOW) * doe.sobol(16, 4, seed=0)
    options = {"plastic": NAMES[:2], "highest": 20, "similarity": Similarity()}
    trunk = Trunk.fit(NAMES, points[:8], [undamaged(*p) for p in points[:8]], **options)
    curves = [whole(*point) for point in points]
    threshold = "psi_c"
    if by_onsets:
        acting = {"acting": ("H", "psi_c"), "similarity": Similarity()}
        threshold = Onsets.fit(NAMES, points, points[:, 2], **acting)
    return StagedSurrogate.fit(NAMES, points, curves, trunk, threshold, similarity=Similarity())


def assert_predicts(surrogate):
    points = LOW + (HIGH - LOW) * (0.1 + 0.8 * doe.sobol(16, 4, seed=1))
    predicted = surrogate.predict(points)
    for row, point in enumerate(points):
        guess, true = one_of(predicted, row), whole(*point)
        assert guess.displacement_at(0.6) == pytest.approx(true.displacement_at(0.6), rel=3e-3)
        assert np.interp(0.015, guess.displacement, guess.force) == pytest.approx(
            point[0] + 0.015 * point[1], rel=2e-3
        )


@pytest.mark.parametrize("by_onsets", [False, True])
def test_eight_undamaged_curves_place_the_break_of_any_threshold(by_onsets, tmp_path):
    surrogate = trained(by_onsets)
    assert_predicts(surrogate)
    assert surrogate.trunk.regressor.inputs.shape[1] == 2
    save_surrogate(surrogate, tmp_path / "a.npz")
    again = load_surrogate(tmp_path / "a.npz")
    assert again.predict(surrogate.points).force == pytest.approx(
        surrogate.predict(surrogate.points).force
    )


@pytest.mark.parametrize("name", ["staged", "onsets"])
def test_a_file_of_format_2_still_predicts(name):
    assert_predicts(load_surrogate(Path(__file__).parents[1] / f"fixtures/{name}-format-2.npz"))
