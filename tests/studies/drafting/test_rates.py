"""Tests at several strain rates, from `init` to the study that it writes."""

import warnings
from dataclasses import replace

import numpy as np
import pytest
from tensile import lines, write

from fractune.studies import Dimensions, InputError, StudyWarning, init_study, load_study
from fractune.studies.study.repeats import repeats_of

SIZES = Dimensions(diameter=5, gauge_length=25, parallel_length=30)
AREA, C = SIZES.section, 0.015


def tested(path, rate, timed=False, end=0.3):
    """A bar whose flow stress grows as the rate to the power C. It ends at its break."""
    plastic = np.append(np.zeros(30), end * np.linspace(0.02, 1, 200) ** 2)
    stress = 900 * (0.01 + plastic) ** 0.15 / (1 + plastic) * (rate / 1e-3) ** C
    stress *= np.minimum(np.arange(len(plastic)) / 29, 1) * (
        1 - 8 * np.maximum(plastic - 0.17, 0) ** 2
    )
    strain = plastic + stress / 200e3
    columns = (25 * strain, AREA * stress, strain / rate)[: 2 + timed]
    heading = "extensometer (mm),force (N)" + ",time (s)" * timed
    return write(path, heading, lines(*columns))


tested.__test__ = False


def drafted(folder, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", StudyWarning)
        draft = init_study(folder, folder / "study.toml", dimensions=SIZES, **options)
        study = load_study(draft.path)
        assert not draft.blanks + draft.left_out
        return draft, study, repeats_of(study)


@pytest.mark.parametrize(
    ("names", "timed", "given"),
    [
        (("a_fast", "b_slow", "c_mid"), True, None),
        (("S_300ps", "S_0.001ps", "S_0.1ps"), False, None),
        (("S-300", "S-0.001", "S-0.1"), False, {"*": 300, "0.001": 1e-3, "0.1": "180 mm/min"}),
        (("S_hi", "S_lo", "S_mid"), False, {"hi": 300, "lo": 1e-3, "mid": 0.1}),
    ],
)
def test_three_rates_are_one_shape_and_three_sets_of_repeats(tmp_path, names, timed, given):
    names = [name[2:] if timed else name for name in names]
    for name, rate in zip(names, (300, 1e-3, 0.1), strict=True):
        for repeat in (1, 2):
            tested(tmp_path / f"{name}_{repeat}.csv", rate, timed)
    _, study, groups = drafted(tmp_path, strain_rates=given, model="HC")
    assert [(len(each.tests), each.outliers) for each in groups] == [(2, ())] * 3
    rates = [study.strain_rate(each.tests[0]) for each in groups]
    assert rates == pytest.approx([1e-3, 0.1, 300], rel=0.02)
    speeds = [study.loading(1.0, each.tests[0]).rate for each in groups]
    assert speeds == pytest.approx(30 * np.array(rates), rel=0.02)
    assert {"rate_0", "softening", "rate_adiabatic", "ductility_rate"} < study.priors.keys()
    assert C < study.priors["rate_C"].bounds[1] < 5 * C
    assert study.fixed["heating"] == 0.24
    # The flow curve is the slow tests' alone.
    assert study.fixed["rate_flow"] == pytest.approx(1e-3, rel=0.02)
    true = study.material(study.medians | {"sigma_y": study.flow.curve.stress[0]})
    assert true.yield_stress(np.log(1.1)) == pytest.approx(900 * 0.11**0.15, rel=0.005)


def test_slow_rates_need_no_heating_and_two_cannot_place_rate_0(tmp_path):
    tested(tmp_path / "a_1e-5ps.csv", 1e-5)
    tested(tmp_path / "a_1e-3ps.csv", 1e-3)
    tested(tmp_path / "a.csv", 1e-5)
    draft, study, groups = drafted(tmp_path, hardening="formula")
    assert "strain_rate: not known for a, so taken as 1e-05 /s" in draft.assumptions
    assert [len(each.tests) for each in groups] == [2, 1]
    assert (study.fixed["rate_0"], study.fixed["rate_flow"]) == (1e-6, 1e-5)
    assert "rate_C" in study.priors and not study.has("heating")


def test_one_rate_leaves_the_study_as_it_was(tmp_path):
    tested(tmp_path / "a_1.csv", 1e-3, timed=True)
    tested(tmp_path / "a_2.csv", 1.3e-3, timed=True)
    draft, study, groups = drafted(tmp_path)
    assert len(groups) == 1 and not study.is_timed and study.loading(1.0).rate == 1
    assert "rate" not in draft.path.read_text().replace(str(tmp_path), "")


@pytest.mark.parametrize(
    ("law", "factor"),
    [("0.01", (1 + 0.01 * np.log(100001)) / (1 + 0.01 * np.log(2))), ("0.001:2,100:2.4", 1.2)],
)
def test_a_users_own_law_is_relative_to_the_tested_rate(tmp_path, fractune, law, factor):
    file, path = tested(tmp_path / "a.csv", 1e-3), tmp_path / "a.toml"
    sizes = "--diameter", 5, "--gauge-length", 25
    status, said = fractune("init", file, *sizes, "-o", path, "--rate-law", law)
    assert status == 0 and "so taken as 0.001 /s" in said
    study = load_study(path)
    found = study.material(study.medians).rate_factor(np.array([1e-3, 100]))
    assert found == pytest.approx([1, factor], rel=1e-6)


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--rate-law", "fast", "give a coefficient"),
        ("--rate-law", "-1", "Most metals"),
        ("--rate-law", "1:1.1,2:1", "must not fall"),
        ("--strain-rate", "a=0", "no strain rate"),
        ("--strain-rate", "5 knots", "no strain rate"),
        ("--strain-rate", "b=1", "no test matches 'b'"),
    ],
)
def test_faulty_options_are_refused(tmp_path, fractune, option, value, message):
    file, path = tested(tmp_path / "a.csv", 1e-3), tmp_path / "a.toml"
    status, said = fractune("init", file, "--diameter", 5, "-o", path, f"{option}={value}")
    assert status == 2 and message in said and not path.exists()


