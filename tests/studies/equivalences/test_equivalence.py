import csv

import numpy as np
import pytest
from analytic_bar import TRUTH, Direct, bar

from fractune.mcmc import LogUniform, Uniform
from fractune.studies import InputError, equivalence, open_source
from fractune.studies.equivalences.matching import Goal, match
from fractune.studies.inverse.emulator.ledger import Ledger
from fractune.surrogates import Curve
from fractune.surrogates.batches import stacked


def test_a_model_mapped_onto_itself_returns_its_own_parameters(source, tmp_path):
    result = equivalence(source, "psi_c", [10, 16], to=["M2"], output=tmp_path)
    for found in result.matches["M2"]:
        assert found.values["psi_c"] == pytest.approx(found.value, rel=0.01)
        assert found.values["zeta"] == pytest.approx(2, rel=0.05)
        assert found.intervals["zeta"][0] < 2 < found.intervals["zeta"][1]
        assert found.misfit < 0.002 and found.verdict == "unique"
    rows = list(csv.DictReader((tmp_path / "equivalence.csv").read_text().splitlines()))
    assert [row["M2_psi_c"] for row in rows] == ["10", "16"]
    assert "| M2 psi_c | M2 psi_c | M2 zeta |" in (tmp_path / "equivalence.md").read_text()
    assert r"M2 psi\_c &" in (tmp_path / "equivalence.tex").read_text()


@pytest.mark.slow
def test_hc_and_m2_match_each_other_in_a_smooth_bar(source, study, executor):
    (there,) = equivalence(source, "psi_c", [14], to=["HC"]).matches["HC"]
    # psi_c = 14 is the work up to a plastic strain of 0.038, at a yield stress of 325 and H = 1000.
    assert there.misfit < 0.005 and there.values["eps_f"] == pytest.approx(0.038, rel=0.06)
    values = "\n".join(f"{name} = {x}" for name, x in there.values.items())
    text = study.read_text().replace("M2", "HC").replace("psi_c = [8, 20]\nzeta = 2", values)
    study.with_name("hc.toml").write_text(text)
    hc = open_source(study.with_name("hc.toml"), executor=executor)
    (back,) = equivalence(hc, "eps_f", [there.values["eps_f"]], to=["M2"]).matches["M2"]
    assert back.values["psi_c"] == pytest.approx(14, rel=0.03)


def test_a_match_that_does_not_exist_is_called_so(source):
    within = {"psi_c": (2, 4), "zeta": 2}
    (found,) = equivalence(source, "psi_c", [16], to=["M2"], within=within).matches["M2"]
    assert found.verdict == "no match; range ends for psi_c"
    assert found.failure_error < -0.3


def test_a_ridge_shows_in_the_intervals():
    def product(values):
        return bar(TRUTH | {"psi_c": values["a"] * values["b"]})

    priors = {"a": LogUniform(2, 5), "b": Uniform(1.5, 3)}
    ledger = Ledger(priors, [Direct(product)], "chaos")
    (closest,) = match(ledger, [Curve(*bar(TRUTH))], 1, "matching")
    np.testing.assert_allclose(closest.rivals.prod(axis=1), TRUTH["psi_c"], rtol=0.02)
    a = closest.rivals[:, 0]
    assert (a.min(), a.max()) == pytest.approx((7 / 3, 7 / 1.5), rel=0.05)


@pytest.mark.parametrize("floor", [0.5, 0.3])
def test_the_closest_of_a_model_that_cannot_match_is_that_of_a_scan(floor):
    def cliff(values):
        u, force = bar(TRUTH | {"psi_c": 1e9})
        whole = Curve(u, force).up_to(values["end"])
        return np.append(whole.displacement, 1.001 * values["end"]), np.append(whole.force, 0)

    goal, ends = Curve(*bar(TRUTH)), np.linspace(0.8, 2.4, 400)
    scan = stacked([Curve(*cliff({"end": end})).down_to(0.5) for end in ends])
    misfits = Goal.of(goal).misfit(scan)
    ledger = Ledger({"end": Uniform(0.5, 3.5)}, [Direct(cliff, floor=floor)], "chaos")
    (closest,) = match(ledger, [goal], 1, "matching")
    assert closest.misfit == pytest.approx(misfits.min(), rel=0.05)
    assert closest.rivals.min() <= ends[misfits.argmin()] <= closest.rivals.max()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"to": ["M4"]}, "no model 'M4'"),
        ({"to": ["M1"], "within": {"w_0": (1, 2)}}, "not a parameter of M1"),
        ({"within": {"w_0": (2, 1)}}, "reversed"),
        ({"within": {"w_0": (-1, 1)}}, "must be above 0"),
        ({"to": ["M1"], "within": {"G_c": 1, "alpha_crit": 0.1}}, "Leave one free"),
    ],
)
def test_bad_input_is_named(source, options, words):
    with pytest.raises(InputError, match=words):
        equivalence(source, "psi_c", [10], **options)
