"""Cards for shells, from a calibration of a notched sheet whose record was simulated."""

import csv
import json

import numpy as np
import pytest
from programs import Radioss, read_by_ansys, resampled

from fractune.fem import Material
from fractune.fem.shells.forming_limit import States, plane_stress_lode
from fractune.fem.shells.meshes import notched
from fractune.studies import InputError, calibrate, export, open_source, simulate
from fractune.studies.cards import centre, sizes
from fractune.studies.cards.shells.checks import check, solved_case, verdict
from fractune.studies.cards.shells.forming import load_forming_limit
from fractune.studies.cards.shells.jobs import workers_of
from fractune.studies.cards.shells.locus import TRIAXIALITIES, ShellLocus
from fractune.studies.cards.shells.scaling import TRIED, best_factor
from fractune.studies.cards.variants import Draws

pytestmark = [
    pytest.mark.xdist_group("shell cards"),
    pytest.mark.filterwarnings("ignore::fractune.studies.StudyWarning"),
]

STUDY = """\
model = "HC"
[specimen]
shape = "dogbone"
width = 10
thickness = 1
parallel_length = 16
notch_radius = 6
notch_depth = 2
kinematics = "finite"
crack_size = 0.6
[parameters]
E = 200e3
nu = 0.3
sigma_y = [380, 420]
eps_0 = 0.002
n = 0.15
eps_f = [0.5, 0.9]
hc_a = 1.5
hc_c = 0.03
zeta = 100
l_f = 1.2
"""
SIZES = (1, 2, 5)


@pytest.fixture(scope="module")
def run(tmp_path_factory, executor):
    study = tmp_path_factory.mktemp("sheet") / "study.toml"
    study.write_text(STUDY)
    found = simulate(study, study.with_name("truth"), values={"sigma_y": 400, "eps_f": 0.7})
    u = np.linspace(0, found.displacement[found.crack_start.step], 300)
    force = np.interp(u, found.displacement, found.force) + np.random.default_rng(0).normal(
        0, 5, 300
    )
    header = "Extensometer (mm),Force (N)"
    np.savetxt(
        study.with_name("=1.csv"), np.c_[u, force], delimiter=",", header=header, comments=""
    )
    more = '[[data]]\nfile = "=1.csv"\nending = "broke"\n'
    more += "[calibration]\nmax_solves = 60\n"
    study.write_text(STUDY + more)
    return calibrate(study, study.with_name("run"), executor=executor)


@pytest.fixture(scope="module")
def shells(run, executor):
    options = {"element_size": SIZES, "density": 7850, "units": "SI", "executor": executor}
    return export(run, run.folder.with_name("cards"), shell=True, **options)


def table(run, name):
    return list(csv.DictReader((run.folder.with_name("cards") / name).read_text().splitlines()))


@pytest.mark.slow
def test_the_limit_lies_just_under_hills_and_inside_its_band(run, shells):
    rows = {float(row["strain_ratio"]): row for row in table(run, "forming_limit.csv")}
    for ratio in (-0.5, 0):
        low, major, high = (
            float(rows[ratio][x]) for x in ("q05_major", "major_strain", "q95_major")
        )
        assert low * (1 + ratio) / 0.15 > 0.6 and low < major < high < 0.15 / (1 + ratio)
        assert float(rows[ratio]["minor_strain"]) == pytest.approx(ratio * major)
    assert float(rows[1]["q95_major"]) > 1.3 * float(rows[1]["q05_major"])


@pytest.mark.slow
def test_the_locus_falls_with_the_size_towards_the_neck_but_not_in_shear(run, shells):
    rows = table(run, "shell_locus.csv")
    assert list(rows[0]) == ["element_size_mm", "triaxiality", "necking_strain", "fracture_strain"]
    _, eta, neck, strain = np.array([[*map(float, r.values())] for r in rows]).T.reshape(4, 3, -1)
    solid = np.minimum(shells.fracture.strain(eta, plane_stress_lode(eta)), 3)
    assert (neck <= strain + 1e-9).all() and (strain <= solid * (1 + 1e-6)).all()
    assert strain[eta <= 0] == pytest.approx(solid[eta <= 0])
    assert (np.diff(strain[:, (eta[0] > 0.33) & (eta[0] < 0.6)], axis=0) < -0.01).all()


