"""How far a card moves with another seed, or one more repeat, in sds of the posterior.

python benchmarks/stable_cards.py DATA OUTPUT

It calibrates QP1000 on three shapes, three times. What OUTPUT has finished is not run again.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
from campaigns import write_study

from fractune.fem import Material
from fractune.studies import calibrate, export, open_calibration
from fractune.studies.cards.fracture import Fracture
from fractune.studies.cards.variants import STATES
from fractune.studies.report.flow_curve import drawn_materials

STRAINS = np.array([0.002, 0.05, 0.15, 0.3, 0.5, 0.75])


def studies(data: Path, folder: Path) -> dict[str, str]:
    def text(*more: str) -> str:
        names = "SDB_RD_1", "CHD6_RD_1", "NDBR6_RD_1", *more
        write_study("QP1000", "HC", [data / f"{name}.csv" for name in names], folder / "draft.toml")
        return (folder / "draft.toml").read_text()

    return {
        "first": text(),
        "another seed": text().replace("[calibration]", "[calibration]\nseed = 2"),
        "one more repeat": text("NDBR6_RD_2"),
    }


def curves(m: Material) -> np.ndarray:
    return np.append(m.yield_stress(STRAINS), Fracture.of(m, 0).strain(*STATES))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    folder, found = Path(sys.argv[2]), []
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in studies(Path(sys.argv[1]).resolve() / "directions/QP1000", folder).items():
        if not (folder / name / "summary.json").is_file():
            (folder / f"{name}.toml").write_text(text)
            calibrate(folder / f"{name}.toml", folder / name, workers=1)
        run = open_calibration(folder / name)
        rows = export(run, workers=1).parameters
        points = ({n: rows[n][key] for n in run.study.priors} for key in ("value", "best"))
        own = np.array([curves(run.study.material(point)) for point in points])
        sd = np.std([curves(m) for m in drawn_materials(run.study, run.draws)], axis=0)
        found.append((own, sd))
        for what, moves in zip(
            ("card", "best fit"), np.abs(own - found[0][0]) / found[0][1], strict=True
        ):
            flow, locus = (part.max() for part in np.split(moves, [len(STRAINS)]))
            print(f"{name}, {what}: flow curve {flow:.2f}, locus {locus:.2f}", flush=True)
