"""Surrogates as .npz files of plain arrays, which load without torch.

An array's key is its path through the surrogate's fields, such as "trunk.basis.modes".
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import IO, Any, TypeVar, get_args, get_origin
from zipfile import BadZipFile

import numpy as np

from .curves import MOST_MODES, CurveSurrogate
from .fields import STATIONS, Drop, FieldSurrogate, Undamaged
from .pod import POD
from .snapshots import SnapshotSurrogate
from .staged import DROP_NODES, StagedSurrogate

# A file has the oldest format that can hold it, so that older releases read all that they can.
FORMAT = 2

Arrays = dict[str, Any]
T = TypeVar("T")


def save_surrogate(
    surrogate: CurveSurrogate | StagedSurrogate | FieldSurrogate, file: Path | str | IO[bytes]
) -> None:
    """Write an .npz file of plain arrays."""
    parts: Arrays = {}
    if isinstance(surrogate, FieldSurrogate):
        parts = {"fields": list(surrogate.parts), "proportional": list(surrogate.proportional)}
        for name, stages in surrogate.parts.items():
            parts[f"{name}.shape"] = list(surrogate.shapes[name])
            parts |= {f"{name}{number}": part for number, part in enumerate(stages)}
        parts |= {"drop": surrogate.drop, "undamaged": surrogate.undamaged}
        surrogate = surrogate.curves
    parts |= {field.name: getattr(surrogate, field.name) for field in fields(surrogate)}
    parts |= {f"stage{number}": basis for number, basis in enumerate(parts.pop("bases"))}
    newer = any(parts.get(name) for name in ("trunk", "drop", "undamaged"))
    parts |= {
        "names": list(surrogate.names),
        "format": 2 if newer or len(surrogate.groups.chain) else 1,
    }
    np.savez_compressed(file, **_arrays(parts))


def load_surrogate(path: Path | str) -> CurveSurrogate | StagedSurrogate:
    """Raises ValueError for a file that is damaged, of another kind, or of a newer format."""
    return _load(path, _curves)


def load_field_surrogate(path: Path | str) -> FieldSurrogate:
    """As `load_surrogate`, for a file that holds fields too."""
    return _load(path, _fields)


def save_snapshots(surrogates: Sequence[SnapshotSurrogate], file: IO[bytes]) -> None:
    np.savez_compressed(file, **_arrays({"format": 1, "snapshots": tuple(surrogates)}))


def load_snapshots(path: Path) -> tuple[SnapshotSurrogate, ...]:
    return _load(path, lambda arrays: _built(arrays, tuple[SnapshotSurrogate, ...], "snapshots"))


def _arrays(part: Any, key: str = "") -> Arrays:
    if is_dataclass(part):
        part = {field.name: getattr(part, field.name) for field in fields(part)}
    elif isinstance(part, tuple):
        part = dict(enumerate(part))
    elif not isinstance(part, Mapping):
        return {} if part is None else {key: part}
    inner = (_arrays(part[name], f"{key}.{name}" if key else name) for name in part)
    return {name: array for arrays in inner for name, array in arrays.items()}


def _built(arrays: Arrays, kind: Any, key: str) -> Any:
    """The inverse of `_arrays`, for a value of this type. None if the file holds nothing there."""
    if key in arrays:
        return arrays[key] if arrays[key].ndim else arrays[key].item()
    below = (name.removeprefix(f"{key}.") for name in arrays if name.startswith(f"{key}."))
    if not (names := dict.fromkeys(name.partition(".")[0] for name in below)):
        return None
    if get_origin(kind) is tuple:
        return tuple(_built(arrays, get_args(kind)[0], f"{key}.{name}") for name in names)
    if get_origin(kind) is Mapping:
        return {name: _built(arrays, get_args(kind)[1], f"{key}.{name}") for name in names}
    # Of a union, it is the first class that has a field for every name.
    options: list[Any] = [*filter(is_dataclass, get_args(kind) or [kind])]
    for option in options:
        if names.keys() <= (types := {field.name: field.type for field in fields(option)}).keys():
            return option(**{name: _built(arrays, types[name], f"{key}.{name}") for name in names})
    raise KeyError(key)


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


def _curves(arrays: Arrays) -> Any:
    kind, stages = (
        (StagedSurrogate, DROP_NODES) if "trunk.levels" in arrays else (CurveSurrogate, MOST_MODES)
    )
    parts = {field.name: _built(arrays, field.type, field.name) for field in fields(kind)}
    parts["names"] = tuple(map(str, arrays["names"]))
    parts["bases"] = tuple(_needed(arrays, POD, f"stage{n}") for n in range(len(stages)))
    return kind(**{name: part for name, part in parts.items() if part is not None})


def _fields(arrays: Arrays) -> FieldSurrogate:
    names, drop = list(map(str, arrays["fields"])), _built(arrays, Drop, "drop")
    stages = {name: range(2 if drop and name in drop.growths else len(STATIONS)) for name in names}
    return FieldSurrogate(
        _curves(arrays),
        {x: tuple(_needed(arrays, SnapshotSurrogate, f"{x}{n}") for n in stages[x]) for x in names},
        {name: tuple(arrays[f"{name}.shape"].tolist()) for name in names},
        tuple(map(str, arrays["proportional"])),
        drop,
        _built(arrays, Undamaged, "undamaged"),
    )


def _needed(arrays: Arrays, kind: Any, key: str) -> Any:
    if (found := _built(arrays, kind, key)) is None:
        raise KeyError(key)
    return found
