"""Small specimens and materials for the tests of the forward model."""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np

from fractune.fem import Constraint, Controls, Material, Mesh, Specimen, read_mesh
from fractune.fem.meshes import grid

REFERENCE = Path(__file__).parent / "reference"
ANALYSES = ["plane_strain", "plane_stress", "axisymmetric", "3d"]
TIGHT = Controls(force_tolerance=1e-10, damage_tolerance=1e-9, frames=1)
STEEL = {"E": 70e3, "nu": 0.3, "sigma_y": 330, "H": 250}
FRACTURE = {
    "M1": {"G_c": 10, "alpha_crit": 0.1, "l_f": 1.2},
    "M2": {"psi_c": 20, "zeta": 1, "l_f": 1.2},
    "HC": {"eps_f": 0.05, "hc_a": 1.5, "hc_c": 0.05, "zeta": 1, "l_f": 1.2},
    "M3": {"w_0": 40, "zeta": 1, "l_p": 1.25, "l_f": 1.2},
}
CLAMPED = (
    Constraint("BOTTOM", "x"),
    Constraint("BOTTOM", "y"),
    Constraint("TOP", "x"),
    Constraint("TOP", "y", 1),
)


def metal(model="M2", damage=True, flow_curve=None, **changes):
    values = {k: x for k, x in STEEL.items() if not flow_curve or k != "H"} | FRACTURE[model]
    return Material.from_parameters(model, values | changes, damage=damage, flow_curve=flow_curve)


def block(analysis, counts=(1, 1, 1), size=(1, 1, 1), **keys):
    """On rollers, and pulled along y."""
    dimension = 3 if analysis == "3d" else 2
    axes = [np.linspace(0, size[i], counts[i] + 1) for i in range(dimension)]
    grips = (Constraint("LEFT", "x"), Constraint("BOTTOM", "y"), Constraint("TOP", "y", 1))
    grips += (Constraint("BACK", "z"),) * (dimension == 3)
    return Specimen(grid(*axes), analysis, grips=grips, **keys)


def waisted(analysis="plane_strain", n=4, **keys):
    """A block of 2 by 4 mm that narrows by a fifth towards its bottom."""
    specimen = block(analysis, (n, 2 * n, 1), (2, 4, 1), **keys)
    points = specimen.mesh.points.copy()
    points[:, 0] *= 0.9 - 0.1 * np.cos(np.pi * points[:, 1] / 4)
    return replace(specimen, mesh=replace(specimen.mesh, points=points))


def with_sets(mesh, nodes=None, elements=None):
    """`nodes` and `elements` are masks, by name."""
    found = [
        {k: np.flatnonzero(v) for k, v in (masks or {}).items()} for masks in (nodes, elements)
    ]
    return Mesh(mesh.points, mesh.cells, {**mesh.node_sets, **found[0]}, found[1])


def centres(mesh):
    return mesh.points[mesh.cells].mean(axis=1)


def reference(model):
    """The specimen, the material, the study file's [loading] and the curve."""
    study = tomllib.loads((REFERENCE / f"notched-{model}.toml").read_text())
    specimen = Specimen(read_mesh(REFERENCE / "notched.inp"), "plane_strain", grips=CLAMPED)
    curve = np.loadtxt(REFERENCE / f"notched-{model}.csv", delimiter=",", skiprows=1).T
    return specimen, Material.from_parameters(model, study["parameters"]), study["loading"], curve


def strained(strain):
    """A cube whose every node follows this strain, times the load level."""
    cube = block("3d")
    moves, nodes = cube.mesh.points @ strain, np.eye(8, dtype=bool)
    grips = [Constraint(f"N{n}", "xyz"[i], moves[n, i]) for n in range(8) for i in range(3)]
    mesh = with_sets(cube.mesh, {f"N{n}": nodes[n] for n in range(8)})
    return replace(cube, mesh=mesh, grips=tuple(grips))
