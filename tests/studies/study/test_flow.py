"""The [flow_curve] table of a study file."""

import numpy as np
import pytest
from smooth import ALPHA, AREA, GAUGE, METALS, E, even, write

from fractune.studies import InputError, load_study, simulate

BAR = """
model = "M2"
damage = false
[specimen]
shape = "round_bar"
diameter = 5
parallel_length = 30
gauge_length = 25
kinematics = "finite"
taper = 0
element_size = 2
[parameters]
E = 200e3
nu = 0.3
"""
ROWS = [[0, 300], [0.02, 380], [0.1, 500]]
AT = np.array([0.005, 0.02, 0.05])


def study(folder, more, text=BAR):
    (folder / "study.toml").write_text(text + more)
    return load_study(folder / "study.toml")


@pytest.mark.parametrize(
    "file",
    [
        None,
        "plastic_strain,true_stress_MPa,q05_MPa\n0,300,1\n0.02,380,1\n0.1,500,1\n",
        "Spannung [GPa];Dehnung [%]\r\n0,3;0\r\n0,38;2\r\n0,5;10\r\n",
        "300, 0\n380, 0.02\n500, 0.1\n",
    ],
)
def test_a_users_table_is_the_true_stress_of_a_solved_bar(tmp_path, file):
    (tmp_path / "flow.csv").write_text(file or "")
    table = "file = 'flow.csv'" if file else f"rows = {ROWS}"
    stretch = np.exp(0.02 + 380 / E)
    found = simulate(
        study(tmp_path, f"[flow_curve]\n{table}\n[loading]\ndisplacement = {GAUGE * (stretch - 1)}")
    )
    area = AREA * (1 + found.frames[-1].u[:, 0].min() / 2.5) ** 2
    assert found.force[-1] / area == pytest.approx(380, rel=3e-4)


@pytest.mark.parametrize(
    ("more", "file", "words"),
    [
        (f"H = 100\n[flow_curve]\nrows = {ROWS}", "", "H belongs to a hardening formula"),
        ("sigma_y = 300\ntail_1 = 0.5", "", "there is no flow curve"),
        ("[flow_curve]\nrows = [[0, 300], [0.1, 200]]", "", r"line \d+, flow_curve.rows.*row 2"),
        ("[flow_curve]\nrows = [[0, 3e8], [0.1, 4e8]]", "", "Give MPa"),
        ("[flow_curve]\nuncertainty = 0.01", "", "give one of"),
        ("[flow_curve]\nmeasured = true", "", "test of a smooth specimen"),
        ("[flow_curve]\nfile = 'none.csv'", "", "there is no file"),
        ("[flow_curve]\nfile = 'flow.csv'", "strain,stress\n0,300\n0.1,\n0.2,400\n", "line 3"),
        ("[flow_curve]\nfile = 'flow.csv'", "strain,force_N\n0,300\n0.2,400\n", "unit of stress"),
    ],
)
def test_a_fault_is_named(tmp_path, more, file, words):
    (tmp_path / "flow.csv").write_text(file)
    with pytest.raises(InputError, match=words):
        study(tmp_path, more)


def measured(folder, records, text=BAR, channel="Extensometer"):
    more = "[flow_curve]\nmeasured = true\n"
    for i, (u, force) in enumerate(records):
        more += f"[[data]]\nfile = '{write(folder / f'{i}.csv', u, force, channel).name}'\n"
    return study(folder, more, text)


@pytest.mark.parametrize("metal", METALS)
def test_the_measured_curve_is_the_true_one(tmp_path, metal):
    strain, stress = even(metal)
    found = measured(tmp_path, [(GAUGE * strain, AREA * stress)]).material()
    assert found.yield_stress(AT) == pytest.approx(METALS[metal](AT), rel=0.012)
    # Considère's condition, where the table ends.
    end = np.array([found.flow_curve.plastic_strain[-1]])
    assert found.flow_curve.slopes[-1] == pytest.approx(METALS[metal](end), rel=0.15)


def test_repeats_give_their_mean_and_add_their_scatter(tmp_path):
    strain, stress = even("swift")
    found = measured(tmp_path, [(GAUGE * strain, k * AREA * stress) for k in (0.97, 1, 1.03)])
    assert found.material().yield_stress(AT) == pytest.approx(METALS["swift"](AT), rel=0.002)
    assert found.flow.level_sd == pytest.approx(np.hypot(0.008, 0.03 / np.sqrt(3)), rel=0.02)


def test_a_crossheads_give_and_the_shoulders_stretch_come_off(tmp_path):
    shape = 'shape = "dogbone"\nwidth = 10\nthickness = 1.9635\nparallel_length = 30\n'
    shape += "grip_width = 12\ngrip_length = 15\nfillet_radius = 20\n"
    text = BAR.replace(BAR[BAR.index("shape") : BAR.index("kinematics")], shape)
    rows = np.column_stack([ALPHA, METALS["swift"](ALPHA)]).tolist()
    true = simulate(
        study(
            tmp_path,
            f"[flow_curve]\nrows = {rows}\n[loading]\ndisplacement = 4.0\nstep = 0.02",
            text,
        )
    )
    record = true.displacement + true.force / 20e3, true.force
    found = measured(tmp_path, [record], text, "Crosshead").material()
    # The shoulders are taken as a chain of bars, which holds to the curve's stated uncertainty.
    assert found.yield_stress(AT) == pytest.approx(METALS["swift"](AT), rel=0.008)


def test_a_slope_that_no_metal_has_is_not_calibrated_as_its_modulus(tmp_path):
    strain, stress = even("swift")
    with pytest.warns(match="no metal.*crosshead"):
        found = measured(tmp_path, [(GAUGE * strain + stress / 400, AREA * stress)])
        assert found.record(found.data[0]).channel == "crosshead"


def test_a_notched_specimen_measures_nothing(tmp_path):
    strain, stress = even("swift")
    text = BAR.replace("taper = 0", "notch_radius = 6\nnotch_depth = 0.5")
    with pytest.raises(InputError, match="smooth specimen"), pytest.warns(match="cross-section"):
        measured(tmp_path, [(GAUGE * strain, AREA * stress)], text)
