import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.special import expit
from scipy.stats import qmc

from fractune.surrogates import (
    Curve,
    CurveSurrogate,
    GaussianProcess,
    Quantity,
    Similarity,
    load_surrogate,
    save_surrogate,
)
from fractune.surrogates.accuracy import accuracy
from fractune.surrogates.groups import Groups
from fractune.surrogates.stages import decode, encode

NAMES = ("E", "sigma_y", "H", "psi_c")
LOW, HIGH = [50e3, 250, 500, 15], [90e3, 400, 2000, 40]
POWERS = [(1, 0), (1, 1), (1, 0), (1, 2)]
SIMILAR = Similarity(tuple(Quantity(n, *p) for n, p in zip(NAMES, POWERS, strict=True)), laws=2)


def bar(E, sigma_y, H, psi_c, kind):
    """Stress against strain of a bar that loses its strength as work is done on it."""
    strain = np.geomspace(1e-4, 0.04 if kind == "no break" else 0.45, 6000)
    stress = np.minimum(E * strain, sigma_y + H * (strain - sigma_y / E))
    if kind in ("no yield", "damage first"):
        stress = E * strain
    work = np.cumsum(stress * np.diff(strain, prepend=0)) / psi_c
    intact = {
        "cliff": expit((1 - work) / 0.004),
        "no yield": expit((1 - work) / 0.004),
        "no break": 1.0,
        "damage first": 1 / (1 + work) ** 2,
        "slow": 1 / (1 + np.maximum(work - 1, 0) / 3) ** 2,
        "two drops": 0.45 * expit((1 - work) / 0.004)
        + 0.55 * expit((1 + 35 * H / E - work) / 0.004),
    }[kind]
    return Curve(np.append(0, strain), np.append(0, stress * intact))


def samples(count, kind, seed):
    points = qmc.scale(qmc.Sobol(4, rng=seed).random(count), LOW, HIGH)
    return points, [bar(*point, kind) for point in points]


def distance(guess, true):
    """The RMS distance from a predicted curve to the true one, with both axes scaled to 1."""

    def evenly(curve, count):
        xy = np.column_stack([curve.displacement, curve.force])
        xy /= [guess.displacement[-1], true.force.max()]
        arc = np.append(0, np.cumsum(np.hypot(*np.diff(xy.T))))
        return np.column_stack([np.interp(np.linspace(0, arc[-1], count), arc, x) for x in xy.T])

    a, b = evenly(guess, 300), evenly(true, 20000)
    return np.sqrt(np.mean(KDTree(b).query(a)[0] ** 2))


@pytest.fixture(scope="module")
def cliff():
    return CurveSurrogate.fit(NAMES, *samples(32, "cliff", 0), similarity=SIMILAR)


@pytest.mark.parametrize("kind", ["no yield", "no break", "damage first", "slow", "two drops"])
def test_curves_of_every_kind_are_predicted(kind):
    surrogate = CurveSurrogate.fit(NAMES, *samples(32, kind, 0), similarity=SIMILAR, floor=0.2)
    points, curves = samples(16, kind, 1)
    predicted = surrogate.predict(points)
    assert accuracy(predicted, curves).force < 0.002
    guesses = map(Curve, predicted.displacement, predicted.force)
    assert np.mean(list(map(distance, guesses, curves))) < 0.005


def test_a_cliff_is_placed_and_cross_validation_knows_how_well(cliff):
    points, curves = samples(32, "cliff", 1)
    unseen = accuracy(cliff.predict(points), curves)
    assert unseen.force < 0.001
    assert unseen.breaking < 0.003
    estimate = accuracy(cliff.leave_one_out(), samples(32, "cliff", 0)[1])
    assert 1 / 3 < estimate.breaking / unseen.breaking < 3


def test_the_band_holds_unseen_curves(cliff):
    points, curves = samples(64, "cliff", 1)
    drawn = cliff.draw(np.repeat(points, 200, axis=0), np.random.default_rng(0))
    low, high = np.quantile(drawn.displacement[:, -1].reshape(64, 200), [0.05, 0.95], axis=1)
    true = np.array([curve.displacement_at(0.5) for curve in curves])
    assert np.mean((low < true) & (true < high)) > 0.7
    # Nor is it far wider than it need be: that of a normal error is 3.3 times its RMS.
    assert np.mean(high - low) < 2 * 3.3 * np.sqrt(np.mean(((low + high) / 2 - true) ** 2))


