"""A round bar of a dozen elements, and a record that it made: a whole calibration in seconds."""

import numpy as np

from fractune.fem import simulate
from fractune.studies import load_study
from fractune.surrogates import Curve

TRUTH = {"E": 70e3, "sigma_y": 320.0, "psi_c": 12.0}
STUDY = """
model = "M2"
[specimen]
shape = "round_bar"
diameter = 4
parallel_length = 12
gauge_length = 10
element_size = 1
[parameters]
E = [55e3, 90e3]
nu = 0.3
sigma_y = [250, 400]
H = 900
psi_c = [8, 18]
zeta = 2
l_f = 2
"""


def write_study(
    folder, text=STUDY, record="test.csv", name="study.toml", more="", source=(STUDY, TRUTH)
):
    """The record is that of the `source` study at its values, with noise."""
    folder.mkdir(exist_ok=True)
    path = folder / name
    path.write_text(source[0])
    study = load_study(path)
    solution = simulate(study.specimen(), study.material(source[1]), study.loading())
    u = np.linspace(0, Curve(solution.displacement, solution.force).displacement_at(0.55), 300)
    force = np.interp(u, solution.displacement, solution.force)
    force += np.random.default_rng(0).normal(0, 0.003 * force.max(), len(u))
    header = "displacement (mm),force (N)"
    np.savetxt(
        folder / record, np.column_stack([u, force]), "%.7g", ",", header=header, comments=""
    )
    path.write_text(f"{text}[[data]]\nfile = '{record}'\nending = 'stopped'\n{more}")
    return path
