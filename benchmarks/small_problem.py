"""A round bar of a few elements, on which thousands of full solves take a minute or two."""

import tempfile
from dataclasses import replace
from pathlib import Path

from fractune.fem import Stop, simulate
from fractune.studies import Measurement, load_study
from fractune.studies.inverse.forward.fe_model import similarity_of
from fractune.studies.inverse.forward.progress import Progress
from fractune.studies.inverse.observations.observation import observe
from fractune.studies.inverse.posterior.inference import Posterior, infer
from fractune.studies.inverse.posterior.ledger import Ledger
from fractune.studies.inverse.posterior.unknowns import Experiment, Problem
from fractune.studies.study.settings import CAP, CalibrationTable
from fractune.surrogates import Curve

TRUTH = {"E": 70e3, "sigma_y": 320.0, "H": 900.0, "psi_c": 12.0, "zeta": 2.0}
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
H = [300, 1500]
psi_c = [8, 18]
zeta = { log_uniform = [1, 4] }
l_f = 2
"""


class Bar:
    """The FE model in this process and with no store, so that only the solver is timed."""

    def __init__(self, displacement: float = 3.0, floor: float = 0.4) -> None:
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "study.toml").write_text(STUDY)
            self.study = load_study(Path(folder) / "study.toml", check=False)
        self.specimen = self.study.specimen()
        self.loading = replace(self.study.loading(displacement), stop=Stop(floor))
        self.similarity = similarity_of(self.study, self.specimen, self.loading)

    def solve(self, points: list) -> list:
        found = (simulate(self.specimen, self.study.material(p), self.loading) for p in points)
        return [Curve(s.displacement, s.force) if s.ok else s.reason for s in found]


def ledger_for(test: Measurement) -> Ledger:
    observation = observe([test])
    model = Bar(CAP * observation.length, observation.floor)
    return Ledger(Problem(model.study.priors, (Experiment(model, observation),)), Progress())


def calibrated(test: Measurement, **settings: object) -> Posterior:
    return infer(ledger_for(test), CalibrationTable.model_validate(settings))
