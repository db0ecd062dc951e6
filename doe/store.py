"""Outcomes on disk: one checksummed NumPy archive each, named after the job's key."""

import hashlib
import io
import itertools
import json
import threading
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from .files import atomic_path
from .jobs import Failure, Outcome, Values, plain

FORMAT = 1
_HEADER = "outcome.json"
_DIGEST_LENGTH = 64


class StoreError(ValueError):
    """A stored result is whole, but this release cannot read it."""


class Store:
    """A folder of outcomes. A key has several only if it was asked for with a growing reach.

    The outcomes of a `base` store are found too, and come first. That one is only read.
    """

    def __init__(self, folder: str | Path, base: "Store | None" = None) -> None:
        self.folder = Path(folder)
        self._base = base
        self._lock = threading.Lock()

    def outcomes(self, key: str) -> Iterator[Outcome]:
        """The undamaged outcomes of one key, oldest first."""
        yield from self._base.outcomes(key) if self._base else ()
        for path in itertools.takewhile(Path.exists, self._paths(key)):
            if outcome := _load(path):
                yield outcome
            else:
                warnings.warn(f"{path} is damaged, and will not be used", stacklevel=2)

    def __iter__(self) -> Iterator[Outcome]:
        """Every undamaged outcome, in the order of the keys."""
        return filter(None, map(_load, sorted(self.folder.glob("??/[0-9a-f]*.npz"))))

    def save(self, outcome: Outcome) -> None:
        """Add an outcome. It replaces only a damaged file, or a failure of the same request."""
        header = {
            "key": outcome.key,
            "point": outcome.point,
            "reach": outcome.reach,
            "attempts": outcome.attempts,
            "seconds": outcome.seconds,
            "failure": outcome.failure and asdict(outcome.failure),
        }
        data = pack(outcome.values, header)
        with self._lock:
            path = next(path for path in self._paths(outcome.key) if _is_free(path, outcome))
            with atomic_path(path) as partial:
                partial.write_bytes(data)

    def _paths(self, key: str) -> Iterator[Path]:
        return (self.folder / key[:2] / f"{key}-{n}.npz" for n in itertools.count())


def _is_free(path: Path, new: Outcome) -> bool:
    old = _load(path) if path.exists() else None
    return old is None or (not old.ok and old.reach == new.reach)


def _load(path: Path) -> Outcome | None:
    data = path.read_bytes()
    if data[-_DIGEST_LENGTH:] != _digest(data[:-_DIGEST_LENGTH]):
        return None
    try:
        values, header = unpack(data)
    except StoreError as error:
        raise StoreError(f"{path} {error}") from None
    if not path.name.startswith(header["key"]):
        return None
    failure = header["failure"] and Failure(**header["failure"])
    rest = {name: header[name] for name in ("key", "point", "reach", "attempts", "seconds")}
    return Outcome(values=values, failure=failure, reused=True, **rest)


def pack(values: Values, header: Values) -> bytes:
    """An archive that `numpy.load` opens. Its comment is the SHA-256 of every byte before it."""
    arrays = {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
    others = {name: value for name, value in values.items() if name not in arrays}
    text = json.dumps(plain({"format": FORMAT, **header, "arrays": [*arrays], "values": others}))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.comment = bytes(_DIGEST_LENGTH)
        archive.writestr(zipfile.ZipInfo(_HEADER), text)
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    body = buffer.getvalue()[:-_DIGEST_LENGTH]
    return body + _digest(body)


def unpack(data: bytes) -> tuple[dict[str, Any], dict[str, Any]]:
    """The values and the header that `pack` was given."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        header = json.loads(archive.read(_HEADER))
        if header["format"] > FORMAT:
            raise StoreError(
                f"has format {header['format']}, and this release reads up to {FORMAT}: "
                "upgrade fractune"
            )
        values = header["values"]
        for name in header["arrays"]:
            with archive.open(f"{name}.npy") as member:
                values[name] = np.lib.format.read_array(member, allow_pickle=False)
    return values, header


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()
