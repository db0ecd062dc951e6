"""What was understood of a record: as data, and in words."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..digits import plain
from .record import OTHER_KINDS, Origin, Record
from .results import beside

FORMAT = 1
_ENDINGS = {
    "broke": "the specimen broke",
    "cracked": "a crack appeared",
    "stopped": "the test was stopped",
    "unknown": "under load; whether the specimen broke is not known",
}


def facts(record: Record) -> dict[str, Any]:
    """`rows` and the peak are of the record as saved, before any cleaning."""
    top = int(np.argmax(record.raw_force))
    return {
        "format": FORMAT,
        "file": str(record.path),
        "name": record.name,
        "form": record.form,
        "rows": len(record.raw_force),
        "rows_used": len(record.force),
        "peak_force_N": float(record.raw_force[top]),
        "displacement_at_peak_mm": float(record.raw_displacement[top]),
        "force_column": asdict(record.force_column),
        "displacement_column": asdict(record.displacement_column),
        "width_column": record.width_column and asdict(record.width_column),
        "r_value": record.r_value and asdict(record.r_value),
        "speed_mm_per_s": record.speed,
        "rate_sensitivity": record.rate_sensitivity,
        "channel": record.channel,
        "channel_is_assumed": record.channel_is_assumed,
        "ending": record.ending,
        "necks": record.necks,
        "stiffness_N_per_mm": record.stiffness,
        "dimensions": {name: size for name, size in asdict(record.dimensions).items() if size},
        "steps": list(record.steps),
        "kind": record.kind,
        "results": asdict(record.results),
        "lab_results": asdict(record.lab),
    }


def describe(record: Record, direction: str = "") -> str:
    known = facts(record)
    sizes = [
        f"{name.replace('_', ' ')} {size:.5g} {'mm²' if name == 'area' else 'mm'}"
        for name, size in known["dimensions"].items()
    ]
    channel = record.channel + " (assumed: the file does not say so)" * record.channel_is_assumed
    lines = {
        "File": f"{record.where}: {record.form}",
        "Force": _column(record.force_column),
        "Displacement": f"{_column(record.displacement_column)}, from the {channel}",
        "Rows": f"{known['rows']}, of which {known['rows_used']} are used",
        "Peak": f"{known['peak_force_N']:.7g} N at {known['displacement_at_peak_mm']:.6g} mm",
        "Slope": f"{plain(record.stiffness, 3)} N/mm"
        if record.stiffness
        else "no elastic rise found",
        "End": _ENDINGS[record.ending] + "; the force falls gently, as in necking" * record.necks,
        "Dimensions": ", ".join(sizes) or "none in the file",
        "Cleaning": f"\n{'':14}".join(record.steps) or "none was needed",
    }
    if direction:
        lines["Direction"] = direction
    if record.speed or record.rate_sensitivity:
        lines["Speed"] = _speed(record)
    if record.width_column:
        lines["Width"] = f"{_column(record.width_column)}: {_r_value(record)}"
    if record.kind != "tension":
        lines["Not tensile"] = OTHER_KINDS[record.kind]
    lines["Results"] = f"\n{'':14}".join(_results(record))
    return "\n".join(f"{label:14}{text}" for label, text in lines.items())


def _speed(record: Record) -> str:
    text = f"{record.speed:.3g} mm/s" if record.speed else "not known, since the time has no unit"
    if record.speed and record.length:
        text += f", a strain rate of {record.speed / record.length:.2g} /s"
    if record.rate_sensitivity:
        text += f"; its change gives rate_C ≈ {record.rate_sensitivity:.2g}"
    return text


def _r_value(record: Record) -> str:
    if not (r := record.r_value):
        return "an r-value needs an extensometer, its gauge length, and 1% of even plastic strain"
    return (
        f"r = {r.value:.3f} ± {r.sd:.3f} by ISO 10113, over plastic strains of {r.span[0]:.1%} to "
        f"{r.span[1]:.1%}"
    )


def _results(record: Record) -> list[str]:
    rows = [("ISO 6892-1", "ours", "the lab's"), *beside(record.results, record.lab)]
    lines = [f"{name:12}{ours:>8}{theirs:>11}" for name, ours, theirs in rows]
    if record.results.tensile_strength is None or record.results.modulus is None:
        lines.append("The others need the specimen's sizes, and rows in the elastic range.")
    if record.channel == "crosshead":
        lines.append("From the crosshead, E is too low and the strains are only rough.")
    return lines


def _column(source: Origin) -> str:
    return f"column {source.number}{f' ({source.name!r})' * bool(source.name)} in {source.unit}"
