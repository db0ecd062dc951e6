"""Tell the user the phase, the solves done and the time left."""

import time
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise
from typing import TextIO

from .... import doe


class Progress:
    """One line, rewritten in place on a terminal. A log gets a line for each new phase, and one
    every half minute. Nothing that a calibration decides may depend on this."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._stream, self._expected, self._most, self.geometries = stream, 0, 0, 1
        self._start = self._shown = time.monotonic()
        self._phase, self._done, self._reused = "", 0, 0
        self._starts: list[tuple[str, float]] = []

    def phase(self, name: str) -> None:
        if name != self._phase:
            self._phase = name
            self._starts.append((name, time.monotonic()))
            self._show(always=True)

    def seconds(self, since: float) -> dict[str, float]:
        """Spent in each phase, from the monotonic time `since` until now."""
        starts, found = (
            [("start", since), *self._starts, ("", time.monotonic())],
            defaultdict(float),
        )
        for (name, start), (_, end) in pairwise(starts):
            found[name] += end - start
        return dict(found)

    def expect(self, points: int, most: int = 0) -> None:
        """About this many more are still to be solved, or up to `most` if it takes more rounds."""
        self._expected = self._done + points * self.geometries
        self._most = self._done + max(points, most) * self.geometries

    def batch(self, each: int = 1) -> Callable[[doe.Progress], None]:
        """What follows one batch of a runner, whose jobs are `each` that many solves."""
        done, reused = self._done, self._reused

        def follow(state: doe.Progress) -> None:
            self._done, self._reused = done + each * state.done, reused + each * state.reused
            self._show(always=False)

        return follow

    def say(self, text: str) -> None:
        """A line that stays."""
        if self._stream:
            self.close()
            print(text, file=self._stream, flush=True)

    def close(self) -> None:
        if self._stream and self._stream.isatty():
            print("\r\033[K", end="", file=self._stream, flush=True)

    def _show(self, always: bool) -> None:
        now = time.monotonic()
        if self._stream is None:
            return
        if self._stream.isatty():
            print(f"\r\033[K{self._line(now)}", end="", file=self._stream, flush=True)
        elif always or now - self._shown > 30:
            print(self._line(now), file=self._stream, flush=True)
            self._shown = now

    def _line(self, now: float) -> str:
        line = f"{self._phase}: {self._done} solves done"
        if self._reused:
            line += f" ({self._reused} from the store)"
        if (new := self._done - self._reused) >= 4 and self._expected > self._done:
            pace = (now - self._start) / new
            left, most = (_duration(pace * (n - self._done)) for n in (self._expected, self._most))
            line += f", about {left} left" + (f" (up to {most})" if most != left else "")
        return line


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(5 * round(seconds / 5), 5)} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
