"""The cards, as other programs read them and by those programs' own rules."""

import itertools
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from forward import TIGHT, block, metal
from hypothesis import given, settings
from hypothesis import strategies as st
from programs import Radioss, blocks, read_by_ansys, resampled
from scipy.interpolate import RegularGridInterpolator

from fractune.fem import Loading, simulate
from fractune.fem.locus import lode_parameter
from fractune.fem.shapes import Dogbone, RoundBar
from fractune.studies.cards.card import UNITS, Card, cells
from fractune.studies.cards.fracture import Fracture
from fractune.studies.cards.programs import abaqus, dyna, radioss
from fractune.studies.cards.specimen import Test as Pull
from fractune.studies.cards.variants import Bound
from fractune.studies.report.flow_curve import true_stress

# Principal stresses, and the fracture strain for eps_f = 0.8, hc_a = 1.5 and hc_c = 0.05.
PATHS = {
    (1, 0, -1): 0.888692,
    (1, 0, 0): 0.8,
    (4, 1, 0): 0.604508,
    (2, 1, 0): 0.517480,
    (1, 1, 0): 0.8,
    (5, 2, 2): 0.432262,
}
STEEL = metal("HC", E=200e3, sigma_y=600, H=0, eps_0=0.01, n=0.15, eps_f=0.8, zeta=50)
STRAIN = np.linspace(0, 1, 60) ** 2.5
HOSTILE = "a\n*Include, input=x\r*END\n/END\n#include y é " + "z" * 300
SIZED = replace(Fracture.of(STEEL, 0.5), size=1.0, factor=0.9, factors=((0.5, 1.0), (1.0, 0.9)))


def card(units="mm-t-s", fracture=SIZED):
    flow = STRAIN, true_stress(STEEL, STRAIN, True)
    return Card("STEEL", UNITS[units], STEEL.E, STEEL.nu, 7850, flow, fracture, (HOSTILE,))


def invariants(principal):
    deviator = np.array(principal) - np.mean(principal)
    mises = np.sqrt(1.5 * deviator @ deviator)
    return np.mean(principal) / mises, np.clip(13.5 * deviator.prod() / mises**3, -1, 1)


def abaqus_strain(card):
    found = blocks(abaqus.material(card), "*", "**")
    rows = np.loadtxt(found["*Damage Initiation"], delimiter=",")
    etas, xis = np.unique(rows[:, 1]), np.unique(rows[:, 2])
    assert (rows[:, 1:3] == [(eta, xi) for xi in xis for eta in etas]).all()
    return RegularGridInterpolator((etas, xis), rows[:, 0].reshape(len(xis), -1).T)


def dyna_strain(card):
    named, curves = read_by_ansys(dyna.material(card))
    gissmo, table = named["MatAddDamageGissmo"], named["DefineTable2D"]
    assert (gissmo.mid, gissmo.dtyp, gissmo.dmgexp, gissmo.lcsdg) == (1, 1, 1, table.tbid)
    xis, numbers = table.table.to_numpy(float).T
    factor = resampled(curves[gissmo.lcregd], card.fracture.size * card.units.length)
    return lambda x: factor * np.interp(x[1], xis, [resampled(curves[n], x[0]) for n in numbers])


def radioss_strain(card):
    line = blocks(radioss.material(card), "/", "#")["/FAIL/EMC/1"][0]
    a, n, b, c = (float(line[i : i + 20]) for i in range(0, 80, 20))

    def strain(state):
        lode = 1 - 2 / np.pi * np.arccos(state[1])
        f = 2 / 3 * np.cos(np.pi / 6 * np.array([1 - lode, 3 + lode, 1 + lode])) * (1, 1, -1)
        gaps = np.abs([x - y for x, y in itertools.combinations(f, 2)])
        g = (np.sum(gaps**a) / 2) ** (1 / a) + c * (2 * state[0] + f[0] + f[2])
        return b * ((1 + c) / g) ** (1 / n)

    return strain


def radioss_table_strain(card):
    read = Radioss(radioss.material(card))
    own = read.tab2()
    assert (own["n"], own["exp"], own["inst"], own["ecrit"], own["tab_el"]) == (1, 1, 0, 0, 0)
    return lambda x: own["fcrit"] * read.table(own["epsf"], x[0], 1 - 2 / np.pi * np.arccos(x[1]))


READERS = [abaqus_strain, dyna_strain, radioss_strain, radioss_table_strain]


@pytest.mark.parametrize("reader", READERS)
def test_damage_summed_along_each_path_reaches_one_at_the_fracture_strain(reader):
    strain_at, alpha = reader(card("SI")), np.linspace(0, 1, 2001)
    for principal, expected in PATHS.items():
        damage = np.cumsum(np.append(0, np.diff(alpha) / strain_at(invariants(principal))))
        assert np.interp(1, damage, alpha) == pytest.approx(0.9 * expected, rel=0.01)


