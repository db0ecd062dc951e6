"""Pictures that stand among the user's own files, with no folder's listing to say whose they are.

Each ends with the SHA-256 of its bytes, in a comment that viewers pass over.
"""

import hashlib
import io
import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..doe.files import atomic_path
from .errors import InputError, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..fem import Specimen


def check_plot_name(path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")


def save_picture(figure: "Figure", path: Path, **options: Any) -> None:
    """A file that is in the way is renamed, unless it is such a picture and is unchanged."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=path.suffix[1:].lower(), **options)
    if path.is_file() and path.stat().st_size and not is_as_drawn(path):
        names = (path.with_stem(f"{path.stem}-earlier-{n}") for n in itertools.count(1))
        kept = path.rename(next(name for name in names if not name.exists()))
        warn(f"{path} was in the way, and is kept as {kept.name}")
    with atomic_path(path) as partial:
        partial.write_bytes(buffer.getvalue() + _seal(buffer.getvalue(), path))


def draw_outline(specimen: "Specimen", path: Path) -> None:
    """The part that is meshed, with its crack zone and its grips."""
    from ..fem.pictures import mesh_figure

    grips = [name for name in ("TOP", "BOTTOM") if name in specimen.mesh.node_sets]
    figure = mesh_figure(specimen, grips)
    whole = [figure.axes[0], figure.axes[0].get_legend()]
    save_picture(figure, path, bbox_inches="tight", bbox_extra_artists=whole)


def is_as_drawn(path: Path) -> bool:
    if not path.is_file():
        return False
    data, length = path.read_bytes(), len(_seal(b"", path))
    return data[-length:] == _seal(data[:-length], path)


def _seal(data: bytes, path: Path) -> bytes:
    text = f"drawn by fractune {hashlib.sha256(data).hexdigest()}"
    return (f"<!-- {text} -->\n" if path.suffix.lower() == ".svg" else f"% {text}\n").encode()