@pytest.mark.slow
def test_each_program_reads_that_locus_from_its_card(run, shells):
    named, curves = read_by_ansys(shells.cards["material-shell.k"].splitlines())
    gissmo, factors = named["MatAddDamageGissmo"], named["DefineTable2D"]
    assert (gissmo.dtyp, gissmo.dmgexp, -gissmo.lcregd) == (
        1,
        1,
        factors.tbid,
    ) and gissmo.numfip < -50
    etas, numbers = factors.table.to_numpy(float).T
    radioss = Radioss(shells.cards["material-shell.rad"].splitlines())
    tab2, materials = (
        radioss.tab2(),
        shells.cards["material-shell.inp"].split("*Material, name=")[1:],
    )
    assert (tab2["ireg"], tab2["n"], tab2["ecrit"], tab2["pthick"]) == (2, 1, 1, 0.6)
    assert [text.split(",")[0] for text in materials] == [f"CALIBRATED_{x}MM" for x in SIZES]
    for row in table(run, "shell_locus.csv")[5::13]:
        size, eta, neck, strain = map(float, row.values())
        factor = resampled(curves[numbers[np.abs(etas - eta).argmin()]], size / 1e3)
        dyna = factor * resampled(curves[gissmo.lcsdg], eta), resampled(curves[-gissmo.ecrit], eta)
        assert dyna == pytest.approx((strain, neck), rel=0.01)
        factor = radioss.table(tab2["tab_el"], size / 1e3 / tab2["el_ref"], eta)
        assert factor * tab2["fcrit"] * radioss.table(tab2["epsf"], eta) == pytest.approx(strain)
        assert neck * (1 - 1e-6) <= factor * radioss.table(tab2["inst"], eta) <= strain * (1 + 1e-6)
        *rows, _, fade = (
            materials[SIZES.index(size)]
            .split("strain rate\n")[1]
            .split("\n**")[0]
            .strip()
            .split("\n")
        )
        onsets, places, _ = np.loadtxt(rows, delimiter=",").T
        assert np.interp(eta, places, onsets) + 1e3 * float(fade) / size == pytest.approx(strain)
    exponents = resampled(curves[-gissmo.fadexp], 2e-3), radioss.function(tab2["fct_exp"], 2)
    expected = [shells.shell.locus.exponents(name)[1] for name in ("LS-DYNA", "Radioss")]
    assert exponents == pytest.approx(expected, rel=0.01)


@pytest.mark.slow
def test_the_cards_break_the_specimen_and_a_panel_where_solids_do(run, shells):
    rows = table(run, "shell_check.csv")
    assert {row["specimen"] for row in rows} == {"'=1.csv", "panel"}
    fine = [float(row["error"]) for row in rows if int(row["elements_across"]) >= 6]
    assert len(fine) == 9 and np.abs(fine).max() < 0.12
    stored = json.loads((run.folder.with_name("cards") / "parameters.json").read_text())
    assert stored["shell"]["verdict"]["answer"] == shells.shell.verdict.answer
    late = [row | {"error": row["error"] + 0.4} for row in shells.shell.checks]
    assert verdict(late).level == "bad" and "late" in verdict(late).answer
    assert "No fitted test was pulled at 45 deg or 90 deg or ND" in shells.card.replace(
        "\n** ", " "
    )


@pytest.mark.slow
def test_a_thicker_sheet_and_a_measured_limit_move_the_locus(run, shells, executor, tmp_path):
    (tmp_path / "flc.csv").write_text("Major (%);Minor (%)\n40;-20\n20;0\n30;30\n")
    options = {"shell": True, "element_size": 4, "executor": executor}
    other = export(
        run, tmp_path / "out", thickness=2, forming_limit=tmp_path / "flc.csv", **options
    )
    own, thick = shells.shell.locus, other.shell.locus
    plane = thick.necking.argmin()
    assert thick.necking[plane] == pytest.approx(0.2 * 2 / np.sqrt(3), rel=0.01)
    # The neck is as long as the sheet is thick, so twice the size has the same strain from it.
    added = [x.fracture[row, plane] - x.necking[plane] for x, row in ((own, 1), (thick, 0))]
    assert added[1] == pytest.approx(added[0], rel=0.3)
    assert "measured one of flc.csv" in other.cards["material-shell.k"]


@pytest.mark.slow
def test_the_cards_hold_the_centre_whichever_draw_fitted_best(run, shells):
    for name in ("sigma_y", "eps_f"):
        own, spread = shells.parameters[name], run.summary["parameters"][name]
        assert abs(own["value"] - spread["median"]) < 0.15 * spread["sd"]
        assert own["best"] == spread["best"]
    own = shells.parameters["eps_f"]
    assert (own["weak"], own["strong"]) == pytest.approx((own["q05"], own["q95"]), rel=0.01)


@pytest.mark.slow
def test_a_centre_that_solves_do_not_confirm_gives_way_to_a_draw(run, executor, monkeypatch):
    monkeypatch.setattr(Draws, "centre", lambda _: {"sigma_y": 400.0, "eps_f": 0.3})
    found = export(run, executor=executor)
    assert any("most central draw" in caution for caution in found.cautions)
    assert found.parameters["eps_f"]["value"] in run.draws["eps_f"]


