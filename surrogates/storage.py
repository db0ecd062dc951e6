"""Surrogates as .npz files of plain arrays, which load without torch."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import IO, Any, TypeVar
from zipfile import BadZipFile

import numpy as np

from .curves import MOST_MODES, CurveSurrogate
from .fields import STATIONS, Drop, FieldSurrogate, Undamaged
from .groups import Groups
from .onsets import Onsets
from .pod import POD
from .regression import Regressor
from .regression.chaos import PolynomialChaos
from .regression.gp import GaussianProcess
from .snapshots import Growth, SnapshotSurrogate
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
    if len(surrogate.groups.chain):
        arrays["format"] = 2
    for number, basis in enumerate(surrogate.bases):
        arrays |= _arrays(f"stage{number}", basis)
    np.savez_compressed(file, **arrays)


def load_surrogate(path: Path | str) -> CurveSurrogate | StagedSurrogate:
    """Raises ValueError for a file that is damaged, of another kind, or of a newer format."""
    return _load(path, lambda arrays: (_staged if "trunk.levels" in arrays else _curves)(arrays))


def load_field_surrogate(path: Path | str) -> FieldSurrogate:
    """As `load_surrogate`, for a file that holds fields too."""
    return _load(path, _fields)


def _arrays(prefix: str, part: Any) -> Arrays:
    return {f"{prefix}.{field.name}": getattr(part, field.name) for field in fields(part)}


def _staged_arrays(surrogate: StagedSurrogate) -> Arrays:
    return (
        {"format": 2}
        | _nested("threshold", surrogate.threshold)
        | _nested("trunk", surrogate.trunk)
    )


def _field_arrays(surrogate: FieldSurrogate) -> Arrays:
    arrays: Arrays = {"fields": list(surrogate.parts), "proportional": surrogate.proportional}
    for name, parts in surrogate.parts.items():
        arrays[f"{name}.shape"] = surrogate.shapes[name]
        for number, part in enumerate(parts):
            arrays |= _nested(f"{name}{number}", part)
    for prefix, part in (("drop", surrogate.drop), ("undamaged", surrogate.undamaged)):
        if part is not None:
            arrays |= _nested(prefix, part) | {"format": 2}
    return arrays


def _nested(prefix: str, part: Any) -> Arrays:
    if isinstance(part, np.ndarray | str | float | int):
        return {prefix: part}
    if isinstance(part, tuple):
        part = dict(enumerate(part))
    elif not isinstance(part, Mapping):
        part = {field.name: getattr(part, field.name) for field in fields(part)}
    return {k: x for name in part for k, x in _nested(f"{prefix}.{name}", part[name]).items()}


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
    keys = {field.name: f"{prefix}.{field.name}" for field in fields(kind)}
    return kind(**{name: arrays[key] for name, key in keys.items() if key in arrays})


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
        arrays["threshold"].item() if "threshold" in arrays else _onsets(arrays),
    )


def _onsets(arrays: Arrays) -> Onsets:
    groups = _part(arrays, Groups, "threshold.groups")
    return Onsets(arrays["threshold.columns"], groups, _regressor(arrays, "threshold.regressor"))


def _fields(arrays: Arrays) -> FieldSurrogate:
    def part(prefix: str) -> SnapshotSurrogate:
        mean, modes, left_out = (arrays[f"{prefix}.{key}"] for key in ("mean", "modes", "left_out"))
        return SnapshotSurrogate(mean, modes, left_out, _regressor(arrays, f"{prefix}.regressor"))

    def growths(name: str) -> tuple[Growth, ...]:
        keys = (f"drop.growths.{name}.{ending}" for ending in range(2))
        return tuple(
            Growth(part(f"{key}.shape"), part(f"{key}.size"), arrays[f"{key}.spikes"])
            for key in keys
            if f"{key}.spikes" in arrays
        )

    names, drop, undamaged = list(map(str, arrays["fields"])), None, None
    if gains := {name: found for name in names if (found := growths(name))}:
        drop = Drop(gains, arrays["drop.odds"])
    if "undamaged.kept" in arrays:
        early = {name: part(f"undamaged.parts.{name}") for name in names}
        pinned, kept = arrays["undamaged.pinned"], arrays["undamaged.kept"]
        undamaged = Undamaged(pinned, kept, part("undamaged.onset"), early)
    stages = {name: range(2 if name in gains else len(STATIONS)) for name in names}
    return FieldSurrogate(
        _curves(arrays),
        {name: tuple(part(f"{name}{n}") for n in stages[name]) for name in names},
        {name: tuple(arrays[f"{name}.shape"].tolist()) for name in names},
        tuple(map(str, arrays["proportional"])),
        drop,
        undamaged,
    )
