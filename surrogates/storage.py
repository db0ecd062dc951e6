"""Surrogates as .npz files of plain arrays, which load without torch."""

from dataclasses import fields
from pathlib import Path
from typing import IO, Any
from zipfile import BadZipFile

import numpy as np

from .curves import MOST_MODES, CurveSurrogate
from .gp import GaussianProcess
from .groups import Groups
from .pod import POD

FORMAT = 1


def save_surrogate(surrogate: CurveSurrogate, file: Path | str | IO[bytes]) -> None:
    parts = {"groups": surrogate.groups, "regressor": surrogate.regressor}
    parts |= {f"stage{number}": basis for number, basis in enumerate(surrogate.bases)}
    arrays: dict[str, Any] = {
        "format": FORMAT,
        "names": surrogate.names,
        "points": surrogate.points,
    }
    for prefix, part in parts.items():
        arrays |= {f"{prefix}.{field.name}": getattr(part, field.name) for field in fields(part)}
    np.savez_compressed(file, **arrays)


def load_surrogate(path: Path | str) -> CurveSurrogate:
    """Raises ValueError for a file that is damaged, of another kind, or of a newer format."""
    try:
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
        if (version := int(arrays["format"])) <= FORMAT:
            return _assembled(arrays)
    except (KeyError, ValueError, TypeError, EOFError, BadZipFile) as error:
        raise ValueError(f"{path} is not a saved surrogate, or is damaged") from error
    raise ValueError(
        f"{path} has format {version}, and this release reads up to {FORMAT}. Upgrade fractune"
    )


def _assembled(arrays: dict[str, np.ndarray]) -> CurveSurrogate:
    def part(kind: Any, prefix: str) -> Any:
        return kind(*(arrays[f"{prefix}.{field.name}"] for field in fields(kind)))

    return CurveSurrogate(
        tuple(map(str, arrays["names"])),
        arrays["points"],
        part(Groups, "groups"),
        tuple(part(POD, f"stage{number}") for number in range(len(MOST_MODES))),
        part(GaussianProcess, "regressor"),
    )