def test_predictions_obey_both_similarity_laws(cliff):
    assert cliff.regressor.inputs.shape[1] == 2
    point = np.array([70e3, 300, 1000, 25])
    scaled = point * 3.0 ** np.array(POWERS)[:, 0] * 0.2 ** np.array(POWERS)[:, 1]
    curves = cliff.predict(np.array([point, scaled]))
    assert curves.displacement[1] == pytest.approx(0.2 * curves.displacement[0])
    assert curves.force[1] == pytest.approx(0.6 * curves.force[0])


def test_the_parameters_themselves_are_used_where_they_are_fewer():
    quantities = (
        Quantity("E", 1, 0),
        Quantity(300.0, 1, 1),
        Quantity(900.0, 1),
        Quantity(9.0, 1, 2),
    )
    points = np.linspace(1e4, 2e4, 9)[:, None]
    inputs, *_ = Groups.choose(["E"], points, Similarity(quantities, 2), ())(points)
    assert inputs.shape == (9, 1)


def test_a_parameter_that_reaches_zero_gets_no_logarithm():
    points, _ = samples(16, "no break", 0)
    groups = Groups.choose(NAMES, points, SIMILAR, linear={"H"})
    inputs, *_ = groups(np.array([[70e3, 300, 0, 25]]))
    assert np.isfinite(inputs).all()


@given(st.lists(st.floats(-0.4, 1), min_size=2, max_size=8))
def test_any_curve_survives_encoding_with_its_ends(slopes):
    force = np.cumsum([0, 1, *slopes]).clip(0.05)
    force[0] = 0
    curve = Curve(np.arange(len(force), dtype=float), force)
    scalars, shapes = encode(curve)
    back = decode(scalars[None], [shape[None] for shape in shapes])
    assert back.displacement[0, -1] == pytest.approx(curve.displacement[-1])
    assert back.force[0] == pytest.approx(
        np.interp(back.displacement[0], curve.displacement, force)
    )


def test_the_cached_factors_agree_with_scikit_learn():
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import DotProduct, Matern

    rng = np.random.default_rng(0)
    x, new = rng.normal(size=(30, 2)), rng.normal(size=(5, 2))
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    y = np.sin(2 * x[:, :1]) + x[:, 1:] + rng.normal(0, 0.05, (30, 1))
    gp = GaussianProcess.fit(x, y)
    kernel = gp.amplitudes[0] * Matern(gp.lengths[0], nu=2.5) + DotProduct(1.0)
    peer = GaussianProcessRegressor(kernel, alpha=gp.noise[0], optimizer=None, normalize_y=True)
    mean, sd = peer.fit(x, y).predict(new, return_std=True)
    assert gp.predict(new)[0][:, 0] == pytest.approx(mean)
    assert gp.predict(new)[1][:, 0] ** 2 == pytest.approx(sd**2 + gp.noise[0, 0] * y.var())
    assert np.sqrt(gp.noise[0, 0]) * y.std() == pytest.approx(0.05, rel=0.5)


def test_a_saved_surrogate_predicts_the_same_without_torch(cliff, tmp_path):
    save_surrogate(cliff, tmp_path / "s.npz")
    code = (
        "import sys, numpy; from fractune.surrogates import load_surrogate;"
        "s = load_surrogate(sys.argv[1]);"
        "print(s.predict(numpy.array([[7e4, 300, 1e3, 25]])).force.max(), 'torch' in sys.modules)"
    )
    words = subprocess.check_output([sys.executable, "-c", code, tmp_path / "s.npz"]).split()
    assert float(words[0]) == pytest.approx(
        cliff.predict(np.array([[7e4, 300, 1e3, 25]])).force.max()
    )
    assert words[1] == b"False"


def test_a_newer_or_damaged_file_is_refused(tmp_path):
    np.savez(tmp_path / "new.npz", format=99)
    with pytest.raises(ValueError, match="format 99"):
        load_surrogate(tmp_path / "new.npz")
    (tmp_path / "cut.npz").write_bytes((tmp_path / "new.npz").read_bytes()[:50])
    with pytest.raises(ValueError, match="damaged"):
        load_surrogate(tmp_path / "cut.npz")


def test_a_gradual_knee_survives_the_encoding():
    u = np.linspace(0, 1, 4000) ** 3 * 6
    force = np.tanh(u / 0.12) * (0.75 + 0.25 * np.tanh(u / 2))
    scalars, shapes = encode(Curve(u, force))
    back = decode(scalars[None], [shape[None] for shape in shapes])
    assert np.abs(np.interp(u, back.displacement[0], back.force[0]) - force).max() < 0.002
