"""Meshes for the tests of the way in: made by gmsh, or written as each program writes them."""

import warnings
from contextlib import contextmanager

import numpy as np

from fractune.fem.meshes import grid, write_inp
from fractune.studies import simulate

ELASTIC = "E = 200e3\nnu = 0\nsigma_y = 1000"
GRIPS = 'fixed = "BOTTOM"\npulled = "TOP"'


@contextmanager
def meshing(*paths, **options):
    """Gives gmsh's model to draw in. Its mesh is then saved by gmsh, in each path's format."""
    import gmsh

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        yield gmsh.model
        gmsh.model.mesh.generate(gmsh.model.getDimension())
        for path in paths:
            gmsh.write(str(path))
    finally:
        gmsh.finalize()


def study(folder, specimen, loading=GRIPS, path="displacement = 0.01\nstep = 0.01", metal=ELASTIC):
    damage = "true" if "psi_c" in metal else "false"
    (folder / "study.toml").write_text(
        f'model = "M2"\ndamage = {damage}\n[specimen]\n{specimen}\n'
        f"[loading]\n{loading}\n{path}\n[parameters]\n{metal}\n"
    )
    return folder / "study.toml"


def solved(path):
    """The solution, and all that was warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return simulate(path), "\n".join(str(each.message) for each in caught)


def strip(*xs, ys=(0, 5, 10)):
    """At a strain of 0.001 it carries 200 N for each mm of its width."""
    return grid(xs or (0, 1, 2), ys)


def as_inp(mesh, path, more="", analysis="plane_stress"):
    write_inp(mesh, path, analysis)
    path.write_text(path.read_text() + more)


def as_keywords(mesh, path):
    family, points = "SOLID" if mesh.dimension == 3 else "SHELL", _spatial(mesh)
    lines = ["*KEYWORD", "*NODE"]
    lines += [f"{i:8}" + "".join(f"{x:16.9e}" for x in row) for i, row in enumerate(points, 1)]
    lines.append(f"*ELEMENT_{family}")
    lines += ["".join(f"{n:8}" for n in (i, 1, *row)) for i, row in enumerate(mesh.cells + 1, 1)]
    for number, (name, nodes) in enumerate(mesh.node_sets.items(), 1):
        lines += ["*SET_NODE_LIST_TITLE", name, f"{number:10}"]
        lines += ["".join(f"{n + 1:10}" for n in nodes[i : i + 8]) for i in range(0, len(nodes), 8)]
    path.write_text("\n".join([*lines, "*END\n"]))


def as_msh(mesh, path):
    sets = list(enumerate(mesh.node_sets.items(), 1))
    rows = [f"15 2 {tag} {tag} {node + 1}" for tag, (_, nodes) in sets for node in nodes]
    rows += [f"{2 * mesh.dimension - 1} 2 0 1 {' '.join(map(str, c))}" for c in mesh.cells + 1]
    sections = {
        "PhysicalNames": [f'0 {tag} "{name}"' for tag, (name, _) in sets],
        "Nodes": [f"{i} {x!r} {y!r} {z!r}" for i, (x, y, z) in enumerate(_spatial(mesh), 1)],
        "Elements": [f"{i} {row}" for i, row in enumerate(rows, 1)],
    }
    parts = ("\n".join([f"${n}", str(len(x)), *x, f"$End{n}\n"]) for n, x in sections.items())
    path.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(parts))


def _spatial(mesh):
    return np.pad(mesh.points, ((0, 0), (0, 3 - mesh.points.shape[1]))).tolist()


WRITERS = {"inp": as_inp, "k": as_keywords, "msh": as_msh}
