"""`init` on several files, and what a test's own specimen takes from the study's."""

import numpy as np
import pytest
from tensile import FORCE, U, lines, write

from fractune.studies import Dimensions, InputError, init_study, load_study
from fractune.studies.inverse.observations.geometries import geometries_of

SHEET = Dimensions(None, 10, 2, 25, 30)
HOLE = 'shape = "plate_with_hole", width = 12, length = 30, hole_radius = 3, gauge_length = 25'


def record(path, stretch=1.0, strength=1.0, preamble=()):
    rows = lines(np.minimum(U, 0.05) + stretch * np.maximum(U - 0.05, 0), strength * FORCE)
    return write(path, list(preamble), "extensometer (mm),force (N)", rows)


def test_repeats_are_grouped_and_each_other_shape_gets_a_table(tmp_path, fractune):
    cases = {
        "s-R6-1": (0.30, 0.9),
        "s-1": (1, 1),
        "s-R6-2": (0.31, 0.91),
        "s-R7-1": (0.31, 0.9),
        "s-2": (0.95, 1.01),
    }
    files = [record(tmp_path / f"{name}.csv", *case) for name, case in cases.items()]
    sizes = "--width", 10, "--thickness", 2, "--gauge-length", 25, "--parallel-length", 30
    status, said = fractune("init", *files, *sizes, "--model", "HC", "-o", tmp_path / "s.toml")
    assert status == 0 and "Fill in: [specimens.R6], [specimens.R7]" in said
    status, said = fractune("calibrate", tmp_path / "s.toml", "-o", tmp_path / "run")
    assert status == 2 and "specimens.R6.width: fill in width, parallel_length" in said
    text = (tmp_path / "s.toml").read_text()
    sizes = {"width": 12, "parallel_length": 30, "gauge_length": 25, "notch_depth": 1.5}
    for key, size in sizes.items():
        text = text.replace(f'{key} = "?"', f"{key} = {size}")
    for radius in (6, 7):
        text = text.replace('notch_radius = "?"', f"notch_radius = {radius}", 1)
    (tmp_path / "s.toml").write_text(text)
    study = load_study(tmp_path / "s.toml", check=False)
    names = [[r.path.stem for r in each.records] for each in geometries_of(study)]
    assert names == [["s-1", "s-2"], ["s-R6-1", "s-R6-2"], ["s-R7-1"]]
    assert len(study.flow.tests) == 2


def test_repeats_keep_the_sizes_that_their_files_state(tmp_path):
    files = [
        record(tmp_path / f"bar{i}.csv", preamble=[f"Diameter,{d},mm", "Gauge length,25,mm"])
        for i, d in enumerate((5, 5.04))
    ]
    draft = init_study(files, tmp_path / "s.toml")
    study = load_study(draft.path, check=False)
    assert [study.specimen_table(test)["diameter"] for test in study.data] == [5, 5.04]
    assert not draft.blanks and len(geometries_of(study)) == 1
    with pytest.raises(InputError, match="named twice"):
        init_study([files[0], files[0]], tmp_path / "t.toml")


def appended(tmp_path, specimen, more=""):
    path = tmp_path / "s.toml"
    path.unlink(missing_ok=True)
    init_study(record(tmp_path / "smooth.csv"), path, model="HC", dimensions=SHEET)
    record(tmp_path / "other.csv", 0.3, 0.6)
    path.write_text(
        f'{path.read_text()}[[data]]\nfile = "other.csv"\nspecimen = {specimen}\n{more}'
    )
    return load_study(path, check=False)


def test_an_appended_shape_is_meshed_as_the_smooth_one_is(tmp_path):
    study = appended(tmp_path, f"{{ {HOLE} }}")
    smooth, holed = (study.specimen(test=test) for test in study.data)
    assert (holed.analysis, holed.kinematics) == ("3d", "finite")
    assert [np.unique(s.mesh.points[:, 2]).tolist() for s in (smooth, holed)] == [[0, 0.5, 1]] * 2


def test_a_small_section_refines_every_geometry(tmp_path):
    study = appended(tmp_path, "{ notch_radius = 2, notch_depth = 3.8 }")
    assert study.crack_size == pytest.approx(0.4)
    assert np.diff(np.unique(study.specimen().mesh.points[:, 2])).max() < 0.4


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("", r"no \[specimens.R6\] table"),
        ("[specimens.r6]\nwidth = 9", "Did you mean r6"),
        ("[specimens.R6]", "specimens.R6: this is empty"),
        ("[specimens.R6]\nwidth = 9\n[specimens.R2]\nwidth = 8", "no test names it"),
        ("[specimens.R6]\nwidht = 9", r"line \d+, specimens.R6.widht: unknown key"),
    ],
)
def test_a_fault_in_a_named_specimen_is_placed(more, message, tmp_path):
    with pytest.raises(InputError, match=message):
        appended(tmp_path, '"R6"', more)
