"""An answer does not depend on what was asked of the run before."""

import math
import shutil

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fractune.studies import open_source, predict, sensitivity, whatif

pytestmark = pytest.mark.filterwarnings("ignore::fractune.studies.errors.StudyWarning")

PATHS = [(0.1,), (0.25,), (3.0,), (-0.1,), (-0.25,), (0.1, 0.09), (0.1, -0.1), None]
VALUES = [{}, {"psi_c": 9.0}, {"sigma_y": 301.0}, {"sigma_y": 380.0}, {"E": 60e3}]
QUESTIONS = [*(("predict", path) for path in PATHS), *(("whatif", x) for x in VALUES)]


@pytest.fixture(scope="module")
def copy(run, executor, tmp_path_factory):
    """Makes a copy of the run as its calibration left it."""

    def fresh():
        folder = tmp_path_factory.mktemp("copy") / "run"
        shutil.copytree(run.with_name("as-calibrated"), folder)
        return open_source(folder, executor=executor)

    return fresh


def curves(source, number):
    """The curve and the band that answer one of the questions."""
    kind, argument = QUESTIONS[number]
    found = predict(source, displacement=argument) if kind == "predict" else None
    found = found or whatif(source, argument).answer
    band = [found.band.q05, found.band.q95] if found.band else []
    return np.concatenate([found.curve.displacement, found.curve.force, *band])


@pytest.fixture(scope="module")
def first_answers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fractune.studies.prediction.bands.CYCLIC_SOLVES", 4)  # To be quick.
        yield {}


@settings(max_examples=5)
@given(st.lists(st.integers(0, len(QUESTIONS) - 1), min_size=2, max_size=4))
@example([5, 6, 3])
@example([2, 1, 0, 7])
def test_any_sequence_of_questions_gets_the_answers_of_a_fresh_copy(copy, first_answers, numbers):
    source = copy()
    for place, number in enumerate(numbers):
        answer = curves(source, number)
        if number not in first_answers:
            first_answers[number] = curves(copy(), number) if place else answer
        np.testing.assert_allclose(answer, first_answers[number], rtol=1e-9)


def test_a_surrogate_over_the_prior_changes_no_later_answer(copy):
    source, asked = copy(), len(PATHS) + VALUES.index({"psi_c": 9.0})
    before = curves(source, asked)
    sensitivity(source)
    np.testing.assert_array_equal(curves(source, asked), before)


@pytest.mark.parametrize("end", [0.1, -0.1])
def test_a_short_path_has_the_force_and_the_work_of_the_closed_form(copy, end):
    source = copy()
    found, sigma_y, area = predict(source, displacement=end), source.centre["sigma_y"], 4 * math.pi
    stress = (sigma_y + 1000 * 0.1 / 8) / (1 + 1000 / 70000)
    assert found.curve.displacement[-1] == pytest.approx(end)
    assert found.curve.force[-1] == pytest.approx(math.copysign(area * stress, end), rel=0.005)
    assert found.coverage is None
    if end > 0:
        knee = 8 * sigma_y / 70000
        work = area * (sigma_y * knee + (sigma_y + stress) * (0.1 - knee)) / 2
        assert found.outcomes["work"].value == pytest.approx(work, rel=0.005)
        assert 0.97 * work < found.outcomes["work"].q05 < found.outcomes["work"].q95 < 1.03 * work


def test_a_stored_solve_is_cut_and_not_solved_again(copy):
    source = copy()
    with source.solving(source.model()) as model:
        (whole,) = model.solve([source.centre])
    count = len(list(source.folder.glob("solves/*/*")))
    (cut,) = source.solve([source.centre], stretch=0.2)
    assert len(list(source.folder.glob("solves/*/*"))) == count
    assert cut.displacement[-1] == pytest.approx(0.2 * model.loading.path[-1])
    assert cut.force == pytest.approx(np.interp(cut.displacement, whole.displacement, whole.force))
