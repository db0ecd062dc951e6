"""What the workflows raise and warn of. The command line turns each into an exit status."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_recorded: ContextVar[list[str] | None] = ContextVar("recorded warnings", default=None)


class InputError(ValueError):
    """Bad input. The message names the file, the place in it and the remedy. Exit status 2."""


class Unsaid(InputError):
    """Input that leaves something open. `asks` say what to give, so that one message can ask for
    all that several files lack."""

    def __init__(self, message: str, *asks: str) -> None:
        super().__init__(message)
        self.asks = asks


class RunError(RuntimeError):
    """Valid input, but the work could not be finished. Exit status 1."""


class StudyWarning(UserWarning):
    """Input that can be used but is probably not what was meant."""


def warn(message: str, *, record: bool = True) -> None:
    """Give a StudyWarning, and `record` it for the output files of the running workflow."""
    if record and (recorded := _recorded.get()) is not None and message not in recorded:
        recorded.append(message)
    warnings.warn(message, StudyWarning, stacklevel=3)


@contextmanager
def recording_warnings(inherited: bool = False) -> Iterator[None]:
    """Decorates a workflow, whose files can then repeat its `recorded_warnings`. They start with
    those of the calling workflow, if these are `inherited`."""
    token = _recorded.set(recorded_warnings() if inherited else [])
    try:
        yield
    finally:
        _recorded.reset(token)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Warnings given inside are not shown, but are in this list at the end."""
    held: list[str] = []
    with warnings.catch_warnings(), recording_warnings():
        warnings.simplefilter("ignore", StudyWarning)
        yield held
        held += recorded_warnings()


def recorded_warnings() -> list[str]:
    """Those that the running workflow has given so far."""
    return list(_recorded.get() or ())
