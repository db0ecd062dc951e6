"""Meshes from files and from tensor grids."""

from .files import read_mesh, write_inp
from .structured import extrude, grid

__all__ = ["extrude", "grid", "read_mesh", "write_inp"]
