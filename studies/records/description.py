"""What was understood of a record: as data, in words, and as a picture."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ...doe.files import atomic_path
from ..errors import InputError
from .record import Origin, Record

FORMAT = 1
_ENDINGS = {
    "broke": "the specimen broke",
    "stopped": "the test was stopped",
    "unknown": "under load; whether the specimen broke is not known",
}


def facts(record: Record) -> dict[str, Any]:
    """`rows` and the peak are of the record as saved, before any cleaning."""
    top = int(np.argmax(record.raw_force))
    return {
        "format": FORMAT,
        "file": str(record.path),
        "form": record.form,
        "rows": len(record.raw_force),
        "rows_used": len(record.force),
        "peak_force_N": float(record.raw_force[top]),
        "displacement_at_peak_mm": float(record.raw_displacement[top]),
        "force_column": asdict(record.force_column),
        "displacement_column": asdict(record.displacement_column),
        "channel": record.channel,
        "channel_is_assumed": record.channel_is_assumed,
        "ending": record.ending,
        "necks": record.necks,
        "stiffness_N_per_mm": record.stiffness,
        "dimensions": {name: size for name, size in asdict(record.dimensions).items() if size},
        "steps": list(record.steps),
    }


def describe(record: Record) -> str:
    known = facts(record)
    sizes = [
        f"{name.replace('_', ' ')} {size:.5g} {'mm²' if name == 'area' else 'mm'}"
        for name, size in known["dimensions"].items()
    ]
    channel = record.channel + " (assumed: the file does not say)" * record.channel_is_assumed
    lines = {
        "File": f"{record.path}: {record.form}",
        "Force": _column(record.force_column),
        "Displacement": f"{_column(record.displacement_column)}, from the {channel}",
        "Rows": f"{known['rows']}, of which {known['rows_used']} are used",
        "Peak": f"{known['peak_force_N']:.7g} N at {known['displacement_at_peak_mm']:.6g} mm",
        "Slope": f"{record.stiffness:.4g} N/mm" if record.stiffness else "no elastic rise found",
        "End": _ENDINGS[record.ending] + "; the force falls gently, as in necking" * record.necks,
        "Dimensions": ", ".join(sizes) or "none in the file",
        "Cleaning": f"\n{'':14}".join(record.steps) or "none was needed",
    }
    return "\n".join(f"{label:14}{text}" for label, text in lines.items())


def _column(source: Origin) -> str:
    return f"column {source.number}{f' ({source.name!r})' * bool(source.name)} in {source.unit}"


def plot(record: Record, path: Path) -> None:
    """The raw record under the one used: the whole of it, and its elastic rise."""
    from matplotlib.figure import Figure

    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    whole, start = figure.subplots(1, 2, width_ratios=(2, 1), sharey=True)
    raw = slice(None, None, 1 + len(record.raw_force) // 20_000)
    for axes in (whole, start):
        axes.plot(record.raw_displacement[raw], record.raw_force[raw], ".", c="0.7", ms=4)
        axes.plot(record.displacement, record.force, c="C0", lw=1.3)
        axes.set_xlabel("Displacement (mm)")
    whole.set_ylabel("Force (N)")
    whole.set_title(record.name, parse_math=False)
    whole.legend(["as recorded", "as used"], loc="lower center")
    if record.stiffness:
        elastic = record.force.max() / record.stiffness
        start.plot([0, elastic], [0, record.force.max()], "k:", lw=1)
        start.set(xlim=(-0.3 * elastic, 2.5 * elastic), title="The start, and the elastic line")
    with atomic_path(path) as partial:
        figure.savefig(partial, dpi=110)
