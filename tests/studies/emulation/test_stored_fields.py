import numpy as np

from fractune.fem import Controls, simulate
from fractune.studies import field_surrogate
from fractune.surrogates.fields import at_stage


def test_a_rom_has_no_damage_before_the_onset(source):
    rom, model = field_surrogate(source), source.model()
    point = np.array(list(source.centre.values()))
    at = at_stage(rom.curves.predict(point[None]), np.array([1.5])).displacement[0]
    loading = source.study.loading(displacement=float(at))
    solved = simulate(model.specimen, model.material(source.centre), loading, Controls(frames=1))
    assert not solved.frames[0].d.any() and not rom.predict(point, 1.5, "d")[0].any()
    np.testing.assert_allclose(rom.predict(point, 1.5, "alpha")[0], solved.frames[0].alpha, 0.03)
