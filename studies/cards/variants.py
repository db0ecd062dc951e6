"""The weak and the strong material of a posterior."""

import numpy as np

from ...fem import Material
from ...fem.models import MODELS
from ..runs.finished import Calibration
from .fracture import Fracture

QUANTILES = {"weak": 0.05, "strong": 0.95}
DRAWS, NEAR = 800, 0.012


def variants(run: Calibration) -> dict[str, dict[str, float]]:
    """Each is one draw: the most ordinary of those whose ductility is near its quantile. That is
    the fracture strain at the mean stress state of the tests."""
    study, model = run.study, MODELS[run.study.model]
    if not {model.threshold, *model.locus} & study.priors.keys():
        return {}
    points = np.column_stack([run.draws[name].ravel() for name in study.priors])
    points = points[np.linspace(0, len(points) - 1, DRAWS).astype(int)]
    values = [dict(zip(study.priors, row, strict=True)) for row in points.tolist()]
    states = [(row["triaxiality"], row["lode"]) for row in run.summary.get("locus", [])]
    state = np.mean(states or [(1 / 3, 1)], axis=0)

    def ductility(material: Material) -> float:
        return float(Fracture.of(material, 0.0).strain(*state))

    ranks = np.argsort(np.argsort([ductility(study.material(each)) for each in values])) / DRAWS
    scores = (points - points.mean(axis=0)) / points.std(axis=0)
    oddness = np.sum(scores @ np.linalg.pinv(np.atleast_2d(np.corrcoef(scores.T))) * scores, axis=1)
    return {
        name: values[int(np.argmin(np.where(np.abs(ranks - share) < NEAR, oddness, np.inf)))]
        for name, share in QUANTILES.items()
    }
