"""What was understood of a specimen's outline, in words and as a picture."""

import json
from pathlib import Path
from typing import Any

from ...fem import ModelError
from ...fem.shapes import Outline
from ..errors import InputError
from ..pictures import check_plot_name, draw_outline

FORMAT = 1
# A drawing gives no element size, so it is shown with so many across its width.
ACROSS = 30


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
