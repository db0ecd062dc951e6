import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fractune.studies import calibrate, open_source, simulate

BAR = """
model = "M2"
[specimen]
shape = "round_bar"
diameter = 4
parallel_length = 10
gauge_length = 8
[parameters]
E = 70000
nu = 0.3
H = 1000
sigma_y = [250, 400]
psi_c = [8, 20]
zeta = 2
l_f = 2
"""


@pytest.fixture(scope="session")
def executor():
    """Solves in this process, which saves starting workers."""
    with ThreadPoolExecutor(1) as pool:
        yield pool


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("bar") / "bar.toml"
    path.write_text(BAR)
    return path


@pytest.fixture(scope="session")
def source(study, executor):
    return open_source(study, executor=executor)


@pytest.fixture(scope="session")
def truth():
    return {"sigma_y": 300.0, "psi_c": 14.0}


@pytest.fixture(scope="session")
def run(study, truth, executor):
    """A calibration of the bar, on a record that was simulated at `truth`."""
    solution = simulate(study, study.with_name("truth"), values=truth)
    u = np.linspace(0, solution.displacement[-1], 300)
    force = np.interp(u, solution.displacement, solution.force)
    force += np.random.default_rng(0).normal(0, 0.003 * force.max(), len(u))
    rows, header = np.column_stack([u, force]), "extensometer_mm,force_N"
    np.savetxt(study.with_name("<b>$1.csv"), rows, delimiter=",", header=header, comments="")
    path = study.with_name("with-data.toml")
    path.write_text(BAR + '[[data]]\nfile = "<b>$1.csv"\n')
    folder = calibrate(path, study.with_name("run"), executor=executor).folder
    shutil.copytree(folder, study.with_name("as-calibrated"))
    return folder
