"""A round bar of a few elements, on which thousands of full solves take a minute or two."""

import tempfile
from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from pathlib import Path

from fractune.doe import Failure, Job, JobFailed, Outcome
from fractune.studies import Measurement, Study, load_study
from fractune.studies.inverse.forward.branching import branching_of
from fractune.studies.inverse.forward.experiment import Experiment
from fractune.studies.inverse.forward.fe_model import FEModel
from fractune.studies.inverse.observations.observation import observe
from fractune.studies.inverse.posterior.inference import Posterior, infer
from fractune.studies.inverse.problem import Problem
from fractune.studies.study.settings import CAP, CalibrationTable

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


class Direct:
    """Runs jobs in this process and with no store, so that only the solver is timed."""

    def run(self, jobs: Iterable[Job], **_: object) -> list[Outcome]:
        return [self._outcome(job) for job in jobs]

    def _outcome(self, job: Job) -> Outcome:
        try:
            return Outcome("", job.point, job.reach, job.function(job.point, 0))
        except JobFailed as error:
            return Outcome("", job.point, job.reach, failure=Failure("failed", str(error)))


def bar(displacement: float = 3.0, floor: float = 0.4) -> FEModel:
    """Its solves branch, as those of a calibration do."""
    experiment = Experiment.of(study(), displacement, floor)
    model = FEModel.of(study(), experiment).without_frames()
    return replace(model, runner=Direct(), branching=branching_of(study(), experiment, floor))


@cache
def study() -> Study:
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "study.toml").write_text(STUDY)
        return load_study(Path(folder) / "study.toml", check=False)


def problem_for(test: Measurement) -> Problem:
    observation = observe([test])
    model = bar(CAP * observation.length, observation.floor)
    return Problem(study().priors, (model,), (observation,))


def calibrated(test: Measurement, **settings: object) -> Posterior:
    return infer(problem_for(test), CalibrationTable.model_validate(settings))
