"""Which fields to keep along a solve, and the fields between those."""

from collections.abc import Sequence

import numpy as np

from ..solution import Frame

# On a nearly vertical drop, the force lost says how far the solve has come.
_FORCE_WEIGHT = 0.5


class Frames:
    """Keeps `count` of the frames that it is given, always with the last.

    It drops whichever is best interpolated from its neighbours, so frames gather where the fields
    change course: at the knee, at a reversal, and on both sides of a crack's jump.
    """

    def __init__(self, count: int) -> None:
        self._count = count
        self._frames: list[Frame] = []
        self._losses: list[float] = []

    def add(self, frame: Frame) -> None:
        """The frame's arrays must not change afterwards."""
        if not self._count:
            return
        self._frames.append(frame)
        self._losses.append(np.inf)
        self._weigh(len(self._frames) - 2)
        if len(self._frames) > self._count:
            least = int(np.argmin(self._losses))
            del self._frames[least], self._losses[least]
            self._weigh(least - 1)
            self._weigh(least)

    def copy(self) -> "Frames":
        other = Frames(self._count)
        other._frames, other._losses = list(self._frames), list(self._losses)
        return other

    def kept(self) -> tuple[Frame, ...]:
        return tuple(self._frames)

    def _weigh(self, i: int) -> None:
        if not 0 <= i < len(self._frames) - 1:
            return
        frame, after = self._frames[i : i + 2]
        before = self._frames[i - 1] if i else _at_rest(frame)
        share = _share(before, frame.displacement, frame.force, after)
        guess = _blend(before, after, share)
        # Errors are relative, except where a field is still too small to matter.
        floors = {"u": 1e-12, "alpha": 1e-3, "d": 0.05}
        self._losses[i] = max(
            _rms(getattr(frame, name) - getattr(guess, name)) / (_rms(getattr(frame, name)) + floor)
            for name, floor in floors.items()
        )


def frame_at(frames: Sequence[Frame], row: float, displacement: float, force: float) -> Frame:
    """The fields at a point of the curve, which has that fractional `row` number."""
    i = int(np.searchsorted([frame.step for frame in frames], row))
    if i == len(frames):
        return frames[-1]
    before, after = frames[i - 1] if i else _at_rest(frames[0]), frames[i]
    return _blend(before, after, _share(before, displacement, force, after))


def _share(before: Frame, displacement: float, force: float, after: Frame) -> float:
    """How far a point is from one frame to the next, by displacement and by force lost."""
    length = max(abs(before.displacement), abs(after.displacement)) or 1.0
    weight = _FORCE_WEIGHT / (max(abs(before.force), abs(force)) or 1.0)
    gone = abs(displacement - before.displacement) / length + weight * max(before.force - force, 0)
    left = abs(after.displacement - displacement) / length + weight * max(force - after.force, 0)
    return gone / (gone + left) if left else 1.0


def _blend(before: Frame, after: Frame, share: float) -> Frame:
    names = ("displacement", "force", "u", "d", "alpha", "stress")
    values = {n: (1 - share) * getattr(before, n) + share * getattr(after, n) for n in names}
    return Frame(step=after.step, **values)


def _at_rest(like: Frame) -> Frame:
    return Frame(0, 0.0, 0.0, *map(np.zeros_like, (like.u, like.d, like.alpha, like.stress)))


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.vdot(values, values) / values.size))
