"""`fractune inspect` on a mesh."""

import json
import re

import pytest
from decks import ELASTIC, solved
from forward import REFERENCE

CASES = REFERENCE / "meshes"


@pytest.mark.parametrize(
    ("name", "force"),
    [
        ("metres.inp", 400),
        ("along_z.inp", 400),
        ("no_sets.inp", 400),
        ("lsdyna.k", 400),
        ("gmsh_triangles.msh", 400),
        ("reference_point.inp", 400),
        ("section_thickness.inp", 1000),
        ("thermal_type.inp", 2513.27),
    ],
)
def test_the_tables_that_it_prints_give_the_bars_force(fractune, tmp_path, name, force):
    status, text = fractune("inspect", CASES / name)
    assert status == 0
    tables = text[text.index("[specimen]\n") :] + "displacement = 0.01"
    (tmp_path / "a.toml").write_text(
        f'model = "M2"\ndamage = false\n{tables}\n[parameters]\n{ELASTIC}'
    )
    assert solved(tmp_path / "a.toml")[0].force[-1] == pytest.approx(force, rel=1e-5)


def test_it_shows_the_size_the_sets_and_the_bodies(fractune, tmp_path):
    _, text = fractune("inspect", CASES / "spare_instance.inp", "--plot", tmp_path / "a.png")
    assert re.search(r"(?s)x = 0 to 22, y = 0 to 10.*4 of type CPS4R.*TOP: 2 nodes.*'b' at", text)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    facts = json.loads(fractune("inspect", CASES / "tet10.inp", "--json")[1])
    assert facts["extent"] == {"x": [0, 2], "y": [0, 10], "z": [0, 1]}
    assert (facts["element_types"], facts["elements"], facts["bodies"]) == ({"C3D10": 12}, 48, [48])


def test_a_fault_ends_with_status_2(fractune, tmp_path):
    (tmp_path / "a.inp").write_text("*Node\n1, 0, zero")
    status, text = fractune("inspect", tmp_path / "a.inp")
    assert status == 2
    assert "a.inp, line 2: 'zero' is not a number" in text
