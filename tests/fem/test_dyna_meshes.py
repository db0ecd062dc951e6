"""LS-DYNA keyword files, in each of their layouts."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fractune.fem import ModelError, read_mesh
from fractune.fem.meshes.cells import volumes
from fractune.fem.meshes.files import read_listing

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

POINTS = [(x, y, z) for z in (0, 1) for y in (0, 5, 10) for x in (-2, 0)]
# A brick, and above it two wedges.
SOLIDS = [(1, 2, 4, 3, 7, 8, 10, 9), (4, 3, 9, 10, 6, 6, 12, 12), (5, 6, 12, 11, 3, 3, 9, 9)]


def row(width, *values):
    if not width:
        return ",".join(map(str, values))
    return "".join(f"{value:>{width}}" for value in values)


def keywords(narrow=8, wide=10, real=16, head="*KEYWORD", two_cards=False):
    lines = [
        "$# written by hand",
        head,
        "*PART",
        "lower",
        row(wide, 1, 1, 1),
        "*NODE",
        "$# nid x y z",
    ]
    for label, point in enumerate(POINTS, 1):
        numbers = [f"{x:.{(real or 16) - 7}e}" for x in point]
        lines.append(row(narrow, label) + "," * (not narrow) + row(real, *numbers))
    lines.append("*ELEMENT_SOLID")
    for label, nodes in enumerate(SOLIDS, 1):
        own = (label, min(label, 2))
        lines += (
            [row(narrow, *own), row(narrow, *nodes, 0, 0)]
            if two_cards
            else [row(narrow, *own, *nodes)]
        )
    lines += ["*SET_NODE_LIST_GENERATE_TITLE", "held end", row(wide, 1), row(wide, 1, 2, 7, 8)]
    lines += ["*SET_SEGMENT", row(wide, 4), row(wide, 5, 6, 12, 11, 0.5)]
    lines += ["*SET_PART_LIST_TITLE", "upper", row(wide, 9), row(wide, 2, 0, 0)]
    return "\n".join([*lines, "*END", "*NODE", "ignored"])


def read(folder, text):
    (folder / "a.k").write_text(text)
    return read_mesh(folder / "a.k")


@pytest.mark.parametrize(
    "text",
    [
        keywords(),
        keywords().lower().replace("\n", "\r\n"),
        keywords(two_cards=True),
        keywords(0, 0, 0),
        keywords(20, 20, 20, "*KEYWORD LONG=Y"),
        keywords(10, 10, 16, "*KEYWORD I10=Y"),
    ],
    ids=range(6),
)
def test_each_layout_gives_the_bar_and_its_sets(tmp_path, text):
    mesh = read(tmp_path, text)
    sizes, y = volumes(mesh.points, mesh.cells), mesh.points[:, 1]
    assert [sizes[mesh.elements(n)].sum() for n in ("lower", "part 2", "upper")] == pytest.approx(
        [10] * 3
    )
    assert (
        mesh.nodes("held end").tolist()
        == mesh.nodes("1").tolist()
        == np.flatnonzero(y == 0).tolist()
    )
    assert mesh.nodes("segment 4").tolist() == np.flatnonzero(y == 10).tolist()


def test_a_file_that_ansyss_own_library_writes(tmp_path):
    import pandas as pd
    from ansys.dyna.core import Deck
    from ansys.dyna.core import keywords as cards

    nodes, shells, deck = cards.Node(), cards.ElementShell(), Deck()
    nodes.nodes = pd.DataFrame(
        [(i, *map(float, p)) for i, p in enumerate(POINTS[:6], 1)], columns=["nid", *"xyz"]
    )
    rows = [(1, 1, 1, 2, 4, 3), (2, 1, 3, 4, 6, 6), (3, 1, 3, 6, 5, 5)]
    shells.elements = pd.DataFrame(rows, columns=["eid", "pid", "n1", "n2", "n3", "n4"])
    deck.extend([nodes, shells, cards.SetNodeList(sid=3, nodes=[5, 6])])
    mesh = read(tmp_path, deck.write())
    assert volumes(mesh.points, mesh.cells).sum() == pytest.approx(20)
    assert sorted(mesh.points[mesh.nodes("3")].tolist()) == [[-2, 10], [-1, 10], [0, 10]]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1,1,1,2,4,3", "1,1,99,2,4,3", "line 21: node 99 is not defined"),
        ("7,8,10,9", "7,7,7,7", "line 21: element 1 is a pyramid"),
        ("*PART\n", "*INCLUDE_TRANSFORM\n", "line 3: .INCLUDE_TRANSFORM is not supported"),
        ("*ELEMENT_SOLID", "*ELEMENT_SOLID_NURBS_PATCH", "NURBS_PATCH is not supported"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, words):
    with pytest.raises(ModelError, match=f"a.k, .*{words}"):
        read(tmp_path, keywords(0, 0, 0).replace(old, new))


def test_what_is_not_applied_is_named(tmp_path):
    with pytest.warns(
        UserWarning, match=r"not applied.*CONTACT_TIED_NODES_TO_SURFACE \(a.k, line 3"
    ):
        read(tmp_path, keywords(head="*KEYWORD\n*CONTACT_TIED_NODES_TO_SURFACE_ID"))


def test_an_exponent_needs_no_letter(tmp_path):
    text = keywords(0, 0, 0).replace("1.000000000e+01", "1.0+1").replace("5.000000000e+00", "50.-1")
    assert "1.0+1" in text
    assert (read(tmp_path, text).points == read(tmp_path, keywords()).points).all()


def listed(folder, more, text=None):
    (folder / "a.k").write_text((text or keywords()).replace("*END", f"{more}\n*END"))
    return read_listing(folder / "a.k")


@pytest.mark.parametrize("between", ["", "        12second\n", "        12\n"])
def test_one_heading_may_stand_over_several_constraints(tmp_path, between):
    first, *others = (row(10, node, 0, 0, 1) + "\n" for node in (1, 2, 7))
    found = listed(
        tmp_path, f"*BOUNDARY_SPC_NODE_ID\n        11held\n{first}{between}{''.join(others)}"
    )
    held = {tuple(x) for each in found.model.restraints for x in found.points[each.nodes]}
    assert {POINTS[0], POINTS[1], POINTS[6]} <= held and {y for _, y, _ in held} == {0}
    assert not any("not applied" in note for note in found.notes)


def test_a_constraint_in_a_local_system_is_not_taken_for_a_global_one(tmp_path):
    found = listed(tmp_path, "*BOUNDARY_SPC_SET\n1,5,1,0,0")
    assert not found.model.restraints and "SPC_SET along axes of its own" in found.notes[0]


@pytest.mark.parametrize(
    ("form", "analysis"),
    [(16, "plane_stress"), (44, "axisymmetric"), *((n, "plane_strain") for n in (13, 43, 52, 55))],
)
def test_a_section_is_read_after_a_blank_title(tmp_path, form, analysis):
    square = "*KEYWORD\n*NODE\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n*ELEMENT_SHELL\n1,1,1,2,3,4\n*END"
    more = f"*PART\nsheet\n1,7,1\n*SECTION_SHELL_TITLE\n\n7,{form}\n1.5,1.5,1.5,1.5"
    model = listed(tmp_path, more, square).model
    assert [*model.analyses.values()] == [analysis] and model.sections[0].thickness == 1.5


@given(place=st.floats(0, 0.99), patch=st.sampled_from(["", "-1", "\n", "9" * 30, " x", "*", "&a"]))
def test_a_damaged_file_never_gives_a_traceback(tmp_path_factory, place, patch):
    text = keywords()
    at = int(place * len(text))
    for damaged in (text[:at], text[:at] + patch + text[at + 1 :]):
        with contextlib.suppress(ModelError):
            mesh = read(tmp_path_factory.getbasetemp(), damaged)
            assert volumes(mesh.points, mesh.cells).min() > 0
