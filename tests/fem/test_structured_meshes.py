import numpy as np
import pytest

from fractune.fem.errors import ModelError
from fractune.fem.mesh import Mesh
from fractune.fem.meshes import extrude, grid
from fractune.fem.meshes.cells import boundary, volumes
from fractune.fem.meshes.checks import check_mesh


@pytest.mark.parametrize(("zs", "volume", "facets"), [(None, 15, 10), ([1, 2, 5], 60, 32)])
def test_a_grid_fills_its_box(zs, volume, facets):
    mesh = grid([0, 1, 3], [-1, 0, 2, 4], zs)
    check_mesh(mesh)
    assert volumes(mesh.points, mesh.cells).sum() == pytest.approx(volume)
    assert len(boundary(mesh.cells)[0]) == facets


def test_each_side_of_a_grid_is_a_node_set():
    mesh = grid([0, 1, 3], [-1, 0, 2, 4], [1, 2, 5])
    sides = {"LEFT": 0, "RIGHT": 3, "BOTTOM": -1, "TOP": 4, "BACK": 1, "FRONT": 5}
    for i, (name, value) in enumerate(sides.items()):
        assert sorted(mesh.nodes(name)) == list(np.flatnonzero(mesh.points[:, i // 2] == value))


def test_extrusion_carries_element_sets_through_the_layers():
    flat = grid([0, 1, 3], [0, 1])
    mesh = extrude(Mesh(flat.points, flat.cells, {}, {"WIDE": np.array([1])}), [0, 1, 4])
    assert volumes(mesh.points, mesh.cells)[mesh.elements("WIDE")] == pytest.approx([2, 6])


@pytest.mark.parametrize("xs", [[0], [0, 0], [1, 0], [0, np.nan], [[0, 1]]])
def test_bad_grid_lines_are_refused(xs):
    with pytest.raises(ModelError, match="xs must"):
        grid(xs, [0, 1])


@pytest.mark.parametrize(
    ("cells", "sets", "message"),
    [
        ([[0, 1, 4, 3], [1, 4, 5, 2]], {}, "element 1 is inverted"),
        ([[0, 1, 4, 3], [1, 2, 4, 5]], {}, "element 1 is inverted"),
        ([[0, 1, 4, 3], [1, 2, 5, 4], [4, 1, 2, 5]], {}, "element 1 and element 2 overlap"),
        ([[0, 1, 4], [1, 2, 5]], {}, "unsupported"),
        ([[0, 1, 4, 3]], {}, "node 2 belongs to no element"),
        ([[0, 1, 4, 3], [1, 2, 6, 4]], {}, "from 0 to 5"),
        ([[0, 1, 4, 3], [1, 2, 5, 4]], {"TOP": np.array([-1])}, "node set 'TOP'"),
        ([[0, 1, 4, 3], [1, 2, 5, 4]], {"TOP": np.ones(6, dtype=bool)}, "node set 'TOP'"),
    ],
)
def test_a_mesh_built_in_python_is_checked(cells, sets, message):
    with pytest.raises(ModelError, match=message):
        check_mesh(Mesh(grid([0, 1, 2], [0, 1]).points, np.array(cells), sets))
