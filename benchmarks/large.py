"""One solve of an example at the paper's resolution and with the paper's values: time and memory.

python benchmarks/large.py notched|fibres|dogbone|sandia [MODEL] [--size MM] [--picture FILE]
    [--threads N]

Only dogbone has values here for M1 and M3 too.
"""

import argparse
import resource
import runpy
import time
from dataclasses import replace
from pathlib import Path

from fractune.fem import Controls, Loading, Stop, simulate
from fractune.fem.pictures import field_figure
from fractune.studies import load_study
from fractune.surrogates import Curve

EXAMPLES = Path(__file__).parent.parent / "studies/examples"
# The fraction of the peak at which a solve ends. The compact specimen's second crack needs a low
# one.
ENDS = {"notched": 0.5, "fibres": 0.5, "dogbone": 0.5, "sandia": 0.1}
DOGBONE = {
    "M1": {"H": 30, "mu": 26500, "K": 73500, "sigma_y": 115, "G_c": 248, "alpha_crit": 0.0142},
    "M3": {"H": 15, "mu": 30100, "K": 75050, "sigma_y": 112, "w_0": 10.3, "zeta": 15}
    | {"l_p": 0.0018},
}


def main(example: str, model: str, size: float | None, picture: Path | None, threads: int) -> None:
    folder, own = EXAMPLES / example, model == "M2"
    study = load_study(folder / f"paper/{'study' if own else model}.toml")
    if size:
        table = study.tables.specimen | {"element_size": size}
        study = replace(study, tables=study.tables.model_copy(update={"specimen": table}))
    values = runpy.run_path(str(folder / "make_data.py"))["TRUTH"] if own else DOGBONE[model]
    specimen, loading = study.specimen(), Loading(100, stop=Stop(ENDS[example]))
    simulate(specimen, study.material(values), Loading(1e-6))  # Loading the kernels is not timed.
    start = time.process_time()
    found = simulate(specimen, study.material(values), loading, Controls(frames=1), threads=threads)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    half = Curve(found.displacement, found.force).displacement_at(0.5)
    print(
        f"{example} {model}: {len(specimen.mesh.cells)} elements, peak {found.force.max():.0f} N, "
        f"half of it at {half} mm, {found.status} at {found.displacement[-1]:.3g} mm "
        f"{found.reason}, {time.process_time() - start:.1f} CPU s, "
        f"{memory:.2f} GiB, {found.effort}"
    )
    if picture:
        field_figure(specimen, found.frames[0]).savefig(picture)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("example", choices=ENDS)
    parser.add_argument("model", nargs="?", default="M2", choices=["M2", *DOGBONE])
    parser.add_argument("--size", type=float, help="another element size than the paper's")
    parser.add_argument("--picture", type=Path)
    parser.add_argument("--threads", type=int, default=1)
    options = parser.parse_args()
    if options.model != "M2" and options.example != "dogbone":
        parser.error(f"{options.example} has values here for M2 only")
    main(**vars(options))
