"""From a path to the source of answers that lies there."""

import hashlib
import os
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..runs.finished import open_calibration
from .source import Source

if TYPE_CHECKING:
    from ..inverse.forward.function_model import CurveFunction


def open_source(
    path: "str | Path | Source",
    *,
    workers: int | None = None,
    executor: Executor | str | None = None,
    progress: bool = False,
    function: "CurveFunction | str | None" = None,
) -> Source:
    """A run folder or a study file, to ask questions of. The options are those of `calibrate`.

    The solves of NAME.toml are kept beside it, in NAME.fractune/. New solves for a run of
    `calibrate_function` need its `function`, itself or as "FILE.py:NAME", unless this process
    made the run.
    """
    if isinstance(path, Source):
        return path
    path, options = Path(path), {"workers": workers, "executor": executor, "progress": progress}
    run = open_calibration(path) if path.is_dir() else None
    if run and not run.run.manifest.study:
        from .function_source import FunctionSource

        return FunctionSource(path, path, run, None, options, named=function)
    if function:
        raise InputError(f"{path} is not a run of calibrate_function, so it takes no function")
    if run:
        return Source(path, path, run, None, options)
    from ..study import load_study

    study = load_study(path, check=False)
    return Source(path, _folder_for(path), None, study, options)


def _folder_for(study_file: Path) -> Path:
    """Beside the study file or, if that is read-only, in the user's cache."""
    folder = study_file.with_suffix(".fractune")
    if os.access(folder if folder.exists() else folder.resolve().parent, os.W_OK):
        return folder
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "fractune" / hashlib.sha256(bytes(study_file.resolve())).hexdigest()[:16]
