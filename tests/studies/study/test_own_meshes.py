"""Studies of mesh files, against the closed form of a bar or the same bar laid otherwise."""

import csv
import re
import shutil
from dataclasses import replace

import meshio
import numpy as np
import pytest
from decks import GRIPS, WRITERS, as_inp, as_keywords, solved, strip, study
from forward import REFERENCE
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fractune import fem
from fractune.fem.meshes import grid
from fractune.fem.solver.fingerprint import fingerprint
from fractune.studies import InputError, load_study, simulate
from fractune.studies.runs import start_run

CASES = REFERENCE / "meshes"
EXPECTED = dict(
    list(csv.reader((CASES / "expected.tsv").read_text().splitlines(), "excel-tab"))[1:]
)
# The study leaves out the unit, or contradicts the deck: the warning, and its remedy.
OPEN = {
    "metres.toml": ('add units = "m"', 'analysis = "3d"', 'units = "m"'),
    "axisymmetric_as_plane.toml": ("CAX4R elements are for axisym", "plane_stress", "axisymmetric"),
}
SHEET = 'mesh = "a.inp"\nanalysis = "plane_stress"\n'
DUCTILE = "E = 70e3\nnu = 0.3\nsigma_y = 300\nH = 400\npsi_c = 25\nzeta = 5\nl_f = 3"


@pytest.mark.parametrize("name", EXPECTED)
def test_a_small_study_gives_its_force(name, tmp_path):
    path = CASES / name
    if EXPECTED[name] == "refusal":
        with pytest.raises(InputError, match=r"parameters\.E.* G?Pa"):
            simulate(path)
        return
    if name in OPEN:
        words, old, new = OPEN[name]
        assert words in solved(path)[1]
        shutil.copy(path.with_suffix(".inp"), tmp_path)
        (path := tmp_path / name).write_text((CASES / name).read_text().replace(old, new))
    assert solved(path)[0].force[-1] == pytest.approx(float(EXPECTED[name]), rel=1e-5)


def waisted(*zs):
    mesh = grid(np.linspace(-1, 1, 3), np.linspace(0, 8, 7), zs or None)
    points = mesh.points.copy()
    points[:, 0] *= 1 - 0.2 * np.exp(-((points[:, 1] - 3) ** 2) / 4)
    return replace(mesh, points=points)


def broken(folder, mesh, suffix, keys, loading=GRIPS):
    WRITERS[suffix](mesh, folder / f"a.{suffix}")
    keys = f'mesh = "a.{suffix}"\nkinematics = "finite"\n{keys}'
    return solved(study(folder, keys, loading, "step = 0.02", DUCTILE))[0]


def assert_same(found, upright):
    assert found.status == upright.status == "broken"
    assert found.displacement == pytest.approx(upright.displacement)
    assert found.force == pytest.approx(upright.force, abs=1e-3 * upright.force.max())
    area = upright.crack_start.reduction_of_area
    assert found.crack_start.reduction_of_area == pytest.approx(area, rel=2e-3)


@pytest.fixture(scope="module")
def upright(tmp_path_factory):
    return broken(tmp_path_factory.mktemp("upright"), waisted(0, 1), "inp", "")


TURNS = {
    "x": ("z", -90),
    "y": ("y", 90),
    "z": ("x", 90),
    "-x": ("z", 90),
    "-y": ("x", 180),
    "-z": ("x", -90),
}


def turned(mesh, axis, mm=1.0):
    points = np.pad(mesh.points, ((0, 0), (0, 3 - mesh.dimension)))
    points = Rotation.from_euler(*TURNS[axis], degrees=True).apply(points)
    return replace(mesh, points=(points + np.array([7, -3, 11])) / mm)


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize(("units", "mm"), [("mm", 1), ("m", 1000), ("in", 25.4)])
@pytest.mark.parametrize("axis", TURNS)
def test_one_curve_for_each_axis_unit_and_format(tmp_path, upright, axis, units, mm, suffix):
    mesh = turned(waisted(0, 1), axis, mm)
    assert_same(broken(tmp_path, mesh, suffix, f'units = "{units}"'), upright)


