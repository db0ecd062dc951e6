"""From file to report, with this fractune and with another: time, solves and memory.

python benchmarks/side_by_side.py OTHER DATA OUTPUT [CASE ...]

The cases are bar, sheet, QP1000, CP1000 and predict, which both sides run, and strips, ten and
repeat, which only this one does. OTHER is the `fractune` command of the other release, and DATA is
as for real_tests.py. Each side runs its own `init`. The cores must be idle, or else only the CPU
times can be compared. A run that OUTPUT has timed is not run again.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from campaigns import STEELS, keys

from fractune.fem import Loading, Material, Stop, simulate
from fractune.fem.shapes import SHAPES

OWN = str(Path(sys.executable).with_name("fractune"))
THREE = [("CHD6", "RD", 1), ("NDBR6", "RD", 1)]
TEN = [(f"NDBR{r}", way, 1) for r in (25, 10) for way in ("RD", "TD")] + [("NDBR2", "RD", 1)]
TEN = [*THREE, *TEN, ("CHD6", "TD", 1), ("NDBR6", "TD", 1)]
STRIPS = {
    "smooth": {"shape": "dogbone", "parallel_length": 60, "taper": 0.0005},
    "holed": {"shape": "plate_with_hole", "length": 60, "hole_radius": 2},
    "notched": {"shape": "dogbone", "parallel_length": 60, "notch_radius": 6, "notch_depth": 3},
}
STRIP = {"width": 15, "thickness": 1, "gauge_length": 50}
DUCTILE = {"E": 2e5, "nu": 0.3, "sigma_y": 450, "H": 120, "Q": 220, "b": 22, "l_f": 1}
DUCTILE |= {"eps_f": 1.9, "hc_a": 1.6, "hc_c": 0.05, "zeta": 60}
# The case of this side that each of the others is compared with.
AGAINST = {"strips": "CP1000", "ten": "QP1000", "repeat": "QP1000"}


def data_table(file: Path, specimen: list[str], more: str = "") -> str:
    lines = ["", "[[data]]", f"file = {json.dumps(str(file))}", 'ending = "broke"', more]
    return "\n".join(
        [*lines, 'channel = "extensometer"', f"specimen = {{ {', '.join(specimen)} }}\n"]
    )


def tables(steel: str, tests: list[tuple[str, str, int]], data: Path) -> str:
    return "".join(
        data_table(
            data / f"directions/{steel}/{shape}_{way}_{repeat}.csv",
            keys(shape, STEELS[steel][2]),
            f'direction = "{way}"' * (way != "RD"),
        )
        for shape, way, repeat in tests
    )


def strips(folder: Path) -> str:
    """Writes their records, which end at the crack, and returns the tables of the last two."""
    text, rng = "", np.random.default_rng(1)
    for name, own in STRIPS.items():
        sizes = {key: x for key, x in (STRIP | own).items() if key != "shape"}
        specimen = SHAPES[own["shape"]](**sizes).build(0.5, "3d", even=True, graded=True)
        metal, pull = Material.from_parameters("HC", DUCTILE), Loading(50, stop=Stop(0.4))
        found = simulate(replace(specimen, kinematics="finite"), metal, pull)
        end = found.crack_start.step
        u = found.displacement[end] * np.linspace(0, 1, 800) ** 1.5
        force = np.interp(u, found.displacement[: end + 1], found.force[: end + 1])
        print(f"  the {name} strip cracks at {force[-1] / force.max():.0%} of its peak")
        rows = np.column_stack([u, force + 1e-3 * force.max() * rng.standard_normal(len(u))])
        np.savetxt(
            folder / f"{name}.csv",
            rows,
            "%.6g",
            ",",
            header="Extensometer (mm),Force (N)",
            comments="",
        )
        lines = [
            f"{key} = {json.dumps(x)}" for key, x in (STRIP | own | {"analysis": "3d"}).items()
        ]
        text += data_table(folder / f"{name}.csv", lines) * (name != "smooth")
    return text


def drafting(case: str, data: Path, folder: Path) -> tuple[list[object], str]:
    """The arguments of `init`, and what is added to its study."""
    if case == "bar":
        return [data / "42CrMoS4/46NT71.csv"], ""
    if case == "strips":
        sizes = "--width", 15, "--thickness", 1, "--gauge-length", 50, "--parallel-length", 60
        return [folder / "smooth.csv", *sizes, "--model", "HC", "--ending", "broke"], strips(folder)
    steel = case if case in STEELS else "QP1000"
    repeat, gauge, thickness = STEELS[steel]
    words = [
        data / f"directions/{steel}/SDB_RD_{repeat}.csv",
        "--width",
        10,
        "--thickness",
        thickness,
    ]
    words += ["--gauge-length", gauge, "--parallel-length", 30]
    if case == "sheet":
        return words, ""
    return [*words, "--model", "HC"], tables(steel, TEN if case == "ten" else THREE, data)


def watched(words: list[object], log: Path) -> dict:
    """The wall and CPU time, and the peak memory, of a command and its workers together."""
    start, before, peak = time.perf_counter(), sum(os.times()[2:4]), 0
    process = psutil.Popen(
        list(map(str, words)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    with ThreadPoolExecutor(1) as thread:
        lines = thread.submit(lambda: [(time.perf_counter() - start, x) for x in process.stdout])
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_info().rss for each in family))
            time.sleep(0.1)
    seconds = time.perf_counter() - start
    log.write_text("".join(line for _, line in lines.result()))
    # Each estimate of the time left over the true one, from a fifth of the way to four fifths.
    said = ((t, re.search(r"about (\d+) (s|min) left", line)) for t, line in lines.result())
    estimates = [
        int(x[1]) * (60 if x[2] == "min" else 1) / (seconds - t)
        for t, x in said
        if x and 0.2 < t / seconds < 0.8
    ]
    return {
        "seconds": seconds,
        "cpu": sum(os.times()[2:4]) - before,
        "memory": peak,
        "estimates": estimates,
    }


def calibrated(command: str, case: str, data: Path, folder: Path) -> dict:
    study, (words, more) = folder / "study.toml", drafting(case, data, folder)
    first = watched([command, "init", *words, "-o", study], folder / "init.txt")
    text = study.read_text(encoding="utf-8")
    if case == "ten":
        text = text.replace("\nl_f =", "\nductility_90 = { log_uniform = [0.4, 1.6] }\nl_f =")
    study.write_text(text + more, encoding="utf-8")
    # The kernels are compiled, or found compiled, before the clock starts.
    subprocess.run(
        [command, "simulate", study, "-o", folder / "warm"], check=True, capture_output=True
    )
    found = watched([command, "calibrate", study, "-o", folder / "run"], folder / "log.txt")
    return found | {key: found[key] + first[key] for key in ("seconds", "cpu")}


def followed_up(command: str, case: str, data: Path, folder: Path) -> dict:
    """A prediction, or one more repeat, from a copy of the side's run of QP1000."""
    earlier = folder.parents[1] / "QP1000" / folder.name
    measured(command, "QP1000", data, earlier)
    shutil.copytree(
        earlier, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("timed.json")
    )
    if case == "repeat":
        with (folder / "study.toml").open("a", encoding="utf-8") as text:
            text.write(tables("QP1000", [("NDBR6", "RD", 2)], data))
        words = ["calibrate", folder / "study.toml", "-o", folder / "run"]
    else:
        (folder / "R2.toml").write_text("\n".join(["[specimen]", *keys("NDBR2", 1.36)]))
        words = ["predict", folder / "run", folder / "R2.toml", "-o", folder / "R2"]
    return watched([command, *words], folder / "log.txt")


