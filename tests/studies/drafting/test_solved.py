"""Which tests of a large campaign `init` has solved, and what it says of them."""

import tomllib

import pytest
from delivered import smooth
from tensile import lines, write

from fractune.studies import Dimensions, init_study

SHEET, BAR = Dimensions(None, 10, 1.5, 30, 36), Dimensions(4.37, gauge_length=30)
# The factors on the smooth specimen's displacement and force.
SHAPES = {"UT": (1, 1), "CH": (0.2, 0.6), "SH": (0.3, 0.2), "B": (0.95, 1.2)}
SHAPES |= {f"R{radius}": (0.1 + radius / 100, 0.7) for radius in (2, 6, 10, 25, 40)}


def drafted(folder, names, sizes=SHEET, above=(), slopes=(), **options):
    for name, slope in zip(names.split(), [*slopes, *[1] * 99], strict=False):
        u, force, _ = smooth(rows=60)
        stretch, strength = SHAPES[name.split("_")[0]]
        u = stretch * (u + (1 / slope - 1) * force * u[1] / force[1])
        write(
            folder / f"{name}.csv", *above, "Extensometer (mm),Load (N)", lines(u, strength * force)
        )
    draft = init_study(folder, folder / "s.toml", dimensions=sizes, **{"model": "HC"} | options)
    study = tomllib.loads(draft.path.read_text("utf-8"))
    return draft, study, {test["name"] for test in study["data"] if test.get("fit", True)}


@pytest.mark.parametrize(
    ("solved", "others"),
    [
        ("UT_RD CH_RD SH_RD R6_RD R6_TD", "UT_TD CH_TD SH_TD R6_DD R2_RD R2_TD R10_RD R25_RD"),
        ("UT_RD R2_RD R10_RD R10_TD R40_RD", "R2_TD R6_RD R25_RD"),
        ("UT_RD UT_TD CH_RD SH_DD", "UT_DD CH_DD"),
        ("UT_RD CH_RD CH_TD SH_RD", "UT_TD SH_TD"),
    ],
)
def test_each_kind_of_shape_is_solved_once_and_one_shape_across(solved, others, tmp_path):
    _, study, found = drafted(tmp_path, f"{solved} {others}")
    assert found == set(solved.split()) and "ductility_90" in study["parameters"]
    assert len(study["data"]) == len(f"{solved} {others}".split())


def test_more_tests_are_solved_on_request(tmp_path):
    draft, study, found = drafted(tmp_path, "UT_RD R6_RD R6_DD R6_TD UT_TD", fit="*_DD")
    assert found == {"UT_RD", "R6_RD", "R6_DD", "R6_TD"} and "ductility_45" in study["parameters"]
    assert draft.overview.splitlines()[1].split()[:4] == ["UT", "smooth", "0°", "90°"]


def test_a_test_that_breaks_across_before_it_necks_gives_the_ductility(tmp_path):
    u, force, _ = smooth("TD", rows=60)
    write(tmp_path / "UT_TD.csv", "Extensometer (mm),Load (N)", lines(u[:-12], force[:-12]))
    study = drafted(tmp_path, "UT_RD")[1]
    assert study["data"][1]["ending"] == "broke" and "ductility_90" in study["parameters"]


def test_every_round_bar_is_solved(tmp_path):
    names = "UT_RD UT_TD R2_RD R6_RD R10_RD R25_RD R25_TD"
    assert drafted(tmp_path, names, BAR)[2] == set(names.split())


def test_a_second_metal_and_a_model_with_no_locus_are_pointed_out(tmp_path):
    said = "\n".join(drafted(tmp_path, "UT_RD B_RD R6_RD", model="M2")[0].assumptions)
    assert "the tests of B stretch about as far" in said and "--model HC" in said


def test_the_modulus_is_that_of_all_repeats(tmp_path):
    draft, study, _ = drafted(tmp_path, "UT_RD_1 UT_RD_2 UT_RD_3 UT_TD_1", slopes=(0.55, 1, 1.05))
    low, high = study["parameters"]["E"]
    assert low < 0.56 * 205e3 < 1.2 * 205e3 < high
    assert any("the repeats' slopes range" in note for note in draft.assumptions)
    assert not any("by its modulus" in note for note in draft.assumptions)


def test_every_shape_is_read_from_the_smooth_ones_kind_of_column(tmp_path):
    for name in ("UT_1", "R6_1"):
        u, force = (k * x for k, x in zip(SHAPES[name[:-2]], smooth(rows=60), strict=False))
        rows = lines(1.3 * u + force / 2e4, force, u / 0.3)
        write(tmp_path / f"{name}.csv", "Extension (mm),Load (N),Strain 1 (%)", rows)
    study = tomllib.loads(
        init_study(tmp_path, tmp_path / "s.toml", dimensions=SHEET).path.read_text()
    )
    assert [(t["displacement"], t["channel"]) for t in study["data"]] == [(3, "extensometer")] * 2
