from dataclasses import replace
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from fractune.fem.output import write_fields
from fractune.fem.pictures import View, field_figure
from fractune.fem.shapes import Dogbone, RoundBar
from fractune.fem.solution import Frame, Solution


def fields(points, cells):
    """Fields with the symmetry of a tensile specimen, as functions of position."""
    x, y, z = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))[cells].mean(axis=1).T
    stress = np.column_stack([x * x, y * y, z * z, x * y, y * z, x * z])
    return 0.1 * points, np.exp(-(points[:, 1] ** 2) / 9), y * y, stress


def frame_of(specimen, step=0):
    return Frame(step, 1.0, 1.0, *fields(specimen.mesh.points, specimen.mesh.cells))


@pytest.mark.parametrize("analysis", ["plane_stress", "3d"])
def test_the_series_holds_the_whole_specimen_in_rising_time(tmp_path, analysis):
    specimen = Dogbone(6, 2, 20).build(1.0, analysis)
    path = np.array([0, 2.0, 0.5, 0.5, 3.0])
    frames = tuple(frame_of(specimen, step) for step in range(5))
    solution = Solution(path, path, path, "finished", frames=frames)
    write_fields(specimen, replace(solution, frames=frames + frames), tmp_path)
    entries = ElementTree.parse(write_fields(specimen, solution, tmp_path)).findall("*/DataSet")
    times = [float(entry.get("timestep")) for entry in entries]
    assert times == pytest.approx([0, 2, 3.5, 3.5, 6], abs=1e-4) and len(set(times)) == 5
    assert len(list((tmp_path / "fields").iterdir())) == 5
    read = meshio.read(tmp_path / entries[-1].get("file"))
    assert np.ptp(read.points, axis=0)[:2] == pytest.approx([6.012, 20])
    written = [*read.point_data.values(), read.cell_data["alpha"][0], read.cell_data["stress"][0]]
    for found, expected in zip(written, fields(read.points, read.cells[0].data), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-12)
    # That stress is uniaxial along the position vector.
    np.testing.assert_allclose(read.cell_data["von_mises"][0], written[3][:, :3].sum(axis=1))


@pytest.mark.parametrize("analysis", RoundBar.analyses)
def test_the_picture_is_red_at_the_crack_and_blue_at_both_ends(analysis):
    specimen = RoundBar(5, 30).build(0.6, analysis)
    figure = field_figure(specimen, frame_of(specimen))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1].astype(int)

    def redness(x, y):
        column, row = figure.axes[0].transData.transform((x, y)).astype(int)
        return pixels[row, column, 0] - pixels[row, column, 2]

    assert min(redness(-1.5, -0.3), redness(1.5, -0.3)) > 80
    assert max(redness(-1.5, -12), redness(1.5, 12)) < -80


def test_a_deformed_view_is_to_scale():
    specimen = RoundBar(5, 30, taper=0).build(0.6)
    view = View.of(specimen, frame_of(specimen), deformed=True)
    assert np.ptp(view.points, axis=0) == pytest.approx([5.5, 33])
