"""Every kind of element, as gmsh writes it in each format, against the geometry and a grid."""

import warnings

import numpy as np
import pytest
from decks import meshing

from fractune.fem import (
    Constraint,
    Controls,
    Loading,
    Material,
    Mesh,
    Specimen,
    read_mesh,
    simulate,
)
from fractune.fem.meshes import grid
from fractune.fem.meshes.cells import boundary, volumes

pytestmark = pytest.mark.filterwarnings("ignore:.*split into")

# Whether it is solid, extruded in layers, and recombined.
KINDS = {
    "triangle": (False, False, 0),
    "quadrilateral": (False, False, 1),
    "tetrahedron": (True, False, 0),
    "wedge": (True, True, 0),
    "hexahedron": (True, True, 1),
}


@pytest.mark.parametrize(("order", "incomplete"), [(1, 0), (2, 0), (2, 1)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_disc_keeps_its_volume_and_its_surface(tmp_path, kind, order, incomplete):
    """Its rim has 12 edges. Mid-side nodes make that 24."""
    solid, layered, recombined = KINDS[kind]
    formats = ["msh", "inp", "key"] if incomplete or order == 1 else ["msh"]
    paths = [tmp_path / f"a.{suffix}" for suffix in formats]
    options = {"ElementOrder": order, "SecondOrderIncomplete": incomplete, "MeshSizeMax": 0.55}
    with meshing(*paths, RecombineAll=recombined, MeshSizeMin=0.55, **options) as model:
        disc = model.occ.addDisk(0, 0, 0, 1, 1)
        if solid:
            model.occ.extrude([(2, disc)], 0, 0, 1, [2] * layered, recombine=layered)
        model.occ.synchronize()
        model.addPhysicalGroup(2 + solid, [1], name="body")
    sides = 12 * order
    for mesh in map(read_mesh, paths):
        sizes = volumes(mesh.points, mesh.cells)
        assert sizes.min() > 0
        assert sizes.sum() == pytest.approx(
            sides / 2 * np.sin(2 * np.pi / sides),
            rel=0.02 if kind == "tetrahedron" else 1e-6,
        )
        outer = mesh.points[np.unique(boundary(mesh.cells)[0])]
        on_end = np.isclose(outer[:, -1] % 1, 0) | np.isclose(outer[:, -1], 1) if solid else False
        assert (on_end | (np.hypot(*outer.T[:2]) > (0.93 if order == 1 else 0.995))).all()


# Simo's bar: its upper half, which is 1.8% thinner at the bottom.
RADIUS, LENGTH, PULL = 6.413, 26.667, 11.0
STEEL = {"E": 206.9e3, "nu": 0.29, "sigma_y": 450, "H": 129.24, "Q": 265, "b": 16.93}


def necked(mesh):
    """The peak force, the last one, and the radius of the neck."""
    points, solid = mesh.points.copy(), mesh.dimension == 3
    points[:, ::2] *= (0.982 + 0.018 * points[:, 1] / LENGTH)[:, None]
    top = {"TOP": np.flatnonzero(points[:, 1] > LENGTH - 1e-6)}
    specimen = Specimen(
        Mesh(points, mesh.cells, top),
        "3d" if solid else "axisymmetric",
        grips=(Constraint("TOP", "y", 0.5),),
        mirrors=("x", "y", "z") if solid else ("y",),
        kinematics="finite",
    )
    steel = Material.from_parameters("M2", STEEL, damage=False)
    found = simulate(specimen, steel, Loading(PULL), Controls(frames=1))
    assert found.ok
    for message in found.warnings:
        warnings.warn(message, stacklevel=2)
    waist = (points + found.frames[-1].u)[points[:, 1] < 1e-6]
    return found.force.max(), found.force[-1], np.linalg.norm(waist, axis=1).max()


@pytest.fixture(scope="module")
def on_a_grid():
    return np.array(necked(grid(np.linspace(0, RADIUS, 25), np.linspace(0, LENGTH, 101))))


def test_a_neck_that_hourglasses_is_named(on_a_grid):
    def graded(power):
        return necked(grid(np.linspace(0, RADIUS, 9), LENGTH * np.linspace(0, 1, 41) ** power))[1]

    with warnings.catch_warnings(action="error"):
        assert graded(1.25) == pytest.approx(on_a_grid[1], rel=0.01)
    with pytest.warns(match="hourglass"):
        assert graded(1.5) < 0.95 * on_a_grid[1]


def meshed(path, solid, size, order):
    with meshing(path, ElementOrder=order, MeshSizeExtendFromBoundary=0) as model:
        if solid:
            bar = model.occ.addCylinder(0, 0, 0, 0, LENGTH, 0, RADIUS)
            model.occ.intersect([(3, bar)], [(3, model.occ.addBox(0, 0, 0, 9, 30, 9))])
        else:
            model.occ.addRectangle(0, 0, 0, RADIUS, LENGTH)
        model.occ.synchronize()
        model.mesh.setSizeCallback(lambda _, __, x, y, z, h: size * (1 + (y / 12) ** 2))
    return path


def test_triangles_neck_as_a_grid_does(tmp_path, on_a_grid):
    found = necked(read_mesh(meshed(tmp_path / "a.msh", False, 1.0, 1)))
    assert found == pytest.approx(on_a_grid, rel=0.015)


@pytest.mark.slow
def test_the_neck_of_tetrahedra_converges_to_that_of_a_grid(tmp_path, on_a_grid):
    """They are stiffer than bricks, but a locked mesh would stay stiff however fine."""
    meshes = (read_mesh(meshed(tmp_path / "a.msh", True, size, 2)) for size in (2, 1.3, 0.9))
    errors = np.abs([necked(mesh) / on_a_grid - 1 for mesh in meshes])
    assert (errors[1:] < errors[:-1] / 1.4).all()
    assert (errors[-1] < [0.001, 0.06, 0.06]).all()


@pytest.mark.parametrize("nu", [0.3, 0.4999])
def test_tetrahedra_are_no_stiffer_when_the_volume_cannot_change(tmp_path, nu):
    def force(mesh):
        top = {"TOP": np.flatnonzero(mesh.points[:, 1] > 1 - 1e-6)}
        grips = tuple(Constraint("TOP", axis, 0.5 * (axis == "y")) for axis in "xyz")
        cube = Specimen(Mesh(mesh.points, mesh.cells, top), "3d", 1, grips, ("x", "y", "z"))
        rubber = Material.from_parameters("AT2", {"E": 1e5, "nu": nu}, damage=False)
        return simulate(cube, rubber, Loading(1e-4, step=1e-4)).force[-1]

    with meshing(tmp_path / "a.msh", MeshSizeMax=0.25) as model:
        model.occ.addBox(0, 0, 0, 1, 1, 1)
        model.occ.synchronize()
    bricks = grid(*[np.linspace(0, 1, 9)] * 3)
    assert force(read_mesh(tmp_path / "a.msh")) == pytest.approx(force(bricks), rel=0.005)