@pytest.mark.parametrize("axis", TURNS)
def test_the_ends_are_the_grips_if_none_is_named(tmp_path, upright, axis):
    assert_same(broken(tmp_path, turned(waisted(0, 1), axis), "inp", "", ""), upright)


@pytest.mark.parametrize("axis", TURNS)
def test_a_shell_may_lie_in_any_plane(tmp_path, axis):
    keys = 'analysis = "plane_stress"\nthickness = 2'
    flat, mesh = broken(tmp_path, waisted(), "inp", keys), turned(waisted(), axis)
    as_inp(waisted(), tmp_path / "b.inp")
    text = (tmp_path / "b.inp").read_text().replace("CPS4", "S4R")
    nodes = "".join(f"{i}, {x}, {y}, {z}\n" for i, (x, y, z) in enumerate(mesh.points, 1))
    (tmp_path / "b.inp").write_text("*NODE\n" + nodes + text[text.index("*ELEMENT") :])
    low, high = ("max", "min") if "-" in axis else ("min", "max")
    grips = f'fixed = {{ {axis[-1]} = "{low}" }}\npulled = {{ {axis[-1]} = "{high}" }}'
    keys += '\nmesh = "b.inp"\nkinematics = "finite"'
    assert_same(solved(study(tmp_path, keys, grips, "step = 0.02", DUCTILE))[0], flat)


@settings(max_examples=15)
@given(angles=st.lists(st.integers(-180, 180), min_size=3, max_size=3), named=st.booleans())
def test_a_bar_may_lie_at_any_slant(tmp_path_factory, angles, named):
    folder, mesh = tmp_path_factory.mktemp("slant"), grid([0, 1, 2], [0, 4, 10], [0, 1])
    points = Rotation.from_euler("xyz", angles, degrees=True).apply(mesh.points)
    as_inp(replace(mesh, points=points), folder / "a.inp")
    found, _ = solved(study(folder, 'mesh = "a.inp"', GRIPS * named))
    assert found.force[-1] == pytest.approx(400, rel=1e-4)


def test_a_round_bar_may_lie_along_x(tmp_path):
    mesh = strip()
    WRITERS["msh"](replace(mesh, points=mesh.points[:, ::-1]), tmp_path / "a.msh")
    keys = 'mesh = "a.msh"\nanalysis = "axisymmetric"\n'
    found, _ = solved(study(tmp_path, keys + "extensometer = { start = [0, 2], end = [5, 2] }"))
    assert found.force[-1] == pytest.approx(2e5 * 4 * np.pi * 0.01 / 5, rel=2e-3)


@pytest.mark.parametrize(
    ("loading", "force"),
    [
        ("fixed = { y = 0 }\npulled = { y = 10 }", 400),
        ('fixed = { y = "min" }\npulled = { y = [4, "max"] }', 800),
        ('fixed = "TOP"\npulled = "BOTTOM"', 400),
        ('fixed = "TOP"', 400),
        ('pulled = "BOTTOM"', 400),
        ('axis = "x"', 10_000),
        ('fixed = "LEFT"\npulled = "RIGHT"\naxis = "-x"', 10_000),
    ],
)
def test_ways_to_name_the_grips(tmp_path, loading, force):
    as_inp(strip(), tmp_path / "a.inp")
    found, _ = solved(study(tmp_path, SHEET, loading))
    assert found.force[-1] == pytest.approx(force)
    assert (found.frames[-1].stress[:, :3].sum() < 0) == ("-x" in loading)


def test_a_named_axis_makes_a_shear_test(tmp_path):
    """Held everywhere, since the two grips have all the nodes: the force is G A u / L."""
    as_inp(strip(0, 2), tmp_path / "a.inp")
    found, said = solved(study(tmp_path, SHEET, 'fixed = "LEFT"\npulled = "RIGHT"\naxis = "y"'))
    assert (found.force[-1], said) == (pytest.approx(1e5 * 10 * 0.01 / 2), "")


