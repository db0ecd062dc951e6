"""The specimens and priors of the examples of Noii et al., for the benchmarks."""

from pathlib import Path

import numpy as np

from fractune.doe import latin_hypercube
from fractune.fem import Loading, Material, Specimen
from fractune.fem.models import MODELS
from fractune.fem.shapes import Dogbone, Notched
from fractune.studies import load_study

ELASTIC = {"mu": (20e3, 40e3), "K": (40e3, 100e3)}
PRIORS = {
    "notched": ELASTIC
    | {"H": (150, 375), "sigma_y": (275, 400), "G_c": (5, 15), "alpha_crit": (0.05, 0.2)}
    | {"psi_c": (20, 60), "w_0": (20, 60), "l_p": (0.5, 2.5), "zeta": (0.25, 10)},
    "dogbone": ELASTIC
    | {"H": (10, 50), "sigma_y": (50, 200), "G_c": (100, 300), "alpha_crit": (0.001, 0.1)}
    | {"psi_c": (5, 25), "w_0": (5, 25), "l_p": (0.001, 10), "zeta": (1, 20)},
}
DOGBONE = Dogbone(12, 3, 70.4, grip_width=20, grip_length=27, fillet_radius=14)


def coarse(example: str) -> tuple[Specimen, float]:
    """The example on a coarse mesh, and the l_f that suits it."""
    return (Notched().build(0.6), 1.2) if example == "notched" else (DOGBONE.build(1.0, "3d"), 2.0)


def draws(example: str, model: str, l_f: float, count: int, seed: int = 1) -> list[Material]:
    priors = {n: r for n, r in PRIORS[example].items() if n in MODELS[model].parameters}
    return [
        Material.from_parameters(
            model,
            {
                n: low + u * (high - low)
                for (n, (low, high)), u in zip(priors.items(), row, strict=True)
            }
            | {"l_f": l_f},
        )
        for row in latin_hypercube(count, len(priors), seed=seed)
    ]


def reference(model: str) -> tuple[Specimen, Material, Loading, np.ndarray]:
    """A reference study, and its curve as rows of displacement and of force."""
    path = Path(__file__).parent.parent / f"tests/reference/notched-{model}.toml"
    study, curve = load_study(path), np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1)
    return study.specimen(), study.material(), study.loading(), curve.T
