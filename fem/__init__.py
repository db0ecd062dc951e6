"""Specimen, material and loading in; load curve and fields out."""

from .controls import Controls
from .errors import ModelError
from .fields.random_fields import RandomField
from .flow_curve import FlowCurve
from .loading import Loading, Pressure, Stop, Traction
from .material import Material
from .mesh import Mesh
from .meshes import read_mesh
from .simulation import simulate
from .solution import CrackStart, Frame, Solution
from .specimen import Constraint, Extensometer, Region, Specimen

__all__ = [
    "Constraint",
    "Controls",
    "CrackStart",
    "Extensometer",
    "FlowCurve",
    "Frame",
    "Loading",
    "Material",
    "Mesh",
    "ModelError",
    "Pressure",
    "RandomField",
    "Region",
    "Solution",
    "Specimen",
    "Stop",
    "Traction",
    "read_mesh",
    "simulate",
]
