"""Surrogates as .npz files of plain arrays, which load without torch."""

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import IO, Any, TypeVar
from zipfile import BadZipFile

import numpy as np

from .chaos import PolynomialChaos
from .curves import MOST_MODES, CurveSurrogate
from .fields import STATIONS, FieldSurrogate
from .gp import GaussianProcess
from .groups import Groups
from .pod import POD
from .regressors import Regressor
from .snapshots import SnapshotSurrogate
from .staged import DROP_NODES, StagedSurrogate, Trunk

# A file has the oldest format that can hold it, so that older releases read all that they can.
FORMAT = 2

Arrays = dict[str, Any]
T = TypeVar("T")


def save_surrogate(
    surrogate: CurveSurrogate | StagedSurrogate | FieldSurrogate, file: Path | str | IO[bytes]
) -> None:
    """Write an .npz file of plain arrays."""
    arrays: Arrays = {"format": 1}
    if isinstance(surrogate, FieldSurrogate):
        arrays |= _field_arrays(surrogate)
        surrogate = surrogate.curves
    if isinstance(surrogate, StagedSurrogate):
        arrays |= _staged_arrays(surrogate)
    else:
        arrays["tilt"] = surrogate.tilt
    arrays |= {"names": surrogate.names, "points": surrogate.points}
    arrays |= _arrays("groups", surrogate.groups) | _arrays("regressor", surrogate.regressor)
    for number, basis in enumerate(surrogate.bases):
        arrays |= _arrays(f"stage{number}", basis)
    np.savez_compressed(file, **arrays)


def load_surrogate(path: Path | str) -> CurveSurrogate | StagedSurrogate:
    """Raises ValueError for a file that is damaged, of another kind, or of a newer format."""
    return _load(path, lambda arrays: (_staged if "threshold" in arrays else _curves)(arrays))


def load_field_surrogate(path: Path | str) -> FieldSurrogate:
    """As `load_surrogate`, for a file that holds fields too."""
    return _load(path, _fields)


def _arrays(prefix: str, part: Any) -> Arrays:
    return {f"{prefix}.{field.name}": getattr(part, field.name) for field in fields(part)}


def _staged_arrays(surrogate: StagedSurrogate) -> Arrays:
    arrays = {"format": 2, "threshold": surrogate.threshold} | _arrays("trunk", surrogate.trunk)
    for key in ("trunk.groups", "trunk.basis", "trunk.regressor"):
        arrays |= _arrays(key, arrays.pop(key))
    return arrays


def _field_arrays(surrogate: FieldSurrogate) -> Arrays:
    arrays: Arrays = {"fields": list(surrogate.parts), "proportional": surrogate.proportional}
    for name, parts in surrogate.parts.items():
        arrays[f"{name}.shape"] = surrogate.shapes[name]
        for number, part in enumerate(parts):
            arrays |= _arrays(f"{name}{number}", part)
            key = f"{name}{number}.regressor"
            arrays |= _arrays(key, arrays.pop(key))
    return arrays


def _load(path: Path | str, assemble: Callable[[Arrays], T]) -> T:
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        if (version := int(arrays["format"])) <= FORMAT:
            return assemble(arrays)
    except (KeyError, ValueError, TypeError, EOFError, BadZipFile) as error:
        raise ValueError(f"{path} is not a saved surrogate, or is damaged") from error
    raise ValueError(
        f"{path} has format {version}, and this release reads up to {FORMAT}. Upgrade fractune"
    )


def _part(arrays: Arrays, kind: Any, prefix: str) -> Any:
    return kind(*(arrays[f"{prefix}.{field.name}"] for field in fields(kind)))


def _regressor(arrays: Arrays, prefix: str) -> Regressor:
    return _part(
        arrays, PolynomialChaos if f"{prefix}.degrees" in arrays else GaussianProcess, prefix
    )


def _curves(arrays: Arrays) -> CurveSurrogate:
    return CurveSurrogate(
        tuple(map(str, arrays["names"])),
        arrays["points"],
        _part(arrays, Groups, "groups"),
        tuple(_part(arrays, POD, f"stage{number}") for number in range(len(MOST_MODES))),
        _regressor(arrays, "regressor"),
        float(arrays.get("tilt", 0.0)),
    )


def _staged(arrays: Arrays) -> StagedSurrogate:
    trunk = Trunk(
        arrays["trunk.columns"],
        _part(arrays, Groups, "trunk.groups"),
        arrays["trunk.levels"],
        _part(arrays, POD, "trunk.basis"),
        _regressor(arrays, "trunk.regressor"),
    )
    return StagedSurrogate(
        tuple(map(str, arrays["names"])),
        arrays["points"],
        _part(arrays, Groups, "groups"),
        tuple(_part(arrays, POD, f"stage{number}") for number in range(len(DROP_NODES))),
        _regressor(arrays, "regressor"),
        trunk,
        arrays["threshold"].item(),
    )


def _fields(arrays: Arrays) -> FieldSurrogate:
    def part(prefix: str) -> SnapshotSurrogate:
        mean, modes, left_out = (arrays[f"{prefix}.{key}"] for key in ("mean", "modes", "left_out"))
        return SnapshotSurrogate(mean, modes, left_out, _regressor(arrays, f"{prefix}.regressor"))

    names = list(map(str, arrays["fields"]))
    return FieldSurrogate(
        _curves(arrays),
        {name: tuple(part(f"{name}{n}") for n in range(len(STATIONS))) for name in names},
        {name: tuple(arrays[f"{name}.shape"].tolist()) for name in names},
        tuple(map(str, arrays["proportional"])),
    )
