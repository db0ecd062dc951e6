import numpy as np
import pytest

from fractune.fem.fields.frames import Frames, frame_at
from fractune.fem.solution import Frame


def bar(step):
    """Elastic to step 10, perfectly plastic to step 150, and cracked from the next step on."""
    u, cracked = step / 100, step > 150
    force = 0.2 if cracked else min(10 * u, 1.0)
    fields = [u, u / 2], [0.9 * cracked], [max(u - 0.1, 0)], [[force] * 6]
    return Frame(step, u, force, *map(np.array, fields))


def kept(count):
    frames = Frames(count)
    for step in range(1, 201):
        frames.add(bar(step))
    return frames.kept()


def test_frames_gather_at_the_knee_and_on_both_sides_of_a_jump():
    assert [frame.step for frame in kept(4)] == [10, 150, 151, 200]
    assert [frame.step for frame in kept(1)] == [200]
    assert kept(0) == ()


@pytest.mark.parametrize("step", [3, 10, 77, 151, 180])
def test_the_dropped_frames_can_be_interpolated(step):
    true = bar(step)
    found = frame_at(kept(4), step, true.displacement, true.force)
    for name in ("u", "d", "alpha", "stress"):
        np.testing.assert_allclose(getattr(found, name), getattr(true, name), atol=1e-12)
