"""Solve draws from `init`'s priors on every kind of shape, down to a tenth of the peak force.

python benchmarks/cracks.py OUTPUT [DRAWS]

It prints a table in Markdown. The solves that OUTPUT has finished are not run again.
"""

import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from fractune import doe, studies
from fractune.fem import Controls, Loading, Stop, simulate
from fractune.fem.shapes import Dogbone, GroovedPlate, PlateWithHole, RoundBar, Shear
from fractune.studies.emulation.whole_prior import from_cube

VEE = {"notch_radius": 0.5, "notch_depth": 2, "notch_angle": 60}
SHAPES = {
    "Smooth bar": RoundBar(6, 36),
    "V-notched bar": RoundBar(10, 30, **VEE),
    "Smooth sheet": Dogbone(10, 1.4, 30, taper=0.0005),
    "Notched sheet": Dogbone(12, 1.4, 36, notch_radius=6, notch_depth=3),
    "V-notched sheet": Dogbone(10, 1.4, 30, **VEE),
    "Holed sheet": PlateWithHole(12.5, 36, 3, 1.4),
    "Shear": Shear(15, 1.4, 50),
    "Grooved plate": GroovedPlate(20, 3, 20, notch_radius=3, notch_depth=0.8),
}
SIZE, TIME_LIMIT = 0.6, 120


def priors(folder: Path) -> Path:
    """The study that `init` writes for the smooth bar of the bundled campaign."""
    record = Path(studies.__file__).parent / "examples/campaign/bar-smooth.csv"
    if not (folder / "study.toml").is_file():
        sizes = studies.Dimensions(6, None, None, 30, 36)
        studies.init_study(record, folder / "study.toml", model="HC", dimensions=sizes)
    return folder / "study.toml"


def solved(path: Path, number: int, count: int) -> dict:
    result = path.with_name(f"{number}-of-{count}.json")
    if not result.is_file():
        study, name = studies.load_study(path, check=False), list(SHAPES)[number % len(SHAPES)]
        order = np.random.default_rng(0).permutation(count)
        values = from_cube(study.priors, doe.sobol(count, len(study.priors), 0))[order[number]]
        material = study.material(dict(zip(study.priors, values.tolist(), strict=True)))
        specimen = SHAPES[name].build(SIZE, None if "bar" in name else "3d", even=True)
        loading, controls = Loading(150, stop=Stop(0.1)), Controls(time_limit=TIME_LIMIT)
        with threadpool_limits(1):
            found = simulate(replace(specimen, kinematics="finite"), material, loading, controls)
        cost = found.effort.passes + found.effort.iterations
        facts = {"shape": name, "status": found.status, "reason": found.reason, "cost": cost}
        result.write_text(json.dumps(facts | {"seconds": found.effort.seconds}))
    return json.loads(result.read_text())


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    folder, count = Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 300
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(solved, [priors(folder)] * count, range(count), [count] * count))
    print("| Shape | Reach a tenth | Median time, s | Dearest over median, in iterations |")
    print("|---|---|---|---|")
    for name in SHAPES:
        own = [row for row in rows if row["shape"] == name]
        costs, seconds = ([row[key] for row in own] for key in ("cost", "seconds"))
        broken = sum(row["status"] == "broken" for row in own)
        cells = (
            f"{broken} of {len(own)}",
            f"{np.median(seconds):.1f}",
            f"{max(costs) / np.median(costs):.1f}",
        )
        print(f"| {name} | {' | '.join(cells)} |")
