"""A mesh file drawn with its sets."""

from pathlib import Path

import numpy as np

from ...fem import Specimen
from ...fem.meshes.listing import Listing
from ...fem.pictures import mesh_figure
from ..pictures import check_plot_name, save_picture

MOST_SETS = 10


def draw(listing: Listing, path: Path) -> None:
    """Of the node sets, those that could be grips or planes of symmetry are marked."""
    check_plot_name(path)
    mesh = listing.mesh()
    longest = ("x", "y", "z")[int(np.ptp(mesh.points, axis=0).argmax())]
    specimen = Specimen(mesh, "3d" if mesh.dimension == 3 else "plane_stress", axis=longest)
    distinct = {nodes.tobytes(): name for name, nodes in reversed(list(mesh.node_sets.items()))}
    names = [name for name in mesh.node_sets if name in distinct.values()]
    marked = [name for name in names if 0 < len(mesh.node_sets[name]) <= len(mesh.points) / 2]
    figure = mesh_figure(specimen, marked[:MOST_SETS])
    figure.axes[0].set_xlabel("the file's unit")
    [axes] = figure.axes
    whole = [axes, *filter(None, [axes.get_legend()])]
    save_picture(figure, path, bbox_inches="tight", bbox_extra_artists=whole)