@pytest.mark.parametrize("axis", ["y", "-y", "x", "-z"])
def test_an_eighth_anywhere_gives_the_whole_bar(tmp_path, axis):
    def bar(xs, ys, zs):
        mesh = grid(xs, ys, zs)
        mesh.points[:, 0] *= 1 - 0.2 * np.exp(-(mesh.points[:, 1] ** 2) / 4)
        return mesh

    whole = broken(tmp_path, bar([-1, 0, 1], np.linspace(-4, 4, 7), [-0.5, 0, 0.5]), "inp", "")
    mesh = bar([0, 1], np.linspace(0, 4, 4), [0, 0.5])
    sets = {"TOP": mesh.nodes("TOP"), "sym1": mesh.nodes("LEFT"), "sym2": mesh.nodes("BACK")}
    mesh = turned(replace(mesh, node_sets=sets), axis)
    mesh = replace(mesh, points=mesh.points.astype(np.float32).astype(float))
    assert_same(broken(tmp_path, mesh, "k", 'mirrors = ["x", "y", "z"]', 'pulled = "TOP"'), whole)


@pytest.mark.parametrize(
    ("mirrors", "deck", "span", "warned"),
    [
        ('["x"]', "", (2, 4), True),
        ("{ x = 4 }", "", (3, 5), False),
        ('["x"]', "*Boundary\nRIGHT, XSYMM", (3, 5), False),
    ],
)
def test_the_fields_unfold_about_the_mirror(tmp_path, mirrors, deck, span, warned):
    as_inp(strip(3, 4), tmp_path / "a.inp", deck)
    path = study(tmp_path, f"{SHEET}mirrors = {mirrors}")
    assert ("could be at 4" in solved(path)[1]) == warned
    simulate(path, tmp_path / "out")
    x = meshio.read(max((tmp_path / "out/fields").iterdir())).points[:, 0]
    assert (x.min(), x.max()) == span


def test_a_constraint_beyond_a_mirror_gives_the_whole_bars_curve():
    found, _ = solved(CASES / "mirror_constraint.toml")
    assert found.force[1:] / found.displacement[1:] == pytest.approx(2e5 * 2 / 10)


def instances(*parts, more=""):
    """Each is a mesh. BOTTOM is that of the first, and TOP that of the last."""
    lines = []
    for i, mesh in enumerate(parts):
        lines += [f"*Part, name=p{i}", "*Node"]
        lines += [f"{n}, {x}, {y}" for n, (x, y) in enumerate(mesh.points, 1)]
        lines += ["*Element, type=CPS4, elset=all"]
        lines += [", ".join(map(str, (n, *row))) for n, row in enumerate(mesh.cells + 1, 1)]
        for name, nodes in mesh.node_sets.items():
            lines += [f"*Nset, nset={name}", ", ".join(map(str, nodes + 1))]
            lines += [f"*Surface, type=NODE, name={name}_face", f"{name}, 1."]
        lines += ["*End Part", f"*Instance, name=i{i}, part=p{i}", "*End Instance"]
    lines += ["*Nset, nset=BOTTOM", "i0.BOTTOM", "*Nset, nset=TOP", f"i{len(parts) - 1}.TOP"]
    return "\n".join([*lines, more])


LOWER, UPPER, FINER = strip(ys=(0, 5)), strip(ys=(5, 10)), strip(0, 0.5, 1, 2, ys=(5, 10))
TIE = "*Tie, name=t, adjust=yes\ni1.BOTTOM_face, i0.TOP_face"
BOTH = "fixed = { y = 0 }\npulled = { y = 10 }"


@pytest.mark.parametrize(
    ("deck", "keys", "loading", "force", "words"),
    [
        (instances(LOWER, UPPER, more=TIE), "", GRIPS, 400, "^$"),
        (instances(LOWER, UPPER, more="*MPC\nPIN, i0.TOP, i1.BOTTOM"), "", GRIPS, 400, "^$"),
        (instances(LOWER, UPPER), "", "", 400, "3 pairs of nodes were merged"),
        (instances(strip(), strip(5, 6)), "", BOTH, 600, "2 separate bodies are added up"),
        (instances(strip(), strip(5, 6)), 'body = "i1"', BOTH, 200, "^$"),
    ],
    ids=range(5),
)
def test_several_bodies(tmp_path, deck, keys, loading, force, words):
    (tmp_path / "a.inp").write_text(deck)
    found, said = solved(study(tmp_path, SHEET + keys, loading))
    assert found.force[-1] == pytest.approx(force)
    assert re.search(words, said)


