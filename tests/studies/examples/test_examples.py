"""The paper's examples, as `fractune example` writes them."""

import tomllib
import warnings

import numpy as np
import pytest

from fractune.studies import StudyWarning, load_study, write_example

# The paper's numbers of elements.
ELEMENTS = {"notched": 21_598, "fibres": 17_038, "dogbone": 3_230, "sandia": 17_980}
FILES = {"M1": "M1.toml", "M2": "study.toml", "M3": "M3.toml"}


@pytest.mark.parametrize("name", ELEMENTS)
def test_each_model_is_fitted_to_one_simulated_record_at_both_resolutions(name, tmp_path):
    folder = write_example(name, tmp_path).parent
    for place in (folder, folder / "paper"):
        studies = {model: load_study(place / file, check=False) for model, file in FILES.items()}
        assert [study.model for study in studies.values()] == list(FILES)
        (record,) = {study.data[0].file for study in studies.values()}
        assert record.read_text().startswith("SIMULATED")
        assert np.ptp(studies["M2"].record(studies["M2"].data[0]).force) > 2000
    for file in FILES.values():
        quick, fine = (tomllib.loads((p / file).read_text()) for p in (folder, folder / "paper"))
        assert {key for key in quick if quick[key] != fine.get(key)} <= {
            "specimen",
            "loading",
            "data",
        }
        assert fine["specimen"] == tomllib.loads((folder / "paper/M1.toml").read_text())["specimen"]


@pytest.mark.slow
@pytest.mark.parametrize("name", ELEMENTS)
def test_the_fine_studies_have_about_the_papers_elements(name, tmp_path):
    study = load_study(write_example(name, tmp_path).parent / "paper/study.toml")
    assert len(study.specimen().mesh.cells) == pytest.approx(ELEMENTS[name], rel=0.15)


def test_a_notch_explains_a_steep_slope_but_not_a_wrong_section(tmp_path):
    path = write_example("campaign", tmp_path)
    with warnings.catch_warnings(action="error", category=StudyWarning):
        load_study(path)
    narrow = path.read_text().replace("diameter = 10", "diameter = 7.5")
    path.write_text(narrow.replace("notch_depth = 2", "notch_depth = 1.5"))
    with pytest.warns(StudyWarning, match="bar-R.*Young's modulus"):
        load_study(path)
