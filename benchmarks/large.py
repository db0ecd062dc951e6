"""Time and memory of the paper's 3D examples at full size, to failure and without symmetry.

python benchmarks/large.py dogbone|sandia [MODEL ...] [--picture FOLDER]
"""

import argparse
import resource
import time
from pathlib import Path

from paper import DOGBONE, FITTED

from fractune.fem import Controls, Loading, Material, Stop, simulate
from fractune.fem.pictures import curve_figure, field_figure
from fractune.fem.shapes import Sandia

# The shape, its element size, l_f, and the share of the peak at which it counts as failed. The
# second crack of the compact specimen needs the lower one.
CASES = {"dogbone": (DOGBONE, 0.83, 1.7, 0.5), "sandia": (Sandia(), 0.395, 0.8, 0.1)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("example", choices=CASES)
    parser.add_argument("models", nargs="*", default=["M2"])
    parser.add_argument("--picture", type=Path)
    options = parser.parse_args()
    shape, size, l_f, failed = CASES[options.example]
    specimen = shape.build(size, "3d", symmetry=False)
    for model in options.models:
        material = Material.from_parameters(model, FITTED[options.example][model] | {"l_f": l_f})
        start = time.process_time()
        found = simulate(specimen, material, Loading(100, stop=Stop(failed)), Controls(frames=1))
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(
            f"{options.example} {model}: {len(specimen.mesh.cells)} hexahedra, {found.status} at "
            f"{found.displacement[-1]:.3g} mm {found.reason}, peak {found.force.max():.0f} N, "
            f"{time.process_time() - start:.0f} CPU s, {memory:.2f} GiB, {found.effort}",
            flush=True,
        )
        if options.picture:
            stem = options.picture / f"{options.example}-{model}"
            field_figure(specimen, found.frames[0]).savefig(f"{stem}-fields.png")
            curve_figure(found).savefig(f"{stem}-curve.png")
