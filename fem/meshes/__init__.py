"""Meshes from files and from tensor grids, and the checks that every mesh must pass."""

from .checks import check_mesh
from .files import read_mesh, write_inp
from .structured import extrude, grid

__all__ = ["check_mesh", "extrude", "grid", "read_mesh", "write_inp"]
