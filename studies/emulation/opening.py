"""From a path to the source of answers that lies there."""

from concurrent.futures import Executor
from dataclasses import replace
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

        return replace(FunctionSource.at(path, run, None, options), named=function)
    if function:
        raise InputError(f"{path} is not a run of calibrate_function, so it takes no function")
    if run:
        return Source.at(path, run, None, options)
    from ..study import load_study

    study = load_study(path, check=False)
    return Source.at(path, None, study, options)