@pytest.mark.parametrize(
    ("deck", "loading", "words"),
    [
        (
            instances(LOWER, FINER, more=TIE),
            GRIPS,
            r"\*TIE \(a.inp, line \d+\) joins surfaces whose",
        ),
        (instances(LOWER, FINER), GRIPS, "two bodies touch at x = 0.5, y = 5, but their nodes"),
        (instances(LOWER, strip(ys=(6, 10))), GRIPS, "no load path.*'i0' at.*'i1' at"),
        (instances(strip(), strip(5, 6)), "", "2 separate bodies.*in `body`"),
        (instances(strip(), strip(0, 0.7, 2, ys=(0, 3, 10))), BOTH, "two bodies are overlaid"),
        (instances(strip()), "pulled = { y = 11 }", "loading.pulled: no node lies at y = 11"),
        (instances(strip()), "pulled = { w = 1 }", "loading.pulled.w: unknown key"),
        (
            instances(strip()),
            'pulled = "TOP"\nconstraints = [{ nodes = "LEFT", component = "x" }]',
            "no load path",
        ),
    ],
    ids=range(8),
)
def test_what_cannot_be_held_is_named_before_any_solve(tmp_path, deck, loading, words):
    (tmp_path / "a.inp").write_text(deck)
    with pytest.raises(InputError, match=words):
        load_study(study(tmp_path, SHEET, loading))


RP = "*Node, nset=RP\n99, 1, 12\n*Elset, elset=ALL, generate\n1, 4\n*Elset, elset=END\n3, 4\n"


@pytest.mark.parametrize(
    "deck",
    [
        "*Kinematic Coupling, ref node=99\nTOP, 1, 2",
        "*Rigid Body, nset=TOP, ref node=99, rot node=100",
        "*Rigid Body, ref node=RP, tie nset=TOP",
        "*MPC\nBEAM, TOP, RP",
        "*Equation\n2\nTOP, 2, 1.\nRP, 2, -1.",
        "*Equation\n" + "".join(f"2\n99, 2, -2., {node}, 2, 2.\n" for node in (7, 8, 9)),
        "*Surface, name=s\nEND, S3\n*Coupling, ref node=RP, surface=s\n*Distributing\n1, 2",
        "*Element, type=DCOUP3D, elset=D\n50, 99\n*Distributing Coupling, elset=D\nTOP, 1.",
    ],
    ids=range(8),
)
def test_a_reference_point_stands_for_the_nodes_that_follow_it(tmp_path, deck):
    as_inp(strip(), tmp_path / "a.inp", f"{RP}{deck}\n*Step\n*Boundary\nRP, 2, 2, 0.5\n*End Step")
    found, said = solved(study(tmp_path, SHEET, GRIPS.replace("TOP", "RP")))
    assert found.force[-1] == pytest.approx(400)
    assert not said or "DCOUP3D" in said