@pytest.mark.filterwarnings("ignore:.*differs from")
def test_a_study_says_what_its_rates_lack(tmp_path):
    tested(tmp_path / "a_0.001ps.csv", 1e-3)
    tested(tmp_path / "a_100ps.csv", 100)
    draft, study, _ = drafted(tmp_path)
    text = draft.path.read_text().splitlines()

    def without(*starts, more=""):
        kept = "\n".join(line for line in text if not line.startswith(starts))
        draft.path.write_text(kept.replace("strain_rate = 0.001", more or "strain_rate = 0.001"))
        return load_study(draft.path)

    with pytest.raises(InputError, match=r"this test's is not known"):
        without("strain_rate = 100")
    with pytest.raises(InputError, match="nothing warms"):
        without("heating")
    with pytest.warns(StudyWarning, match="no rate law"):
        without("rate_C", "heating", "softening")
    with pytest.warns(StudyWarning, match="counts twice"):
        without(more="strain_rate = 1")
    with pytest.warns(StudyWarning, match="differs from"):
        assert len(repeats_of(replace(study, by_rate=False))) == 1


@pytest.mark.filterwarnings("ignore:.*(refractory|differs from)")
def test_the_real_series_is_one_shape(real_data, tmp_path):
    draft = init_study(
        real_data / "rates",
        tmp_path / "study.toml",
        dimensions=Dimensions(diameter=3.19, gauge_length=6.35),
        strain_rates={rate: rate for rate in ("0.0001", "0.01", "1800", "3600")},
    )
    assert not draft.blanks + draft.left_out
    study = load_study(draft.path)
    assert [len(each.tests) for each in repeats_of(study)] == [3] * 4
    # The repeats start to yield at very different stresses, and the prior holds their mean.
    low, high = study.priors["sigma_y"].bounds
    assert 1.1 * low < study.flow.curve.stress[0] < high / 1.1