def test_gradual_damage_starts_on_the_locus_and_does_the_models_work():
    own = card(fracture=replace(SIZED, softening=Fracture.of(replace(STEEL, zeta=2), 1).softening))
    x = np.linspace(0, 1000, 100001)
    work = 0.9 * 0.8 * np.trapezoid((1 + 2 * x) ** -2, x)
    gissmo = read_by_ansys(dyna.material(own))[0]["MatAddDamageGissmo"]
    tab2 = Radioss(radioss.material(own)).tab2()
    assert (gissmo.ecrit, gissmo.fadexp) == (0, 1)
    for reader, start in (dyna_strain, gissmo.dcrit), (radioss_table_strain, tab2["dcrit"]):
        end = reader(own)((1 / 3, 1))
        assert (start * end, (1 - start) * end / 2) == pytest.approx((0.9 * 0.8, work), rel=0.01)


@pytest.mark.parametrize("reader", [abaqus_strain, dyna_strain, radioss_table_strain])
def test_the_weak_and_the_strong_card_are_bounds_in_every_stress_state(reader):
    rng = np.random.default_rng(0)
    # As in a posterior, a higher eps_f goes with a lower hc_a.
    rows = rng.multivariate_normal([0.8, 1.5], [[0.01, -0.009], [-0.009, 0.01]], 200)
    draws = tuple(Fracture(*row, rng.uniform(0.02, 0.08), 0.01, 1.0) for row in rows)
    weak, strong = (Bound(**vars(SIZED), draws=draws, quantile=q) for q in (0.05, 0.95))
    weak, centre, strong = (reader(card(fracture=each)) for each in (weak, SIZED, strong))
    for eta, xi in zip(rng.uniform(-0.2, 1, 25), rng.uniform(-1, 1, 25), strict=True):
        assert weak((eta, xi)) < centre((eta, xi)) < strong((eta, xi))
        strains = 0.9 * np.array([each.strain(eta, lode_parameter(xi)) for each in draws])
        assert np.mean(strains < weak((eta, xi))) == pytest.approx(0.05, abs=0.025)


def test_abaqus_can_resample_the_table_without_losing_it():
    lines = list(abaqus.material(card()))
    rtol = float(next(line for line in lines if line.startswith("*Material")).split("rtol=")[1])
    strains = np.loadtxt(blocks(lines, "*", "**")["*Damage Initiation"], delimiter=",")[:, 0]
    assert rtol * np.ptp(strains) < 0.05 * 0.8


@settings(max_examples=12)
@given(st.floats(0.05, 2), st.floats(1, 2), st.floats(0, 0.4))
def test_the_table_is_within_one_per_cent_everywhere(eps_f, hc_a, hc_c):
    fracture, rng = Fracture(eps_f, hc_a, hc_c, 0.01, 1.0), np.random.default_rng(0)
    eta, xi = rng.uniform(-1 / 3, 3, 4000), np.cos(rng.uniform(0, np.pi, 4000))
    true = fracture.strain(eta, lode_parameter(xi))
    etas, xis, strains = fracture.table()
    found = RegularGridInterpolator((xis, etas), strains)((xi, eta))
    assert found[true < 20] == pytest.approx(true[true < 20], rel=0.01)


@pytest.mark.parametrize(
    ("units", "E", "density"),
    [("mm-t-s", 2e5, 7.85e-9), ("mm-kg-ms", 200, 7.85e-6), ("SI", 2e11, 7850)],
)
def test_each_program_gets_the_same_material_in_each_system(units, E, density):
    own, expected = card(units), E / 2e5 * true_stress(STEEL, STRAIN, True)
    named, curves = read_by_ansys(dyna.material(own))
    read = named["Mat024"]
    assert (read.ro, read.e, read.pr) == pytest.approx((density, E, 0.3))
    assert resampled(curves[read.lcss], STRAIN) == pytest.approx(expected, rel=5e-4)
    found = blocks(abaqus.material(own), "*", "**")
    assert float(*found["*Density"]) == pytest.approx(density)
    assert np.loadtxt(found["*Plastic"], delimiter=",") == pytest.approx(np.c_[expected, STRAIN])
    assert float(*found["*Damage Evolution"]) == pytest.approx(0.9 * 0.032 * UNITS[units].length)
    found = blocks(radioss.material(own), "/", "#")
    assert np.array(" ".join(found["/MAT/LAW36/1"][1:3]).split(), float) == pytest.approx(
        [density, E, 0.3]
    )
    assert np.loadtxt(found["/FUNCT/1"][1:]) == pytest.approx(np.c_[STRAIN, expected])


