"""Keys for directions, strain rates and outlines, as a user gets them wrong."""

import numpy as np
import pytest

from fractune.studies import InputError, StudyWarning, build_study, open_source, simulate, whatif
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.studies.study.joining import joined_study

STRIP = {"shape": "dogbone", "width": 4, "thickness": 1, "parallel_length": 10, "gauge_length": 8}
OUTLINE = {"shape": "outline", "thickness": 1, "outline": [[0, 0], [6, 0], [6, 20], [0, 20]]}
METAL = {"E": 70e3, "nu": 0.3, "eps_f": 0.1, "hc_a": 1.5, "hc_c": 0.05, "zeta": 30, "l_f": 2.4}
FORMULA = {"sigma_y": 250, "H": 600}
TABLE = [[0, 1], [1, 1.1]]


@pytest.fixture
def build(tmp_path):
    u = np.linspace(0, 0.8, 300)
    force = 4 * np.minimum(70e3 * u / 8, 250 + 80 * -np.expm1(-4 * u))
    header = "Extensometer (mm),Force (N)"
    np.savetxt(tmp_path / "a.csv", np.c_[u, force], delimiter=",", header=header, comments="")

    def build(parameters=FORMULA, specimen=STRIP, tests=({},), **tables):
        data = [{"file": "a.csv"} | keys for keys in tests]
        tables |= {"specimen": specimen, "parameters": METAL | parameters, "data": data}
        return build_study("HC", folder=tmp_path, **tables)

    return build


def metal(**values):
    return {"parameters": FORMULA | values, "tests": [{"strain_rate": 1.0}]}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (metal(yield_exponent=8, yield_biaxial=1.9), "parameters: no yield surface"),
        (metal(ductility_90=85), "ductility_90: .*no percentage"),
        (metal(ductility_45="sigma_y"), "ductility_45: no metal has 250"),
        (metal(heating=240, softening=1e-3), "heating: .*K/MPa"),
        (metal(rate_table=TABLE), "rate_table: this belongs at the top"),
        ({"tests": [{"rate_table": TABLE}]}, "rate_table: this belongs at the top"),
        ({"specimen": STRIP | {"damage": False}}, "damage: this belongs at the top"),
        (metal() | {"rate_table": TABLE[::-1]}, "rate_table: .*sorted by the rate"),
        (metal() | {"rate_table": [1, 2]}, r"rate_table\[1\]: this must be a list"),
        (metal() | {"rate_table": [[0, 1, 2]]}, "must have 2 values"),
        ({"tests": [{"strain_rate": 1.0, "speed": 2.0}]}, "speed: .*not both"),
        ({"tests": [{"strain_rate": True}]}, "strain_rate: this must be a valid number"),
        ({"loading": {"rate": 1, "strain_rate": 2}}, "loading.rate: .*not both"),
        ({"tests": [{"name": "a\n*END"}]}, "name: a name must be one line"),
        ({"tests": [{"name": " "}]}, "name: a name must be one line"),
        ({"specimen": STRIP | {"graded": True}}, "graded: this needs a crack_size"),
        ({"specimen": OUTLINE | {"units": "in"}}, "units: units is only for a drawing"),
        (
            metal(r_0=0.8) | {"tests": [{"specimen": {"symmetry": True}, "direction": 45.0}]},
            r"data\[1\].specimen: at 45°",
        ),
    ],
)
def test_a_fault_is_named_with_its_place_before_any_solve(build, tables, words):
    with pytest.raises(InputError, match=words):
        build(**tables)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (metal(rate_0=[0.1, 1]), "rate_0: without rate_C"),
        (metal(heating=0.24), "heating: without softening"),
        ({"tests": [{"direction": "RD"}, {"direction": "TD"}]}, "the same in every direction"),
    ],
)
def test_a_key_without_effect_is_warned_of(build, tables, words):
    with pytest.warns(StudyWarning, match=words):
        build(**tables)


def test_nearby_directions_are_no_repeats(build):
    study = build(FORMULA | {"r_0": 0.8}, tests=[{"direction": x} for x in (88.0, 90.0, "TD")])
    assert [len(each.records) for each in geometries_of(study)] == [1, 2]


def test_a_new_specimen_takes_the_studys_strain_rate(build, tmp_path):
    study = build(FORMULA | {"rate_C": 0.01}, tests=(), loading={"strain_rate": 50})
    (tmp_path / "new.toml").write_text('[specimen]\nshape = "notched"')
    assert joined_study(study, tmp_path / "new.toml").strain_rate() == 50


@pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning")
@pytest.mark.parametrize("values", [{"rate_C": 0.03}, {"r_45": 2.0}, {"ductility_45": 0.6}])
def test_setting_a_property_that_the_study_lacks_is_as_writing_it_there(build, executor, values):
    """The speed of the grips, the rate of the flow curve and the mirrors all depend on it."""
    direction = 0.0 if "rate_C" in values else 45.0
    tables = {"tests": [{"strain_rate": 0.01}], "specimen": STRIP | {"direction": direction}}
    tables |= {
        "flow_curve": {"measured": True} if "rate_C" in values else {"rows": [[0, 250], [1, 850]]}
    }
    plain, written = build({}, **tables), build(values, **tables)
    expected = simulate(written)
    assert simulate(plain, values=values).force == pytest.approx(expected.force)
    curve = whatif(open_source(plain, executor=executor), values).answer.curve
    assert curve.force.max() == pytest.approx(expected.force.max(), rel=2e-3)
    assert curve.displacement[-1] == pytest.approx(expected.displacement[-1], rel=0.02)
