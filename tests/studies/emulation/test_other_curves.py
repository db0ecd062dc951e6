"""Full solves whose curves lack a stage go through the surrogates of the curve and the fields."""

import numpy as np
import pytest

from fractune.fem import Controls, simulate
from fractune.studies import field_surrogate, open_source, whatif
from fractune.surrogates.fields import LAST_STAGE

BAR = """
[calibration]
regressor = "chaos"
[specimen]
shape = "round_bar"
diameter = 4
parallel_length = 8
notch_radius = 2
notch_depth = 0.5
element_size = 1
"""
STUDIES = {
    "no yield": 'model = "AT2"{}[parameters]\nE = [6e4, 8e4]\nnu = 0.3\nG_c = [1, 3]\nl_f = 2',
    "no break": 'model = "M2"\ndamage = false{}[loading]\ndisplacement = 0.2\n'
    "[parameters]\nE = 7e4\nnu = 0.3\nsigma_y = [250, 400]\nH = [0, 2000]",
}


@pytest.mark.parametrize("kind", STUDIES)
def test_curve_and_fields_match_a_full_solve(kind, executor, tmp_path):
    (tmp_path / "bar.toml").write_text(STUDIES[kind].format(BAR))
    source = open_source(tmp_path / "bar.toml", executor=executor)
    answer = whatif(source, check=True).answer
    for name, estimate in answer.outcomes.items():
        true = answer.check.outcomes[name].value
        assert estimate.value == pytest.approx(true, rel=0.01, nan_ok=True)
    assert np.isnan(answer.outcomes["failure_displacement"].value) == (kind == "no break")
    model, rom = source.model(), field_surrogate(source)
    material = model.material(source.centre)
    (last,) = simulate(model.specimen, material, model.loading, Controls(frames=1)).frames
    for name in ("u", "d", "alpha"):
        found = rom.predict(np.array(list(source.centre.values())), LAST_STAGE, name)[0]
        true = getattr(last, name)
        assert np.linalg.norm(found - true) <= 0.05 * np.linalg.norm(true) + 1e-12
