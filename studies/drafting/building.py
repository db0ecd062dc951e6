"""A study made of Python values, with no study file."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ..errors import InputError
from ..study import Study
from ..study.loader import study_from
from ..study.text import StudyText

# It stands for the file's name in messages.
_NAME = "build_study"


def build_study(model: str, *, folder: str | os.PathLike[str] = ".", **tables: Any) -> Study:
    """Each keyword is a table or a key of a study file, as in specimen={"shape": "round_bar", ...}.

    `data` is a list of dicts, DataTables or paths. Paths are relative to `folder`. The study is
    checked as a file is, and a run folder keeps it as one.
    """
    data = tables.get("data", [])
    data = data if isinstance(data, list | tuple) else [data]
    data = [{"file": each} if isinstance(each, str | os.PathLike) else each for each in data]
    document = _plain({"model": model, **tables, "data": data or None}, "")
    keys, parts = [], []
    for name, value in document.items():
        if isinstance(value, dict):
            parts.append([f"[{_key(name)}]", *_lines(value)])
        elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            parts += [[f"[[{_key(name)}]]", *_lines(each)] for each in value]
        else:
            keys += _lines({name: value})
    text = "\n\n".join(map("\n".join, [keys, *parts])) + "\n"
    source = StudyText(Path(folder, _NAME), text, is_file=False)
    return study_from(source, source.parse())


def _plain(value: Any, place: str) -> Any:
    """As TOML can hold it. A key whose value is None is left out."""
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_defaults=True)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(k): _plain(x, f"{place}.{k}") for k, x in value.items() if x is not None}
    if isinstance(value, list | tuple):
        return [_plain(each, place) for each in value]
    if isinstance(value, os.PathLike):
        return Path(value).as_posix()
    if isinstance(value, str | int | float):
        return value
    raise InputError(
        f"{_NAME}, {place[1:]}: a {type(value).__name__} cannot stand in a study. Give a number, "
        'text, a list or a dict, such as (200, 400) or {"normal": (300, 20)} for a prior'
    )


def _lines(table: dict[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_text(value)}" for key, value in table.items()]


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _text(name)


def _text(value: Any) -> str:
    """With every digit, unlike the tables that `init` writes."""
    if isinstance(value, dict):
        return f"{{ {', '.join(_lines(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
