"""What a plan takes from a few undamaged solves, against full solves with damage."""

from dataclasses import replace

import numpy as np
import pytest

from fractune.fem import Loading, Stop, simulate
from fractune.fem.locus import severity
from fractune.studies import open_source
from fractune.studies.planning.aims import RATIOS, log_strains
from fractune.studies.planning.breaks import breaks_of
from fractune.studies.planning.candidates import candidates_of
from fractune.studies.planning.metal import Metal, draws_of

METAL = """
model = "HC"
[parameters]
E = 200000
nu = 0.3
sigma_y = [400, 600]
eps_0 = 0.01
n = [0.12, 0.16]
H = [0, 100]
eps_f = [0.15, 0.25]
hc_a = [1.3, 2]
hc_c = [0.03, 0.12]
ductility_90 = [0.6, 0.8]
ductility_45 = [1.1, 1.4]
ductility_normal = [0.5, 0.7]
zeta = 100
l_f = 2
[specimen]
kinematics = "finite"
gauge_length = 16
"""
BAR = 'shape = "round_bar"\ndiameter = 8\nparallel_length = 20\nnotch_radius = 4\nnotch_depth = 1'
STRIP = (
    'shape = "dogbone"\nwidth = 10\nthickness = 1\nparallel_length = 20\nnotch_radius = 2\n'
    "notch_depth = 2"
)
SHEAR = 'shape = "shear"\nwidth = 12\nthickness = 1\nlength = 18'


@pytest.mark.parametrize(
    ("keys", "directions"),
    [
        (BAR, [0.0, 45.0, "ND"]),
        (STRIP, [90.0, 30.0]),
        (SHEAR, [90.0, 45.0, -45.0]),
    ],
    ids=["bar", "strip", "shear"],
)
def test_the_crack_of_any_draw_in_any_direction_is_that_of_its_own_solve(
    tmp_path, executor, keys, directions
):
    (tmp_path / "study.toml").write_text(METAL + keys)
    source = open_source(tmp_path / "study.toml", executor=executor)
    study, metal = source.study, Metal.of(source, 64, np.random.default_rng(0))
    candidates = candidates_of(study, [], None, [], directions)
    with source.solving(source.fe_model()) as model:
        found = breaks_of(candidates, metal, model)
    draws = draws_of(source, 64)
    for row, (candidate, breaks) in enumerate(zip(candidates, found, strict=True)):
        material = study.material({name: x[row] for name, x in draws.items()})
        specimen = candidate.form.specimen(candidate.direction)
        undamaged = replace(material, eps_f=100)
        end = Loading(1.5 * np.exp(breaks.logs[row]), stop=Stop())
        solution = simulate(specimen, undamaged, end)
        onset = np.interp(material.eps_f, solution.onset, solution.displacement)
        assert np.exp(breaks.logs[row]) == pytest.approx(onset, rel=0.03), candidate.name
    # The directions differ by far more than that.
    assert np.ptp([np.log(breaks.median) for breaks in found]) > 0.1


def test_the_locus_is_judged_at_the_states_of_a_sheet_in_each_direction():
    locus, factors = np.array([[0.8], [1.4], [0.1]]), np.array([[0.7], [0.5], [1.2], [1.0]])
    rolling, across = np.exp(log_strains(locus, factors, [0.0, 90.0])).reshape(2, -1)
    shear, tension, plane, biaxial = (list(RATIOS).index(x) for x in (-1, 0, 0.5, 1))
    assert rolling[tension] == pytest.approx(0.8)
    assert rolling[shear] == pytest.approx(0.8 / severity(0, 0, 1.4, 0.1))
    assert rolling[plane] == pytest.approx(0.8 / severity(3**-0.5, 0, 1.4, 0.1))
    assert across[[shear, tension, plane]] == pytest.approx(0.7 * rolling[[shear, tension, plane]])
    assert across[biaxial] == pytest.approx(rolling[biaxial])
