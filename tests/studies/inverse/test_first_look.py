"""Where a campaign starts to solve, and which point it ends with."""

import numpy as np
import pytest

from fractune import doe
from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import Dogbone
from fractune.studies import Measurement, load_study
from fractune.studies.inverse.emulator.ledger import Ledger
from fractune.studies.inverse.forward.progress import Progress
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.studies.inverse.posterior.first_look import first_look, near_the_breaks
from fractune.studies.inverse.posterior.inference import middle_of_closest
from fractune.studies.inverse.posterior.search import Region
from fractune.studies.inverse.problem import Problem
from fractune.studies.inverse.verdicts.misfit import compare_with
from fractune.surrogates import Curve

FIXED = {"E": 70e3, "nu": 0.3, "H": 600, "zeta": 100, "l_f": 2.4}
SHAPE = {"width": 8, "thickness": 1, "parallel_length": 12, "notch_depth": 1}


def campaign(folder, model, fracture, name, prior):
    text = f'model = "{model}"\n[specimen]\nshape = "dogbone"\nnotch_radius = 4\n'
    text += "".join(f"{k} = {x}\n" for k, x in SHAPE.items())
    text += "[parameters]\nsigma_y = [200, 300]\n"
    text += f"{name} = {{ log_uniform = {prior} }}\n"
    text += "".join(f"{k} = {x}\n" for k, x in (FIXED | fracture).items() if k != name)
    for radius in (4, 1.5):
        material = Material.from_parameters(model, FIXED | fracture | {"sigma_y": 250})
        sizes = SHAPE | {"notch_radius": radius}
        found = simulate(Dogbone(**sizes).build(1.2), material, Loading(5, stop=Stop()))
        u = np.linspace(0, found.displacement[found.crack_start.step], 200)
        rows = np.column_stack([u, np.interp(u, found.displacement, found.force)])
        head = "Extensometer (mm),Force (N)"
        np.savetxt(folder / f"{radius}.csv", rows, "%.6g", ",", header=head, comments="")
        text += f'[[data]]\nfile = "{radius}.csv"\nending = "broke"\nchannel = "extensometer"\n'
        text += f"specimen = {{ notch_radius = {radius} }}\n"
    (folder / "study.toml").write_text(text)
    study = load_study(folder / "study.toml")
    return Problem.of(study, geometries_of(study))


@pytest.mark.parametrize(
    ("model", "fracture", "name", "prior"),
    [
        ("HC", {"eps_f": 0.2, "hc_a": 1.6, "hc_c": 0.05}, "eps_f", [0.05, 8]),
        ("M2", {"psi_c": 60}, "psi_c", [1, 200]),
    ],
)
def test_one_undamaged_solve_finds_the_threshold_in_a_wide_prior(
    tmp_path, model, fracture, name, prior
):
    problem = campaign(tmp_path, model, fracture, name, prior)
    with doe.Runner(workers=1) as runner:
        problem, region = problem.on(runner, Progress()), Region.of_prior(problem)
        solve = Ledger(problem.priors, problem.models).solve(first_look(problem, region))[0]
    near = near_the_breaks(problem, region, solve)
    ends = problem.values(np.array([near.mean - near.sd, near.mean + near.sd]))
    low, high = ends[:, problem.names.index(name)]
    assert not any(curve.damaged for curve in solve.curves)
    assert low < fracture[name] < high < 2 * low


def test_the_best_fit_is_central_in_what_is_open_and_stays_on_a_curved_ridge():
    rng = np.random.default_rng(1)
    points = rng.standard_normal((1500, 5))
    best = middle_of_closest(points, lambda x: (x[:, 0] - 0.5) ** 2)
    assert best == pytest.approx([0.5, 0, 0, 0, 0], abs=0.2)

    def off_the_circle(x):
        return (np.hypot(x[:, 0], x[:, 1]) - 1) ** 2

    assert np.hypot(*middle_of_closest(points, off_the_circle)[:2]) == pytest.approx(1, abs=0.05)


def test_an_error_of_the_gauge_in_the_rise_leaves_no_misfit_after_it():
    u = np.linspace(0, 1, 400) ** 3
    curve = Curve(u, np.minimum(u / 0.05, 1) * 1000)
    bent = u + 0.02 * np.sin(np.pi * np.clip(u / 0.05 - 0.5, 0, 1))
    fit = compare_with(Measurement(bent, curve.force, ending="stopped"), curve)
    assert fit.rms > 0.02 and fit.rms_after_rise < 1e-9
