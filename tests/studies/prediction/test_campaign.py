"""The bundled campaign: HC on three bars, whose records came from a finer mesh and another law of
hardening, and the blind prediction of a fourth."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from fractune.fem import Loading, Stop, simulate
from fractune.fem.meshes.resolution import element_sizes
from fractune.studies import (
    InputError,
    StudyWarning,
    calibrate,
    export,
    load_record,
    open_source,
    predict,
    whatif,
    write_example,
)
from fractune.studies.inverse.observations.geometries import geometries_of
from fractune.studies.study.joining import joined_study
from fractune.surrogates import Curve

# One process calibrates for them all.
pytestmark = pytest.mark.xdist_group("campaign")


@pytest.fixture(scope="module")
def run(tmp_path_factory, executor):
    study = write_example("campaign", tmp_path_factory.mktemp("campaign"))
    return calibrate(study, study.with_name("run"), executor=executor)


def broke_at(run, name):
    return load_record(run.folder.with_name(f"bar-{name}.csv")).displacement[-1]


def test_three_bars_give_the_locus_that_made_them(run):
    assert run.trusted
    found = run.summary["parameters"]
    assert found["hc_c"]["q05"] < 0.11 < found["hc_c"]["q95"]
    assert found["eps_f"]["mean"] == pytest.approx(1.0, rel=0.12)
    assert "hc_a" in run.summary["identifiability"]["undetermined"]
    smooth, blunt, sharp = run.summary["locus"]
    assert 1 / 3 < smooth["triaxiality"] < blunt["triaxiality"] < sharp["triaxiality"]
    assert np.ptp(np.log([row["element_size"] for row in run.summary["locus"]])) < 0.15
    assert all(abs(row["breaks_at"]["error"]) < 0.1 for row in run.summary["held_out"])
    assert "Each geometry, as the others predict it" in (run.folder / "report.html").read_text()


def test_the_smooth_bar_necks_where_its_true_taper_makes_it(run):
    shift = run.summary["nuisances"]["neck_shift_1"]
    assert abs(shift["mean"]) < 2 * shift["sd"] < 0.4
    as_stored_by_0_2 = replace(run, summary=run.summary | {"nuisances": {}})
    assert "neck_shift" not in geometries_of(as_stored_by_0_2.study)[0].observation.nuisances


@pytest.mark.slow
def test_the_others_predict_where_a_bar_cracks(tmp_path):
    study = write_example("campaign", tmp_path)
    before, _, after = study.read_text().rpartition('ending = "broke"')
    study.write_text(f'{before}ending = "cracked"{after}')
    run = calibrate(study, tmp_path / "run")
    assert abs(run.summary["held_out"][-1]["cracks_at"]["error"]) < 0.1
    assert "Crack of" in (run.folder / "report.html").read_text("utf-8")


def test_they_predict_a_fourth_with_a_band_that_widens_away_from_them(run, executor):
    _, blunt, sharp = run.summary["locus"]
    source, beside = open_source(run.folder, executor=executor), run.folder.with_name
    result = predict(source, beside("R4.toml"), output=beside("R4"))
    end = result.outcomes["failure_displacement"]
    assert end.value == pytest.approx(broke_at(run, "R4"), rel=0.04)
    assert end.q05 < broke_at(run, "R4") < end.q95
    with (beside("R4") / "outcomes.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert row["covered"] == "True"
    assert blunt["triaxiality"] < float(row["triaxiality"]) < sharp["triaxiality"]

    # A wide sheet in plane strain has a Lode parameter that no round bar reaches.
    beside("wide.toml").write_text(
        '[specimen]\nshape = "dogbone"\nanalysis = "plane_strain"\nwidth = 8\nthickness = 1\n'
        "parallel_length = 20\nnotch_radius = 4\nnotch_depth = 2\n"
    )
    with pytest.warns(StudyWarning, match="but the calibration covered only triaxiality"):
        wide = predict(source, beside("wide.toml"))
    far = wide.outcomes["failure_displacement"]
    assert abs(wide.coverage.state.lode) < 0.2
    assert far.q95 / far.q05 > 1.2 * end.q95 / end.q05


@pytest.mark.slow
def test_the_band_of_a_sharp_notch_holds_the_break_of_a_metal_with_no_delay(run, executor):
    file = run.folder.with_name("sharp.toml")
    file.write_text(
        '[specimen]\nshape = "round_bar"\ndiameter = 6\nparallel_length = 36\ngauge_length = 30\n'
        "notch_radius = 0.1\nnotch_depth = 1\nnotch_angle = 45\n"
    )
    with pytest.warns(StudyWarning, match="after its damage starts"):
        found = predict(open_source(run.folder, executor=executor), file)
    end, study = found.outcomes["failure_displacement"], joined_study(run.study, file)
    at_once = study.material(run.best.values | {"zeta": 1e5})
    solved = simulate(study.specimen(), at_once, Loading(3, stop=Stop()))
    early = Curve(solved.displacement, solved.force).displacement_at(0.5)
    assert end.q05 < early < 0.85 * end.value


def test_whatif_answers_for_each_geometry(run, executor):
    source = open_source(run.folder, executor=executor)
    for which, name in ((None, "smooth"), (2, "R10"), ("R2", "R2"), ("bar-R2.csv", "R2")):
        answer = whatif(source, geometry=which).answer.outcomes["failure_displacement"]
        assert answer.value == pytest.approx(broke_at(run, name), rel=0.04)
    with pytest.raises(InputError, match=r"Choose from 1 \(bar-smooth.csv\); 2 \(bar-R10.csv\); 3"):
        whatif(source, geometry=4)


@pytest.mark.slow
def test_the_cards_keep_the_onset_in_place_on_a_mesh_twice_as_coarse(run, executor):
    beside = run.folder.with_name
    coarse = run.study.specimen(0.5, run.study.data[1])
    size = element_sizes(coarse.mesh)[0]
    with pytest.warns(StudyWarning):
        cards = export(
            run, beside("cards"), density=7850, element_size=size, deck=True, executor=executor
        )
    centre = {name: cards.parameters[name]["value"] for name in run.study.priors}
    best, factor = run.study.material(centre), cards.fracture.factor
    # The bars leave the last tail open, and a fifth or more of its draws steepen the hardening.
    assert np.mean(run.draws["tail_3"] > 1) > 0.2 and max(best.tail) <= 1
    own, other = (
        simulate(each, replace(best, zeta=1e-9), Loading(2))
        for each in (run.study.specimen(test=run.study.data[1]), coarse)
    )
    onsets = [
        np.interp(x * best.eps_f, s.onset, s.displacement) for x, s in ((1, own), (factor, other))
    ]
    assert factor < 0.97 and onsets[1] == pytest.approx(onsets[0], rel=0.03)
    assert {"specimen.inp", "specimen.k", "specimen.csv"} <= {
        p.name for p in beside("cards").iterdir()
    }
    with pytest.raises(InputError, match="no factor for 20 mm"):
        export(run, element_size=20, executor=executor)
    with pytest.raises(InputError, match="Add --thickness"):
        export(run, shell=True)
