"""What was understood of a specimen's outline, in words and as a picture."""

import json
from pathlib import Path
from typing import Any

from ...fem import ModelError, Specimen
from ...fem.pictures import mesh_figure
from ...fem.shapes import Outline
from ..errors import InputError
from ..pictures import check_plot_name, save_picture

FORMAT = 1
# A drawing gives no element size, so it is shown with so many across its width.
ACROSS = 30


def draw_outline(specimen: Specimen, path: Path) -> None:
    """The part that is meshed, with its crack zone and its grips."""
    grips = [name for name in ("TOP", "BOTTOM") if name in specimen.mesh.node_sets]
    figure = mesh_figure(specimen, grips)
    whole = [figure.axes[0], figure.axes[0].get_legend()]
    save_picture(figure, path, bbox_inches="tight", bbox_extra_artists=whole)


def drawing_facts(path: Path, plot: Path | None) -> dict[str, Any]:
    """Of a DXF file. `study` is a table to start from."""
    try:
        shape = Outline(1.0, drawing=path)
        if plot:
            check_plot_name(plot)
            draw_outline(shape.build(shape.width / ACROSS), plot)
    except ModelError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    name = json.dumps(path.as_posix(), ensure_ascii=False)
    table = f'[specimen]\nshape = "outline"\ndrawing = {name}\nthickness = "?"'
    sizes = {"width_mm": shape.width, "length_mm": shape.length}
    return {"format": FORMAT, **sizes, "notes": list(shape.notes), "study": table}
