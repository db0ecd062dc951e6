"""How long a million rows take to read, beside numpy.loadtxt on the plainest form of them."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fractune.studies import load_record

ROWS = 1_000_000


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    u = np.linspace(0, 5, ROWS)
    noise = np.random.default_rng(1).normal(size=(2, ROWS))
    force = np.minimum(160e3 * u, 12500 - 500 * (u - 3) ** 2) + 3 * noise[0]
    columns = np.column_stack([100 * u, u + force / 2e4, u + 1e-4 * noise[1], force])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "test.csv"
        header = "Time (s),Crosshead (mm),Extensometer (mm),Load (N)"
        np.savetxt(path, columns, "%.6f", ",", header=header, comments="")
        plain = path.read_text()
        floor = seconds(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
        print(f"numpy.loadtxt    {floor:5.1f} CPU s")
        for name, text in {
            "commas": plain,
            "decimal commas": plain.replace(",", ";").replace(".", ","),
            "quoted": '"' + plain.replace(",", '","').replace("\n", '"\n"')[:-1],
        }.items():
            path.write_text(text)
            taken = seconds(lambda: load_record(path))
            print(f"{name:16} {taken:5.1f} CPU s, {taken / floor:.0f} times loadtxt")


if __name__ == "__main__":
    main()
