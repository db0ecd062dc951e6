"""Calibrate 6061-T6 on two round bars, and predict the peak force of a top hat that is pushed.

python benchmarks/top_hat.py DATA OUTPUT

docs/methods/real-tests.md lists what DATA holds.
"""

import re
import sys
import warnings
from pathlib import Path

import numpy as np

from fractune.studies import DataTable, Dimensions, calibrate, init_study, load_record, predict

# A quarter of the radius of the fillets, in the bars too.
CRACK_SIZE = 0.3
# Most tests were unloaded soon after this displacement, in mm.
COMPARED_AT = 1.0
# Twice as far as any test went.
PUSHED_TO = 4.0
SPECIMEN = """
[specimen]
shape = "outline"
thickness = 9.525
pushed = true
analysis = "plane_strain"
outline = [
  [20.6375, 0], [20.6375, 19.05], [10.592, 19.05],
  { to = [9.3413, 20.0995], centre = [10.592, 20.32] },
  [7.287, 31.75], [-7.287, 31.75], [-9.3413, 20.0995],
  { to = [-10.592, 19.05], centre = [-10.592, 20.32] }, [-20.6375, 19.05], [-20.6375, 0],
]
holes = [[
  [9.906, 8.255], { to = [11.1567, 9.7455], centre = [9.906, 9.525] },
  [10.261, 14.8255], { to = [9.0103, 15.875], centre = [9.0103, 14.605] },
  [-9.0103, 15.875], { to = [-10.261, 14.8255], centre = [-9.0103, 14.605] },
  [-11.1567, 9.7455], { to = [-9.906, 8.255], centre = [-9.906, 9.525] },
]]
"""

if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    warnings.simplefilter("ignore")
    data, folder = Path(sys.argv[1]).resolve(), Path(sys.argv[2])
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "run/summary.json").is_file():
        (folder / "study.toml").unlink(missing_ok=True)
        bars, sizes = (
            sorted(data.glob("directions/6061-T6/*RD*.csv"))[:2],
            Dimensions(6.27, None, None, 25.4, 31.75),
        )
        study = init_study(
            bars, folder / "study.toml", model="HC", dimensions=sizes, yield_exponent=8
        ).path
        text = re.sub(r"(?m)^crack_size = \S+", f"crack_size = {CRACK_SIZE}", study.read_text())
        study.write_text(re.sub(r"(?m)^l_f = \S+", f"l_f = {2 * CRACK_SIZE}", text))
        calibrate(study, folder / "run")
    (folder / "hat.toml").write_text(SPECIMEN)
    found = predict(
        folder / "run", folder / "hat.toml", displacement=PUSHED_TO, output=folder / "hat"
    )
    tests = [load_record(DataTable(file=file)) for file in data.glob("top-hat/*.csv")]
    peaks, band = [test.force.max() for test in tests], found.with_discrepancy or found.band
    for name, each in found.outcomes.items():
        print(f"{name}: {each.value:.4g} ({each.q05:.4g} to {each.q95:.4g})")
    force = np.interp(COMPARED_AT, found.curve.displacement, found.curve.force)
    low, high = (np.interp(COMPARED_AT, band.displacement, x) for x in (band.q05, band.q95))
    print(f"force at {COMPARED_AT} mm: {force:.0f} N ({low:.0f} to {high:.0f})")
    print(f"The tests peak at {min(peaks):.0f} to {max(peaks):.0f} N, mean {np.mean(peaks):.0f} N")