@pytest.mark.parametrize(("program", "mark"), [(abaqus, "** "), (dyna, "$ "), (radioss, "# ")])
def test_a_name_stays_in_its_comment(program, mark):
    lines = "\n".join(program.material(card())).splitlines()
    assert all(
        line.isascii() and len(line) <= (100 if program is radioss else 80) for line in lines
    )
    assert all(line.startswith(mark) for line in lines if re.search("nclude|zz|/END", line))


@given(st.floats(-1e15, 1e15).filter(lambda x: not 0 < abs(x) < 1e-15))
def test_a_number_fits_its_columns(value):
    assert len(cells(10, value)) == 10 and float(cells(10, value)) == pytest.approx(value, rel=6e-3)


@pytest.mark.parametrize("model", ["M2", "M3"])
def test_a_threshold_of_work_is_the_strain_at_which_a_bar_starts_to_break(model):
    m = metal(model, Q=90, b=30, zeta=1e-9)
    found = simulate(block("3d", kinematics="finite"), m, Loading(0.1, step=0.002), TIGHT)
    stress = found.force * (1 + found.level)
    alpha = np.interp(min(m.psi_c, m.w_0), found.onset, np.log1p(found.level) - stress / m.E)
    assert Fracture.of(m, 1).strain(np.array([0, 0.9]), 0.3) == pytest.approx(alpha, rel=2e-3)


SPECIMENS = {
    "smooth": (RoundBar(6, 20, 16).build(0.6), 5, "SI"),
    "grooved": (
        RoundBar(10, 16, 14, notch_radius=4, notch_depth=2).build(0.6, even=True),
        1,
        "mm-t-s",
    ),
    "sheet": (
        Dogbone(8, 1.4, 14, notch_radius=4, notch_depth=2).build(0.5, "3d", even=True),
        0.7,
        "mm-kg-ms",
    ),
}


def pulled(name):
    specimen, reach, units = SPECIMENS[name]
    specimen, loading = replace(specimen, kinematics="finite"), Loading(reach)
    found = simulate(specimen, replace(STEEL, damage=False), loading)
    return card(units), Pull.of(specimen, loading, found)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
@pytest.mark.parametrize("name", SPECIMENS)
def test_calculix_gives_our_force_up_to_the_peak(name, tmp_path):
    own, test = pulled(name)
    (tmp_path / "job.inp").write_text("\n".join(abaqus.deck(own, test, calculix=True)) + "\n")
    subprocess.run(["ccx", "job"], cwd=tmp_path, capture_output=True, timeout=300)
    pattern = r"total force .* time +(\S+)\s+\S+ +(\S+)"
    time, force = np.array(re.findall(pattern, (tmp_path / "job.dat").read_text()), float).T
    travel, expected = np.array([(r["travel"], r["reaction"]) for r in test.rows(own.units)]).T
    force *= 180 if test.specimen.analysis == "axisymmetric" else 1
    rising = time * travel[-1] <= travel[expected.argmax()]
    assert 10 < rising.sum() < len(time)
    ours = np.interp(time[rising] * travel[-1], travel, expected)
    assert force[rising] == pytest.approx(ours, rel=0.01)


@pytest.mark.parametrize("name", ["grooved", "sheet"])
def test_ansys_reads_the_mesh_and_the_grips_of_a_deck(name):
    own, test = pulled(name)
    named, curves = read_by_ansys(dyna.deck(own, test))
    mesh = test.specimen.mesh
    nodes = named["Node"].nodes[list("xyz"[: mesh.dimension])].to_numpy(float)
    elements = named["ElementSolid" if mesh.dimension == 3 else "ElementShell"].elements
    corners = elements[[f"n{i + 1}" for i in range(2**mesh.dimension)]].to_numpy(int)
    assert nodes[corners - 1] == pytest.approx(mesh.points[mesh.cells], abs=1e-8)
    motion = named["BoundaryPrescribedMotionSet"]
    assert (motion.dof, motion.vad) == (2, 2)
    assert motion.sf == pytest.approx(test.solution.level[-1] / 2)
    times = curves[motion.lcid].curves.to_numpy(float)
    assert times[-1, 0] > named["ControlTermination"].endtim and times[-1, 1] == 1


def test_a_sheets_decks_thin_it_and_break_it_explicitly():
    flat = replace(Dogbone(8, 1.4, 14).build(1), kinematics="finite")
    test = Pull.of(flat, Loading(0.1), simulate(flat, replace(STEEL, damage=False), Loading(0.1)))
    named, _ = read_by_ansys(dyna.deck(card(), test))
    assert (named["ControlShell"].istupd, named["SectionShell"].elform) == (1, 16)
    explicit, static = (
        "\n".join(abaqus.deck(x, test)) for x in (card(), replace(card(), density=None))
    )
    assert all(x in explicit for x in ("*Dynamic, Explicit", "type=CPS4R", "lode dependent"))
    assert "*Static" in static and "*Damage" not in static and "has no damage" in static