@pytest.mark.parametrize(
    ("deck", "keys", "words"),
    [
        ("*Contact Pair, interaction=x\na, b", "", r"not applied.*\*CONTACT PAIR \(a.inp, line"),
        ("*Initial Conditions, type=stress\nALL, 100.", "", "INITIAL CONDITIONS"),
        ("*Never Heard Of", "", "NEVER HEARD OF"),
        ("*Element, type=T2D2\n50, 1, 7", "", "T2D2 elements"),
        ("*Equation\n3\n4, 1, 1., 5, 1, -2., 6, 1, 1.", "", r"not applied.*\*EQUATION"),
        (
            "*Equation\n2\n4, 1, 1., 6, 1, -1.",
            "",
            r"does not hold it as the deck does in \*EQUATION",
        ),
        ("*MPC\nSLIDER, 5, 4, 6", "", r"not applied.*\*MPC"),
        ("*Boundary\nLEFT, XSYMM", "", "BOUNDARY on LEFT.*`mirrors`"),
        ("*Step, nlgeom", "", "NLGEOM"),
        ("*Solid Section, elset=ALL, material=a\n2.", "thickness = 1", "1 mm is used, not its 2"),
        (
            "*Solid Section, elset=ALL, material=a\n*Solid Section, elset=END, material=b",
            "",
            "A, B",
        ),
        ("*Material, name=a\n*Elastic\n29e6, 0.3", "", 'looks like psi.*units = "in"'),
        ("", 'units = "m"', "1e.04 mm long, which is no size for a specimen"),
    ],
    ids=range(13),
)
def test_what_would_change_the_answer_is_named(tmp_path, deck, keys, words):
    as_inp(strip(), tmp_path / "a.inp", RP + deck)
    assert re.search(words, solved(study(tmp_path, SHEET + keys))[1])


def test_a_keyword_files_thickness_is_in_its_own_unit(tmp_path):
    mesh = strip()
    as_keywords(replace(mesh, points=mesh.points / 25.4), tmp_path / "a.k")
    cards = "*PART\nsheet\n1,7,1\n*SECTION_SHELL_TITLE\nthin\n7,16\n0.1,0.1,0.1,0.1\n*END"
    (tmp_path / "a.k").write_text((tmp_path / "a.k").read_text().replace("*END", cards))
    found, said = solved(study(tmp_path, SHEET.replace("inp", "k") + 'units = "in"'))
    assert (found.force[-1], said) == (pytest.approx(400 * 2.54), "")


def test_sets_that_a_study_does_not_name_keep_its_stored_solves(tmp_path):
    """Surfaces, instances and coupled nodes were not read by release 0.1.0."""
    path = tmp_path / "study.toml"
    shutil.copy(CASES / "reference_point.inp", tmp_path / "control.inp")
    path.write_text((CASES / "control.toml").read_text().replace('"TOP"', '"RP"'))
    mesh = load_study(path).specimen().mesh
    assert (set(mesh.node_sets), set(mesh.element_sets)) == ({"RP", "BOTTOM"}, {"_grip_S3"})
    found = load_study(CASES / "control.toml")
    clamps = [fem.Constraint(n, a, float(a + n == "yTOP")) for n in ("BOTTOM", "TOP") for a in "xy"]
    plain = fem.Specimen(fem.read_mesh(CASES / "control.inp"), "plane_stress")
    assert fingerprint(found.specimen(), found.loading().constraints) == fingerprint(plain, clamps)


def test_a_run_folder_keeps_the_included_files(tmp_path):
    work, text = tmp_path / "work", (CASES / "control.inp").read_text()
    nodes, elements, sets = text.partition(text[text.index("*Element") : text.index("*Nset")])
    files = {
        "job/a.inp": f"*Include, input=..\\mesh\\Nodes.inp\n*Include, input={work}/sets.nam",
        "mesh/nodes.inp": nodes + "*Include, input=more/elements.inp",
        "mesh/more/elements.inp": elements,
        "sets.nam": sets,
    }
    for name, content in files.items():
        (work / name).parent.mkdir(parents=True, exist_ok=True)
        (work / name).write_text(content)
    path = study(work / "job", SHEET)
    with start_run(tmp_path / "run", path, model="M2", seed=1) as run:
        (work / "mesh/nodes.inp").write_text(files["mesh/nodes.inp"].replace(", 2, ", ", 4.0, "))
        (work / "sets.nam").write_text(sets.replace("5, 6", "3, 4"))
    assert solved(path)[0].force[-1] == pytest.approx(1600)
    assert solved(run.study_file)[0].force[-1] == pytest.approx(400)
    shutil.rmtree(work)
    moved = shutil.move(tmp_path / "run", tmp_path / "moved")
    assert solved(moved / "study.toml")[0].force[-1] == pytest.approx(400)
