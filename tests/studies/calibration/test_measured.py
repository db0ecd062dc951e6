"""`init` and `calibrate` on smooth bars whose flow curves are known."""

import numpy as np
import pytest
from smooth import AREA, GAUGE, METALS, E, even, solved, write

from fractune.studies import (
    DataTable,
    StudyWarning,
    calibrate,
    export,
    init_study,
    load_study,
    predict,
    sensitivity,
    verify,
    whatif,
)
from fractune.studies.report.text import digest

pytestmark = pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning")
PSI_C = 700


def calibrated(folder, u, force, channel="Extensometer", **keys):
    test = DataTable(file=write(folder / "a.csv", u, force, channel), **keys)
    run = calibrate(init_study(test, folder / "a.toml").path, folder / "run", workers=1)
    assert run.trusted
    return run


def verdict(run, key):
    return next(each for each in run.summary["verdicts"] if each["key"] == key)


def assert_holds_the_curve(run, metal):
    """From the proof stress to where it is extrapolated. A card's stress is Cauchy's."""
    strain, _, low, high = export(run).flow_curve.values()
    tau = METALS[metal](strain)
    true = tau * np.exp(-0.4 * tau / E)
    assert ((low <= true) & (true <= high))[strain > 0.002].all()
    return strain, (high - low) / true


@pytest.fixture(scope="module")
def bar(tmp_path_factory):
    u, force, solution = solved("swift", PSI_C)
    return calibrated(tmp_path_factory.mktemp("bar"), u, force), solution


def test_a_known_curve_comes_back_with_its_tail_and_its_break(bar):
    run, solution = bar
    found, known_to = run.summary["parameters"], run.summary["flow_curve"]["known_to"]
    strain, width = assert_holds_the_curve(run, "swift")
    assert known_to["measured"] == pytest.approx(0.11, abs=0.01) and width.max() < 0.07
    assert strain[-1] == pytest.approx(solution.crack_start.alpha, rel=0.05)
    assert run.summary["fit"][0]["rms"] < 0.003
    assert found["E"]["mean"] == pytest.approx(E, rel=0.02)
    assert found["psi_c"]["mean"] == pytest.approx(PSI_C, rel=0.04)
    assert run.summary["reduction_of_area"] == pytest.approx(
        solution.crack_start.reduction_of_area, abs=1.5
    )
    assert run.summary["whole_solve_equivalents"] < run.summary["fe_solves"]
    assert sum(run.summary["time_shares"].values()) == pytest.approx(1, abs=0.01)

    # The measured part counts once: the level is as sure as the section and the load cell.
    assert found["sigma_y"]["sd"] / found["sigma_y"]["mean"] == pytest.approx(0.008, rel=0.12)

    law = dict(run.summary["flow_curve"]["swift_voce"])
    assert law.pop("largest_error") < 0.01
    formula = run.study.material(run.best.values).changed(flow_curve=None, **law)
    assert formula.yield_stress(strain[20:]) == pytest.approx(
        METALS["swift"](strain[20:]), rel=0.02
    )
    assert "This Swift–Voce formula" in (run.folder / "report.html").read_text("utf-8")

    # sigma_y scales the curve, so the peak force with it.
    best = run.best.values
    answer = whatif(run.folder, {"sigma_y": 1.01 * best["sigma_y"]}, check=True).answer
    for each in (answer, answer.check):
        peak = each.outcomes["peak_force"].value
        assert peak == pytest.approx(1.01 * run.best.curves[0].force.max(), rel=1e-3)


