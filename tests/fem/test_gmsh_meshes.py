"""Files that gmsh itself writes, in each of its formats, against the geometry it was given."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fractune.fem.errors import ModelError
from fractune.fem.meshes import read_mesh
from fractune.fem.meshes.cells import volumes

FORMATS = [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)]


def save(path, version=4.1, binary=0, solid=False, body=True, **options):
    """Rectangles of 1 by 2 and 3 by 2 side by side, 0.5 thick if `solid`."""
    import gmsh

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        settings = {"MshFileVersion": version, "Binary": binary, "RecombineAll": 1} | options
        gmsh.option.setNumber("General.Terminal", 0)
        for name, value in settings.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        _draw(gmsh.model, solid, body)
        gmsh.write(str(path))
    finally:
        gmsh.finalize()
    return path


def _draw(model, solid, body):
    faces = [(2, model.occ.addRectangle(x, 0, 0, width, 2)) for x, width in ((0, 1), (1, 3))]
    faces, _ = model.occ.fragment(faces[:1], faces[1:])
    if solid:
        model.occ.extrude(faces, 0, 0, 0.5, [2], recombine=True)
    model.occ.synchronize()
    dimension = 3 if solid else 2

    def group(name, dimension, low, high, tag=-1):
        found = model.getEntitiesInBoundingBox(
            *np.subtract(low, 0.1), *np.add(high, 0.1), dimension
        )
        model.addPhysicalGroup(dimension, [entity for _, entity in found], tag, name)

    group("top edge", dimension - 1, (0, 2, 0), (4, 2, 1))
    group("", dimension - 1, (0, 0, 0), (4, 0, 1), tag=17)
    group("Ecke ü", 0, (0, 0, 0), (0, 0, 0))
    if body:
        group("all", dimension, (0, 0, 0), (4, 2, 1))
        group("pin", dimension, (0, 0, 0), (1, 2, 1))
    model.mesh.generate(dimension)


def assert_is_the_plate(mesh, thickness=1.0):
    sizes, y = volumes(mesh.points, mesh.cells), mesh.points[:, 1]
    assert sizes.sum() == pytest.approx(8 * thickness)
    assert sizes[mesh.elements("pin")].sum() == pytest.approx(2 * thickness)
    assert len(mesh.elements("all")) == len(sizes)
    assert mesh.nodes("top edge").tolist() == np.flatnonzero(np.isclose(y, 2)).tolist()
    assert mesh.nodes("17").tolist() == np.flatnonzero(np.isclose(y, 0)).tolist()
    assert not mesh.points[mesh.nodes("Ecke ü")].any()


@pytest.mark.parametrize("solid", [False, True])
@pytest.mark.parametrize(("version", "binary"), FORMATS)
def test_every_format_gives_the_body_and_its_groups(tmp_path, version, binary, solid):
    mesh = read_mesh(save(tmp_path / "a.msh", version, binary, solid))
    assert_is_the_plate(mesh, 0.5 if solid else 1.0)


@pytest.mark.parametrize("solid", [False, True])
@pytest.mark.parametrize(("version", "binary"), FORMATS)
def test_groups_outlast_the_splitting_of_quadratic_elements(tmp_path, version, binary, solid):
    path = save(tmp_path / "a.msh", version, binary, solid, RecombineAll=0, ElementOrder=2)
    with pytest.warns(UserWarning, match="quadratic (wedges|triangles) were split"):
        assert_is_the_plate(read_mesh(path), 0.5 if solid else 1.0)


@pytest.mark.parametrize("option", ["SaveAll", "SaveParametric"])
def test_options_that_add_to_the_file(tmp_path, option):
    assert_is_the_plate(read_mesh(save(tmp_path / "a.msh", **{option: 1})))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_a_file_saved_again_on_windows(tmp_path, version, encoding):
    path = save(tmp_path / "a.msh", version).rename(tmp_path / "b.MSH")
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert_is_the_plate(read_mesh(path))


def test_gmshs_keyword_export(tmp_path):
    mesh = read_mesh(save(tmp_path / "a.key", SaveGroupsOfNodes=1))
    assert volumes(mesh.points, mesh.cells).sum() == pytest.approx(8)
    assert mesh.points[mesh.nodes("top_edge"), 1] == pytest.approx(2)


def test_gmshs_abaqus_export(tmp_path):
    mesh = read_mesh(save(tmp_path / "a.inp"))
    assert volumes(mesh.points, mesh.cells)[mesh.elements("pin")].sum() == pytest.approx(2)
    assert mesh.points[mesh.nodes("top_edge"), 1] == pytest.approx(2)


@pytest.mark.parametrize(("version", "binary"), FORMATS)
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ElementOrder": 3}, "higher order"),
        ({"body": False}, "put the surface or volume in a group"),
    ],
)
def test_what_cannot_be_solved_is_named(tmp_path, version, binary, options, words):
    with pytest.raises(ModelError, match=f"a.msh: .*{words}"):
        read_mesh(save(tmp_path / "a.msh", version, binary, **options))


@pytest.fixture(scope="module", params=FORMATS, ids=str)
def saved(request, tmp_path_factory):
    return save(tmp_path_factory.mktemp("msh") / "a.msh", *request.param, MeshSizeMin=1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@given(place=st.floats(0, 0.99), patch=st.sampled_from([b"", b"-1", b"\xff" * 4, b"9" * 30, b" x"]))
def test_a_damaged_file_never_gives_a_traceback(saved, place, patch):
    data, path = saved.read_bytes(), saved.with_name("damaged.msh")
    at = int(place * len(data))
    path.write_bytes(data[:at])
    with pytest.raises(ModelError):
        read_mesh(path)
    path.write_bytes(data[:at] + patch + data[at + len(patch) + (not patch) :])
    with contextlib.suppress(ModelError):
        read_mesh(path)
