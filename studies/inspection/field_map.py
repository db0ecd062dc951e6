"""What is read from a map of digital image correlation, in words and as a picture."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..pictures import check_plot_name, save_picture
from ..records.field_maps import FieldMap, FieldTable, load_field_map

FORMAT = 1
_MOST_POINTS = 50_000


def inspect_map(path: Path, plot: Path | None) -> tuple[dict[str, Any], str]:
    """As data, and in words. The mean strains are the slopes of a plane through each
    displacement."""
    found = load_field_map(FieldTable(file=path, broken=True))
    points, values = found.points, found.values
    if len(points) < 3 or not np.abs([points, values]).max() < 1e12:
        raise InputError(f"{path} has too few valid points, or numbers too large for a map")
    plane = np.linalg.lstsq(
        np.column_stack([points - points.mean(axis=0), np.ones(len(points))]), values
    )[0]
    strains = {"x": float(plane[0, 0]), "y": float(plane[1, 1])}
    spans = {axis: [float(x.min()), float(x.max())] for axis, x in zip("xy", points.T, strict=True)}
    keys = [f"file = {json.dumps(path.as_posix(), ensure_ascii=False)}", 'at_force = "?"']
    keys += ['positions = "deformed"'] * found.is_deformed
    keys += ["angle = 90  # it stretches along x"] * (strains["x"] > abs(strains["y"]))
    facts = {
        "format": FORMAT,
        "file": str(path),
        "rows": found.rows,
        "points": len(points),
        "columns": dict(zip(("x", "y", "ux", "uy"), found.columns, strict=True)),
        "positions": "deformed" if found.is_deformed else "undeformed",
        "extent_mm": spans,
        "mean_strain": strains,
        "study": "\n".join(["[[fields]]", *keys]),
    }
    lines = {
        "File": f"{path}: a map of displacements",
        "Columns": ", ".join(f"{key} from {name!r}" for key, name in facts["columns"].items()),
        "Points": f"{len(points)} valid ones in {found.rows} rows",
        "Positions": "under load, so the displacements are subtracted"
        if found.is_deformed
        else "taken as those before loading",
        "Extent": ", ".join(f"{x} = {a:.5g} to {b:.5g} mm" for x, (a, b) in spans.items()),
        "Mean strain": ", ".join(f"{strain:.3g} along {x}" for x, strain in strains.items()),
    }
    if plot:
        _draw(found, plot)
    return facts, "\n".join([*(f"{k:14}{text}" for k, text in lines.items()), "", facts["study"]])


def _draw(found: FieldMap, path: Path) -> None:
    from matplotlib.figure import Figure

    check_plot_name(path)
    figure = Figure(figsize=(10, 5), layout="constrained")
    rows = slice(None, None, len(found.points) // _MOST_POINTS + 1)
    x, y = found.points[rows].T
    size = float(np.clip(30_000 / len(x), 1, 80))
    for axes, axis, values in zip(figure.subplots(1, 2), "xy", found.values[rows].T, strict=True):
        dots = axes.scatter(x, y, s=size, c=values, linewidths=0)
        axes.set(aspect="equal", xlabel="x before loading (mm)", ylabel="y before loading (mm)")
        figure.colorbar(dots, label=f"Displacement along {axis} (mm)")
    save_picture(figure, path)