@pytest.mark.slow
def test_the_other_studies_work_on_it(bar, tmp_path):
    run, _ = bar
    assert verify(run.folder).verification.passed
    of_yield = sensitivity(run.folder).total.sel(parameter="sigma_y")
    assert of_yield.sel(outcome="yield_force") > 0.98 and of_yield.sel(outcome="peak_force") > 0.8
    (tmp_path / "thick.toml").write_text(
        '[specimen]\nshape = "round_bar"\ndiameter = 10\nparallel_length = 60\ngauge_length = 50\n'
    )
    thick = predict(run.folder, tmp_path / "thick.toml").outcomes["peak_force"].value
    assert thick == pytest.approx(4 * run.best.curves[0].force.max(), rel=2e-3)

    # What is exported can be given back as a table.
    export(run, tmp_path / "out")
    text = (
        (run.folder / "study.toml")
        .read_text()
        .replace("measured = true", f"file = '{tmp_path}/out/flow_curve.csv'")
    )
    (run.folder / "own.toml").write_text(text)
    again, alpha = load_study(run.folder / "own.toml"), np.array([0.01, 0.1, 0.5])
    values = again.medians | {"sigma_y": again.flow.curve.stress[0]}
    assert again.material(values).yield_stress(alpha) == pytest.approx(
        run.study.material(run.best.values).yield_stress(alpha), rel=1e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("metal", ["gradual", "plateau", "voce"])
def test_other_curves_come_back(tmp_path, metal):
    run = calibrated(tmp_path, *solved(metal, 800)[:2])
    assert_holds_the_curve(run, metal)
    assert run.summary["fit"][0]["rms"] < 0.005


@pytest.mark.slow
def test_a_crosshead_gives_the_curve_and_leaves_the_modulus_open(tmp_path):
    u, force, _ = solved("swift", PSI_C)
    # The parallel length beyond the gauge stretches evenly until the neck, and then no more.
    u = u + 0.2 * np.minimum(u, u[force.argmax()]) + force / 15e3
    run = calibrated(tmp_path, u, force, "Crosshead", ending="broke")
    strain, _, low, high = export(run).flow_curve.values()
    assert (low + high)[strain > 0.005] / 2 == pytest.approx(
        METALS["swift"](strain[strain > 0.005]), rel=0.025
    )
    assert run.summary["identifiability"]["widths"]["E"] > 0.5
    assert run.summary["parameters"]["psi_c"]["mean"] == pytest.approx(PSI_C, rel=0.08)
    assert "cannot show Young's modulus" in verdict(run, "flow_curve")["answer"]


@pytest.mark.slow
def test_a_break_before_any_neck_gives_a_threshold_and_no_tail(tmp_path):
    # With the taper that `init` writes. Near the peak, twice that strains the middle 4% more.
    u, force, _ = solved("gradual", 110, taper=0.0005)
    run = calibrated(tmp_path, u, force, ending="broke")
    assert run.summary["parameters"]["psi_c"]["mean"] == pytest.approx(110, rel=0.02)
    assert run.summary["from_prior"] == ["tail_1", "tail_2", "tail_3"]
    assert "broke before it necked" in verdict(run, "record")["answer"]


@pytest.mark.parametrize("case", ["outside", pytest.param("taken off", marks=pytest.mark.slow)])
def test_a_record_that_cannot_show_the_break_gives_no_threshold(tmp_path, case):
    strain, stress = even("voce", end=0.075 if case == "outside" else 0.03)
    steps = (strain[-1] - strain[-2]) * (0.97 * (case == "outside")) ** np.arange(1, 201)
    then = (
        1 - 0.2 * np.linspace(0, 1, 200) ** 2 + 0.1 * np.linspace(0, 1, 200) * (case != "outside")
    )
    u, force = (
        np.append(strain, strain[-1] + np.cumsum(steps)),
        np.append(stress, stress[-1] * then),
    )
    run = calibrated(tmp_path, GAUGE * u, AREA * force)
    assert verdict(run, "record")["level"] == "bad" and case in verdict(run, "record")["answer"]
    assert run.summary["reduction_of_area"] is None
    assert run.summary["from_prior"] == ["tail_1", "tail_2", "tail_3", "psi_c", "zeta"]
    for name in run.summary["from_prior"]:
        scores = run.study.priors[name].score(run.draws[name])
        assert abs(scores.mean()) < 0.15 and scores.std() == pytest.approx(1, abs=0.1)
    assert "\npsi_c" not in digest(run.summary)
    with pytest.warns(StudyWarning, match="No record shows tail_1"):
        export(run)
