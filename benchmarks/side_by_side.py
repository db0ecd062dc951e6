"""From file to report, with this fractune and with another: time, solves and memory.

python benchmarks/side_by_side.py OTHER DATA OUTPUT [bar] [sheet] [shapes]

OTHER is the `fractune` command of the other release, and DATA is as for real_tests.py. Each side
runs its own `init`. The cores must be idle. A run that OUTPUT has timed is not run again.
"""

import json
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

OWN = str(Path(sys.executable).with_name("fractune"))
SHEET = "sheet-steels/QP1000-1.csv", "--width", "10", "--thickness", "1.36"
SHEET += "--gauge-length", "28.84", "--parallel-length", "30"
# The widths are nominal, since no drawing is published.
SHAPES = {
    "CHD6": 'shape = "plate_with_hole", width = 12.5, length = 36, hole_radius = 3',
    "NDBR6": 'shape = "dogbone", width = 12, parallel_length = 36, notch_radius = 6, '
    "notch_depth = 3",
}
BOTH = 'thickness = 1.36, gauge_length = 30, analysis = "3d", kinematics = "finite"'
CASES = {"bar": ("42CrMoS4/46NT71.csv",), "sheet": SHEET, "shapes": SHEET}


def write_study(command: str, case: str, data: Path, study: Path) -> None:
    file, *options = CASES[case]
    subprocess.run(
        [command, "init", data / file, *options, "-o", study], check=True, capture_output=True
    )
    with study.open("a", encoding="utf-8") as text:
        for name, keys in SHAPES.items() if case == "shapes" else ():
            file = json.dumps(str(data / f"sheet-campaigns/QP1000-{name}-1.csv"))
            text.write(f'\n[[data]]\nfile = {file}\nending = "broke"\nchannel = "extensometer"\n')
            text.write(f"specimen = {{ {keys}, {BOTH} }}\n")


def peak_memory(process: psutil.Popen) -> int:
    """Of the command and its workers together, watched until it ends."""
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.1)
    return peak


def measured(command: str, case: str, data: Path, folder: Path) -> dict:
    result, study = folder / "timed.json", folder / "study.toml"
    if not result.is_file():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        write_study(command, case, data, study)
        # The kernels are compiled, or found compiled, before the clock starts.
        subprocess.run(
            [command, "simulate", study, "-o", folder / "warm"], check=True, capture_output=True
        )
        study.unlink()
        start = time.perf_counter()
        write_study(command, case, data, study)
        with (folder / "log.txt").open("w") as log:
            words = [command, "calibrate", study, "-o", folder / "run"]
            memory = peak_memory(psutil.Popen(words, stdout=log, stderr=log))
        seconds = time.perf_counter() - start
        summary = json.loads((folder / "run/summary.json").read_text(encoding="utf-8"))
        result.write_text(json.dumps(summary | {"seconds": seconds, "memory": memory}))
    return json.loads(result.read_text())


def described(run: dict) -> str:
    whole = run.get("whole_solve_equivalents", run["fe_solves"])
    misfits = ", ".join(f"{fit['rms']:.2%}" for fit in run["fit"])
    return (
        f"{run['seconds']:.0f} s, {run['fe_solves']} solves (costing {whole:.0f} full ones), "
        f"{run['memory'] / 2**30:.2f} GiB, verified {run['verified']}, misfit {misfits}"
    )


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    other, data, output = sys.argv[1], Path(sys.argv[2]).resolve(), Path(sys.argv[3])
    for case in sys.argv[4:] or CASES:
        own = measured(OWN, case, data, output / case / "own")
        print(f"{case}\n  this: {described(own)}\n    {own['time_shares']}", flush=True)
        theirs = measured(other, case, data, output / case / "other")
        print(f"  other: {described(theirs)}")
        print(f"  {theirs['seconds'] / own['seconds']:.1f} times as fast", flush=True)
