from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fractune.fem.errors import ModelError
from fractune.fem.meshes import checks, grid, listing, read_mesh, write_inp
from fractune.fem.meshes.cells import volumes

CAE = """\
*Heading
** Job name: Job-1 Model name: Model-1
*Preprint, echo=NO, model=NO, history=NO, contact=NO
**
*Part, name=Plate
*Node
     10,           0.,           0.
     20,           1.,           0.
     30,           3.,           0.
     45,           0.,          2.5
     55,           1.,          2.5
     65,           3.,          2.5
*Element, type=CPS4R
7, 10, 20, 55, 45
9, 20, 55, 65, 30
*Elset, elset=Right
9,
*Nset, nset=Größe, generate
 10, 30, 10
** Section: Section-1
*Solid Section, elset=Right, material=Steel
1.,
*End Part
*Assembly, name=Assembly
*Instance, name=Plate-1, part=Plate
 5., 0., 0.
*End Instance
*Node
      1,           0.,          9.,           0.
*Nset, nset=Top, instance=Plate-1, generate
 45, 65, 10
*Nset, nset=_PickedSet4, internal, instance=Plate-1
 10,
*Nset, nset=Reference
 1,
*Elset, elset=_Surf-1_S3, internal, instance=Plate-1
 7,
*Surface, type=ELEMENT, name=Surf-1
_Surf-1_S3, S3
*End Assembly
*Material, name=Steel
*Elastic
210000., 0.3
*Step, name=Step-1, nlgeom=NO
*Static
1., 1., 1e-05, 1.
*Boundary
Top, 2, 2, 0.1
*Node Output
RF, U
*Element Output, directions=YES
S,
*End Step
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "mesh.inp").write_bytes(text.encode(encoding))
    return read_mesh(tmp_path / "mesh.inp")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CAE, "utf-8"),
        (CAE.lower(), "utf-8-sig"),
        (CAE.replace("\n", "\r\n"), "cp1252"),
        (CAE.replace("\n", "  \n\n").replace(", ", ",\t"), "utf-16"),
        (CAE.replace("CPS4R", "cax4").replace("2.5", "0.25D+01"), "utf-8"),
    ],
)
def test_a_deck_as_cae_writes_it(tmp_path, text, encoding):
    mesh = read(tmp_path, text, encoding)
    assert volumes(mesh.points, mesh.cells) == pytest.approx([2.5, 5])
    assert mesh.points[mesh.nodes("TOP")].tolist() == [[5, 2.5], [6, 2.5], [8, 2.5]]
    assert mesh.points[mesh.nodes("Größe")].tolist() == [[5, 0], [6, 0], [8, 0]]
    assert mesh.elements("right").tolist() == mesh.elements("Plate-1.Right").tolist() == [1]
    with pytest.raises(ModelError, match=r"(?i)'reference' is empty"):
        mesh.nodes("Reference")


def test_an_instance_is_moved_and_then_turned(tmp_path):
    mesh = read(tmp_path, CAE.replace(" 5., 0., 0.\n", " 5., 0., 0.\n5.,0.,0., 5.,0.,1., 90.\n"))
    np.testing.assert_allclose(
        mesh.points[mesh.nodes("Top")], [[2.5, 0], [2.5, 1], [2.5, 3]], atol=1e-12
    )


def test_an_included_file_is_read_in_place(tmp_path):
    start, end = CAE.index("*Node"), CAE.index("*Elset")
    (tmp_path / "part.inp").write_text(CAE[start:end])
    mesh = read(tmp_path, CAE[:start] + "*Include, input=part.inp\n" + CAE[end:])
    assert volumes(mesh.points, mesh.cells).sum() == pytest.approx(7.5)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("CPS4R", "C3D5", "line 13: element 7 is of the unsupported type C3D5"),
        ("7, 10, 20, 55, 45", "7, 10, 20, 45, 55", "element 7 of instance Plate-1 .*inverted"),
        ("7, 10, 20, 55, 45", "7, 10, 20, 55, 46", "line 14: element 7 uses node 46"),
        ("7, 10, 20, 55, 45", "7, 10, 20, 55", "element 7 has 3 nodes"),
        ("7, 10, 20, 55, 45", "7, 20, 55, 65, 30", "overlap"),
        ("  3.,           0.", "  3.,  zero", "line 9: 'zero' is not a number"),
        ("     20, ", "     10, ", "node 10 is defined twice"),
        ("part=Plate", "part=Sheet", "no \\*PART is named 'Sheet'"),
        ("*End Assembly", "*Tie, name=t\n*End Assembly", "TIE cannot be read"),
        ("*Heading", "*Include, input=mesh.inp", "included without end"),
        (
            "7, 10, 20, 55, 45\n9, 20, 55, 65, 30",
            "*Include, input=gone.inp",
            "'gone.inp' is missing",
        ),
        (CAE, "", "no elements"),
    ],
    ids=range(12),
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, words):
    with pytest.raises(ModelError, match=f"mesh.inp.*{words}"):
        read(tmp_path, CAE.replace(old, new))


def test_limits_and_missing_files(tmp_path, monkeypatch):
    with pytest.raises(ModelError, match="cannot read"):
        read_mesh(tmp_path / "none.inp")
    monkeypatch.setattr(checks, "MAX_ELEMENTS", 1)
    with pytest.raises(ModelError, match="over the limit"):
        read(tmp_path, CAE)
    monkeypatch.setattr(listing, "MAX_BYTES", 100)
    with pytest.raises(ModelError, match=r"over the limit of .* MB"):
        read(tmp_path, CAE)


lines = st.lists(st.floats(0.01, 10), min_size=2, max_size=4).map(np.cumsum)


@given(st.lists(lines, min_size=2, max_size=3))
def test_a_written_mesh_reads_back_exactly(tmp_path_factory, axes):
    mesh, path = grid(*axes), tmp_path_factory.getbasetemp() / "written.inp"
    write_inp(mesh, path)
    again = read_mesh(path)
    assert (again.points == mesh.points).all() and (again.cells == mesh.cells).all()
    assert all((again.nodes(name) == mesh.nodes(name)).all() for name in mesh.node_sets)


def test_the_reference_mesh_has_the_papers_outline():
    mesh = read_mesh(Path(__file__).parents[1] / "reference" / "notched.inp")
    assert np.ptp(mesh.points, axis=0) == pytest.approx([22, 110])
    assert np.ptp(mesh.points[mesh.nodes("TOP")], axis=0) == pytest.approx([22, 0])
