"""How long a million rows take to read, beside numpy.loadtxt on the plainest form of them; and how
the time grows with the size of a workbook."""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from fractune.studies import DataTable, Dimensions, load_record
from fractune.studies.inspection.tests import inspect_tests

ROWS = 1_000_000


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def workbooks(folder: Path) -> None:
    sys.path.append(str(Path(__file__).parent.parent / "tests"))
    from delivered import campaign, workbook

    def listing(repeats: int, rows: int) -> float:
        table = DataTable(file=workbook(folder / "lab.xlsx", campaign(repeats, rows)))
        return seconds(lambda: inspect_tests(table, Dimensions(), (), None))

    listing(1, 100)  # The imports.
    first = listing(3, 400)
    print(f"a workbook of 18 tests      {first:5.1f} CPU s")
    for name, size in {"ten times the tests": (30, 400), "ten times the rows": (3, 4000)}.items():
        print(f"{name:27} {listing(*size) / first:5.1f} times as long")


def main() -> None:
    u = np.linspace(0, 5, ROWS)
    noise = np.random.default_rng(1).normal(size=(2, ROWS))
    force = np.minimum(160e3 * u, 12500 - 500 * (u - 3) ** 2) + 3 * noise[0]
    columns = np.column_stack([100 * u, u + force / 2e4, u + 1e-4 * noise[1], force])
    with tempfile.TemporaryDirectory() as folder:
        workbooks(Path(folder))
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