def measured(command: str, case: str, data: Path, folder: Path) -> dict:
    if not (result := folder / "timed.json").is_file():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        run = followed_up if case in ("predict", "repeat") else calibrated
        found = run(command, case, data, folder)
        summary = json.loads((folder / "run/summary.json").read_text(encoding="utf-8"))
        result.write_text(json.dumps(found if case == "predict" else summary | found))
    return json.loads(result.read_text())


def described(run: dict) -> str:
    text = f"{run['seconds']:.0f} s, {run['cpu']:.0f} CPU s, {run['memory'] / 2**30:.2f} GiB"
    if "fit" in run:
        misfits = ", ".join(f"{fit['rms']:.2%}" for fit in run["fit"])
        text += f", {run['fe_solves']} solves, verified {run['verified']}, misfit {misfits}"
    if estimates := run["estimates"]:
        text += (
            f"; time left estimated as {min(estimates):.1f} to {max(estimates):.1f} times the true"
        )
    return text


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    other, data, output = sys.argv[1], Path(sys.argv[2]).resolve(), Path(sys.argv[3]).resolve()
    for case in sys.argv[4:] or ["bar", "sheet", "QP1000", "CP1000", "predict", *AGAINST]:
        own = measured(OWN, case, data, output / case / "own")
        print(f"{case}\n  this: {described(own)}\n    {own.get('time_shares', '')}", flush=True)
        if name := AGAINST.get(case):
            theirs = measured(OWN, name, data, output / name / "own")
        else:
            theirs = measured(other, case, data, output / case / "other")
        print(f"  {name or 'other'}: {described(theirs)}")
        ratios = (theirs[key] / own[key] for key in ("seconds", "cpu"))
        print("  {:.2f} times as fast, and {:.2f} times in CPU time".format(*ratios), flush=True)
