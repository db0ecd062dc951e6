"""Records as a picture, in which a misreading shows at once."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..pictures import check_plot_name, save_picture
from .record import Record
from .results import PROOF_STRAIN, last_whole

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 5000


def plot(records: Sequence[Record], path: Path) -> None:
    """A row for each: the raw record under the one used, whole and at its start."""
    from matplotlib.figure import Figure

    check_plot_name(path)
    height = 3.8 * len(records)
    figure = Figure(figsize=(11, height))
    edges = {"left": 0.08, "right": 0.99, "bottom": 0.5 / height, "top": 1 - 0.35 / height}
    rows = figure.subplots(
        len(records),
        2,
        squeeze=False,
        width_ratios=(2, 1),
        sharey="row",
        gridspec_kw=edges | {"wspace": 0.04, "hspace": 0.3},
    )
    for record, (whole, start) in zip(records, rows, strict=True):
        _draw(record, whole)
        _draw(record, start)
        whole.set_ylabel("Force (N)")
        whole.set_title(f"{record.name}: {record.channel}", parse_math=False)
        whole.legend(loc="lower center", ncols=2, frameon=False)
        start.set_title("The start")
        if record.stiffness:
            elastic = record.force.max() / record.stiffness
            start.set_xlim(-0.3 * elastic, 2.5 * elastic)
    save_picture(figure, path, dpi=min(100, 30_000 / height))


def landmarks(record: Record) -> dict[str, tuple[float, float]]:
    u, force, results = record.displacement, record.force, record.results
    top, found = int(np.argmax(force)), {}
    if results.proof_strength and results.tensile_strength:
        level = force[top] * results.proof_strength / results.tensile_strength
        offset = PROOF_STRAIN * (record.length or 0)
        found["yield (Rp0.2)"] = level / (record.stiffness or np.inf) + offset, level
    found["neck starts" if record.necks else "peak, no neck"] = u[top], force[top]
    last = last_whole(u, force) if record.ending == "broke" else -1
    words = {
        "broke": "break",
        "cracked": "crack",
        "stopped": "stopped",
        "unknown": "ends under load",
    }
    return found | {words[record.ending]: (u[last], force[last])}


def _draw(record: Record, axes: "Axes") -> None:
    raw, used = (thinned_rows(len(x)) for x in (record.raw_force, record.force))
    recorded = record.raw_displacement[raw]
    # A position far from zero would squeeze both curves into the corners.
    offset = recorded[0] if abs(recorded[0]) > np.ptp(recorded) else 0
    label = "as recorded" + f", less {offset:.6g} mm" * bool(offset)
    axes.plot(recorded - offset, record.raw_force[raw], ".", c="0.7", ms=4, label=label)
    axes.plot(record.displacement[used], record.force[used], c="C0", lw=1.3, label="as used")
    if record.stiffness:
        peak = record.force.max()
        axes.plot([0, peak / record.stiffness], [0, peak], "k:", lw=1, label="elastic line")
    for (name, point), marker in zip(reversed(landmarks(record).items()), "Xos", strict=False):
        axes.plot(*point, marker, c="C3", mfc="none", ms=8, label=name)
    axes.set_xlabel("Displacement (mm)")


def thinned_rows(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)