@pytest.mark.slow
def test_bad_options_are_refused_before_any_solve(run, monkeypatch, tmp_path):
    monkeypatch.setattr(centre, "_solved", None)
    low, high = sizes.size_range(run)
    sizes.check_sizes(run, [low, high])
    for options, words in [
        ({"element_size": 2 * high}, f"{low:g} to {high:g} mm.*--shell"),
        ({"thickness": 2}, "Add --shell"),
        ({"shell": True, "thickness": 0}, "0.05 to 100 mm"),
        ({"shell": True, "element_size": 500}, "0.05 to 100 mm"),
        ({"shell": True, "direction": "ND"}, "not pulled through"),
        ({"shell": True, "forming_limit": tmp_path / "none.csv"}, "none.csv"),
    ]:
        with pytest.raises(InputError, match=words):
            export(run, **options)


@pytest.mark.slow
def test_shells_break_the_notched_sheet_that_they_were_fitted_to(run, shells, executor):
    source = open_source(run.folder, executor=executor)
    m = run.study.material({name: shells.parameters[name]["value"] for name in run.study.priors})
    with workers_of(source) as solve:
        case = solved_case(solve, run.study, m, "", notched(1, 8), shells.fracture.size, 0)
        rows = check(solve, m, [case], {1: shells.shell.locus}, [1, 2])
    assert [row["error"] for row in rows[::3]] == pytest.approx([0, 0], abs=0.02)


def test_the_factor_on_the_neck_removes_the_error_if_it_can():
    assert best_factor(0.3 * (TRIED - 0.82)) == pytest.approx(0.82, abs=0.003)
    assert best_factor(np.array([np.nan, -0.02, 0.03, np.nan])) == pytest.approx(0.85, abs=0.003)
    assert best_factor(0.3 * TRIED) == TRIED[0]
    # A metal that cracks before it necks says nothing of the factor.
    assert best_factor(0.1 + 0.005 * TRIED) == pytest.approx(1, abs=0.003)


@pytest.mark.parametrize("program", ["LS-DYNA", "Abaqus", "Radioss"])
def test_gradual_damage_in_shear_takes_no_more_work_than_in_the_model(program):
    values = {"E": 7e4, "nu": 0.3, "sigma_y": 200, "H": 300, "eps_f": 0.3, "zeta": 1.5, "l_f": 1}
    m = Material.from_parameters("HC", values | {"hc_a": 2, "hc_c": 0})
    pull = np.linspace(0, 0.3, 5)[:, None]
    strip = {"lengths": np.array([1.0, 9]), "force": np.array([0, 1, 0.9, 0.7, 0.5])}
    strip |= {"widening": np.zeros(5), "stretch": pull * [1, 0.3], "shear": pull * [0, 0]}
    states, necking = States.of(m.yield_surface), np.full(len(TRIAXIALITIES), 0.1)
    locus = ShellLocus.of(m, states, necking, [strip] * 10, np.array([1.0, 3]), np.ones(2))
    shear = np.abs(TRIAXIALITIES).argmin()
    start, end = locus.onset(program)[0, shear], locus.fracture[0, shear]
    exponent = 1 if program == "Abaqus" else locus.exponents(program)[0]
    work = start + (end - start) * exponent / (exponent + 1)
    # The model's strength is (1 + zeta x)^-2, at x times the fracture strain beyond the onset.
    assert 0.75 < work / (0.3 * (1 + 1 / 1.5)) <= 1


@pytest.mark.parametrize(
    "text",
    [
        "minor_strain,major_strain\n-0.2,0.4\n0,0.2\n0.3,0.3\n",
        "eps1 [%];eps2 [%]\n30,0;30,0\n20,0;0,0\n40,0;-20,0\n",
        "Minor eng. strain\tMajor eng. strain\n-0.18127\t0.49182\n0\t0.2214\n0.34986\t0.34986\n",
    ],
)
def test_a_measured_limit_is_read_in_its_usual_forms(text, tmp_path):
    (tmp_path / "flc.csv").write_text(text)
    found, ratios = load_forming_limit(tmp_path / "flc.csv"), np.array([-0.8, -0.5, -1 / 3, 0, 1])
    majors = found.major_at(ratios, 0.1 / (1 + np.minimum(ratios, 0)))
    assert majors == pytest.approx([1.0, 0.4, 0.3, 0.2, 0.3], rel=2e-3)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n-0.2,0.4\n0,0.2\n0.3,0.3\n", "is the minor strain"),
        ("minor,major\n-20,40\n0,20\n30,30\n", "If it is in %"),
        ("major,minor\n-0.2,0.4\n0,0.2\n0.3,0.3\n", "not swapped"),
        ("minor,major\n0.1,0.25\n0.2,0.28\n0.3,0.3\n", "from drawing to stretching"),
        ("minor,major\n-0.2,0.4\n0,\n0.1,0.25\n0.3,0.3\n", "line 3: give a minor"),
        ("minor,major\nn/a,0.4\n0,0.2\n0.1,0.25\n0.3,0.3\n", "line 2: give a minor"),
    ],
)
def test_a_faulty_limit_is_refused(text, words, tmp_path):
    (tmp_path / "flc.csv").write_text(text)
    with pytest.raises(InputError, match=f"flc.csv.*{words}"):
        load_forming_limit(tmp_path / "flc.csv")
