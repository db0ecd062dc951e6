"""Yield functions, strain rates and directions, read back by each program's own formulas."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from forward import TIGHT, block, metal
from programs import Radioss, blocks, carried_on, fixed, read_by_ansys, resampled

from fractune.fem import Loading, simulate
from fractune.studies import InputError
from fractune.studies.cards.card import UNITS, Card
from fractune.studies.cards.directions import along, chosen, weakest
from fractune.studies.cards.fracture import Fracture
from fractune.studies.cards.programs import abaqus, dyna, radioss
from fractune.studies.cards.rates import Rates
from fractune.studies.cards.yielding import Yielding
from fractune.studies.report.flow_curve import true_stress

STEEL = metal("HC", E=200e3, sigma_y=400, H=0, eps_0=0.01, n=0.2, eps_f=0.8, zeta=100)
STRAIN = np.linspace(0, 1, 60) ** 2.5
HILL = replace(STEEL, r_0=0.8, r_45=1.2, r_90=1.6)
BARLAT = replace(HILL, yield_exponent=8, yield_45=0.98, yield_90=1.03, yield_biaxial=1.02)
ANGLES = np.radians([0, 45, 90])


def card(m, thickness=None, units="mm-t-s", fracture=None):
    flow = STRAIN, true_stress(m, STRAIN, True)
    laws = Yielding.of(m), Rates.of(m, *flow)
    return Card("STEEL", UNITS[units], m.E, m.nu, 7850, flow, fracture, (), *laws, thickness)


def in_tension(effective):
    """The flow stresses and the r-values at 0, 45 and 90 degrees, of a function of xx, yy, xy."""
    c, s = np.cos(ANGLES), np.sin(ANGLES)
    stress = np.array([c * c, s * s, c * s])
    up, own = (
        np.array([effective(*x) for x in (stress + h * np.c_[[1, 1, 0]]).T]) for h in (1e-7, 0)
    )
    return 1 / own, own / ((up - own) / 1e-7) - 1


def hill(F, G, H, N):
    return lambda x, y, xy: np.sqrt(F * y * y + G * x * x + H * (x - y) ** 2 + 2 * N * xy * xy)


def from_ratios(R11, R22, R33, R12):
    a, b, c = R11**-2, R22**-2, R33**-2
    return hill((b + c - a) / 2, (c + a - b) / 2, (a + b - c) / 2, 1.5 / R12**2)


def yld2000(alphas, m):
    a1, a2, a3, a4, a5, a6, a7, a8 = alphas
    first = np.array([[2 * a1, -a1], [-a2, 2 * a2]]) / 3
    rows = [[-2, 2, 8, -2], [1, -4, -4, 4], [4, -4, -4, 1], [-2, 8, 2, -2]]
    second = (rows @ np.array([a3, a4, a5, a6])).reshape(2, 2) / 9

    def effective(x, y, xy):
        (p, q), (u, v) = (
            np.linalg.eigvalsh(np.diag(L @ [x, y]) + a * xy * (1 - np.eye(2)))
            for L, a in ((first, a7), (second, a8))
        )
        return (((p - q) ** m + (2 * u + v) ** m + (2 * v + u) ** m) / 2) ** (1 / m)

    return effective


def yld2004(read):
    def principal(name, x, y, xy):
        C = np.zeros((3, 3))
        for i, j in itertools.permutations(range(3), 2):
            C[i, j] = -getattr(read, f"{name}{i + 1}{j + 1}")
        S = np.diag(C @ (np.array([x, y, 0]) - (x + y) / 3))
        S[0, 1] = S[1, 0] = getattr(read, f"{name}66") * xy
        return np.linalg.eigvalsh(S)

    def effective(*stress):
        gaps = np.subtract.outer(principal("cp", *stress), principal("cpp", *stress))
        return (np.sum(gaps**read.a) / 4) ** (1 / read.a)

    return effective


def shell_law(m):
    """ansys-dyna-core expects every optional line. By OpenRadioss's mat_036.cfg and mat_133.cfg,
    that of CRC1 needs a negative exponent, and those of SIG00 and SIGXX need FIT = 1."""
    lines = [line for line in dyna.material(card(m, 1.0)) if line[0] != "$"]
    for place in (5,) if m.yield_exponent == 2 else (5, 7, 7):
        lines.insert(place, f"{0.0:10}")
    return read_by_ansys(lines)[0]


def test_each_program_gets_hills_surface():
    potential = blocks(abaqus.material(card(HILL)), "*", "**")["*Potential"]
    solid = read_by_ansys(dyna.material(card(HILL)))[0]["MatAnisotropicViscoplastic"]
    *_, first, second = Radioss(radioss.material(card(HILL))).blocks["/MAT/LAW93/1"]
    (R11, R22, R12), (R33, _, _) = fixed(first, "rrr"), fixed(second, "rrr")
    for effective in (
        from_ratios(*np.loadtxt(potential, delimiter=",")[:4]),
        hill(solid.r00_f, solid.r45_g, solid.r90_h, solid.n),
        from_ratios(R11, R22, R33, R12),
    ):
        expected = [[1, 1.04447, 1.17670], [0.8, 1.2, 1.6]]
        assert np.array(in_tension(effective)) == pytest.approx(np.array(expected), rel=1e-4)
    shell = shell_law(HILL)["Mat036"]
    assert (shell.hr, shell.m, shell.r00, shell.r45, shell.r90) == (3, 2, 0.8, 1.2, 1.6)
    for read in solid, shell:
        assert (read.aopt, read.a1, read.a2, read.d1, read.d2) == (2, 1, 0, 0, 1)


def test_barlats_laws_have_the_measured_strengths_and_r_values():
    solid = read_by_ansys(dyna.material(card(BARLAT)))[0]["MatBarlatYld2004"]
    shell = shell_law(BARLAT)["Mat133"]
    lines = Radioss(radioss.material(card(BARLAT, 1.0))).blocks["/MAT/LAW87/1"]
    assert fixed(lines[2], "rrii")[2:] == [0, 1] and lines[7] == ""
    exponent, _, _, count = fixed(lines[6], "_i____rii")
    assert count == len(lines[8:]) == 1 and (shell.hard, shell.aopt, shell.a1) == (-1, 2, 1)
    for effective in (
        yld2004(solid),
        yld2000([getattr(shell, f"alpha{i}") for i in range(1, 9)], 8),
        yld2000(fixed(lines[3], "rrrr") + fixed(lines[4], "rrrr"), exponent),
    ):
        expected = [[1, 0.98, 1.03], [0.8, 1.2, 1.6]]
        assert np.array(in_tension(effective)) == pytest.approx(np.array(expected), rel=1e-4)
        assert 1 / effective(1, 1, 0) == pytest.approx(1.02, rel=1e-4)


def test_a_card_says_how_far_its_law_is_from_the_model():
    hosford = card(replace(STEEL, yield_exponent=8), 1.0)
    # In shear, von Mises yields at 0.57735 of the flow stress, and this metal at 0.54472.
    assert hosford.yielding.difference("Hill48")[0] == pytest.approx(
        0.57735 / 0.54472 - 1, rel=1e-3
    )
    text = " ".join(line[3:] for line in abaqus.material(hosford))
    assert "von Mises, which differs in plane stress by at most 6.0%" in text
    assert "Potential" not in text
    assert hosford.yielding.difference("Yld2000") == pytest.approx((0, 0), abs=1e-6)


def abaqus_flow(card):
    lines = [line for line in abaqus.material(card) if line[:2] != "**"]
    starts = [i for i, line in enumerate(lines) if line.startswith("*Plastic")]
    rates = [float(lines[i].split("rate=")[1]) for i in starts]
    curves = [np.loadtxt(lines[i + 1 : i + 61], delimiter=",").T[::-1] for i in starts]
    logs = np.log(np.maximum(rates, 1e-3 * rates[1]))
    return lambda x, rate: np.interp(np.log(rate), logs, [np.interp(x, *each) for each in curves])


def dyna_flow(card):
    named, curves = read_by_ansys(dyna.material(card))
    table, (read,) = named["DefineTable2D"], [x for k, x in named.items() if k.startswith("Mat")]
    fields = (abs(getattr(read, name, 0) or 0) for name in ("lcss", "lcid", "hard"))
    assert table.tbid in fields and getattr(read, "vp", 1) == 1
    rates, numbers = table.table.to_numpy(float).T
    return lambda x, rate: np.interp(rate, rates, [resampled(curves[n], x) for n in numbers])


def radioss_flow(card):
    read = Radioss(radioss.material(card))
    if lines := read.blocks.get("/MAT/LAW36/1"):
        count, *_, plastic = fixed(lines[3], "iirrr_i")
        parts = np.reshape(lines[5:], (3, -1))
        lists = (
            [x for row in rows for x in fixed(row, kind * 5)]
            for rows, kind in zip(parts, "irr", strict=True)
        )
        rows = list(zip(*lists, strict=True))[:count]
    else:
        is_hill = "/MAT/LAW93/1" in read.blocks
        lines = read.blocks["/MAT/LAW93/1" if is_hill else "/MAT/LAW87/1"]
        count, plastic = fixed(lines[4], "ii") if is_hill else (len(lines) - 8, int(lines[2][-1]))
        rows = [fixed(line, "i_rr") for line in lines[5 if is_hill else 8 :][:count]]
    assert plastic == 1
    rates = [row[2] for row in rows]
    return lambda x, rate: carried_on(rate, rates, [k * read.function(n, x) for n, k, _ in rows])


@pytest.mark.parametrize("reader", [abaqus_flow, dyna_flow, radioss_flow])
@pytest.mark.parametrize(
    ("m", "thickness", "units"),
    [
        (STEEL, None, "mm-kg-ms"),
        (HILL, None, "SI"),
        (HILL, 1.0, "mm-t-s"),
        (BARLAT, 1.0, "mm-kg-ms"),
    ],
)
def test_each_table_gives_the_flow_stress_between_its_rows(reader, m, thickness, units):
    flow = reader(card(replace(m, rate_C=0.03, rate_0=2e-3), thickness, units))
    rng, own = np.random.default_rng(0), UNITS[units]
    for strain, rate in zip(rng.uniform(0, 1, 12) ** 2, np.geomspace(1e-6, 5e4, 12), strict=True):
        expected = 400 * (1 + strain / 0.01) ** 0.2 * (1 + 0.03 * np.log1p(rate / 2e-3))
        assert flow(strain, rate / own.time) == pytest.approx(expected * own.stress, rel=0.01)
    assert flow(0.1, 1e9) == pytest.approx(flow(0.1, 1e5 / own.time))


def test_a_users_table_of_rates_is_passed_through():
    m = replace(STEEL, rate_table=((1e-3, 1.0), (0.7, 1.02), (40, 1.3), (900, 1.35)))
    flow, rates = dyna_flow(card(m)), np.geomspace(1e-5, 1e4, 40)
    assert [flow(0, rate) for rate in rates] == pytest.approx(400 * m.rate_factor(rates), rel=0.01)


@pytest.mark.parametrize("rate", [0.07, 300])
def test_a_curve_holds_the_heating_of_a_bar_at_its_rate(rate):
    m = replace(STEEL, rate_C=0.01, heating=0.25, softening=1e-3, damage=False)
    loading = Loading(0.2, rate=1.15 * rate)
    (frame,) = simulate(block("3d", kinematics="finite"), m, loading, TIGHT).frames
    assert radioss_flow(card(m))(frame.alpha[0], rate) == pytest.approx(
        frame.stress[0, 1], rel=0.006
    )
    assert 0.2 < card(m).rates.crossing(STRAIN) < 0.9


def test_the_fracture_strain_follows_the_rate():
    fracture = Fracture.of(replace(STEEL, ductility_rate=0.95), 0.5)
    own, rate = card(STEEL, units="mm-kg-ms", fracture=fracture), 30.0
    named, curves = read_by_ansys(dyna.material(own))
    read = Radioss(radioss.material(own))
    tab2 = read.tab2()
    rows = np.loadtxt(blocks(abaqus.material(own), "*", "**")["*Damage Initiation"], delimiter=",")
    rows = rows[np.isclose(rows[:, 1], 1 / 3) & (rows[:, 2] == 1)]
    assert [
        resampled(curves[named["MatAddDamageGissmo"].lcsrs], np.log(rate / 1e3)),
        read.function(tab2["fct_sr"], rate / 1e3 / tab2["sr_ref2"]),
        np.interp(rate / 1e3, rows[:, 3], rows[:, 0]) / 0.8,
    ] == pytest.approx([0.95 ** np.log10(1 + rate / 1e-3)] * 3, rel=0.01)


def test_a_card_has_the_weakest_direction_unless_another_is_chosen():
    m = replace(STEEL, ductility_45=0.9, ductility_90=0.8, ductility_normal=0.5)
    assert (weakest(m, in_plane=False), weakest(m, in_plane=True)) == ("ND", 90)
    ways = (None, False), (None, True), (chosen(45), True), (chosen("rd"), False)
    assert [along(m, *way).eps_f for way in ways] == pytest.approx([0.4, 0.64, 0.72, 0.8])
    with pytest.raises(InputError, match="Give the angle in degrees"):
        chosen("across")
